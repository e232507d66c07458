"""The shortest mission, or the fewest UAVs, that delivers every station's data. sizing.md describes the method."""
