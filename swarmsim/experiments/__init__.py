"""Whole jobs: one planner on one scenario, comparisons and sweeps."""
