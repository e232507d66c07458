"""The largest inputs that are accepted. Each is checked before anything of that size is allocated."""

MAX_SLOTS = 100_000
MAX_UAVS = 200
MAX_STATIONS = 10_000
MAX_UAV_SLOTS = 400_000
MAX_LINK_SLOTS = 200_000_000  # UAVs × slots × stations
MAX_TRACK_POINTS = 5_000_000  # slots × stations, where the stations move
MAX_ZONES = 1_000
MAX_EVENTS = 1_000
MAX_COORDINATE_M = 1e8
