"""Finding planners, calling them, and calling them again in flight."""
