"""A flown run in other tools' formats: ground stations, Google Earth, GIS and MATLAB."""
