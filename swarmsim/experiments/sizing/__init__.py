"""The shortest mission, the least energy or the fewest UAVs that will do. sizing.md describes the method."""
