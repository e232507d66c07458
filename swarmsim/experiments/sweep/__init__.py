"""Sweeps: the cross product of varied keys and planners, run in worker processes here or on a cluster."""
