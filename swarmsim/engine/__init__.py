"""The simulator: SimPy processes for UAVs and stations, which share one radio medium."""
