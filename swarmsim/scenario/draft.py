"""The text of a first scenario for a list of sites, with comments."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import tomli_w

from swarmsim.base.arrays import Array
from swarmsim.physics.airframes import airframes
from swarmsim.physics.channels import channels
from swarmsim.scenario.draft_size import ALTITUDE_M, CLIMB_MPS, MAX_ALTITUDE_M, RESERVE, Sizing
from swarmsim.scenario.read import VERSION
from swarmsim.sites import Sites

_RADIO = f"""\
# Round figures for a Wi-Fi link at 2.4 GHz. Put those of your radio's data sheet in their place.
[radio]
frequency_hz = 2.4e9 | the carrier, which sets the path loss
bandwidth_hz = 20e6 | of one channel
channels = 3 | UAVs on one channel interfere; with a channel each, results hold for the uplink too
max_power_dbm = 20 | 100 mW at the transmitter
antenna_gain_db = 4 | both ends together: two dipoles of 2 dBi
noise_figure_db = 7 | what the receiver adds to the thermal noise
snr_gap_db = 3 | how far real coding falls short of Shannon's capacity
max_rate_bps_hz = 7.4 | the fastest modulation: 148 Mbit/s in this bandwidth
environment = "free-space" | one of {", ".join(channels())}"""


@dataclass(frozen=True)
class Draft:
    """What a first scenario says. It lists the sites itself, and names the files of terrain and zones."""

    sites: Sites
    source: str  # the site file's name
    sizing: Sizing
    depot_deg: tuple[float, float] | None = None
    data_mbit: float | None = None  # for every station
    terrain_files: tuple[str, ...] = ()
    terrain_keys: Mapping[str, float] = field(default_factory=dict)
    zone_files: tuple[str, ...] = ()

    @property
    def middle_m(self) -> list[int]:
        return [round(value) for value in self.sites.xy_m.mean(axis=0).tolist()]


def draft_toml(draft: Draft) -> str:
    description = f"The sites of {draft.source}".encode(errors="replace").decode()  # a file's name need not be Unicode
    parts = [
        f"version = {VERSION}\ndescription = {_quoted(description)}",
        _time(draft),
        _aligned(_RADIO),
        _fleet(draft),
        _aligned(f'[airframe]\nkind = "{draft.sizing.airframe.kind}" | one of {", ".join(airframes())}'),
        _terrain(draft),
        "# A steady wind:\n# [wind]\n# speed_mps = 5\n" + _aligned("# from_deg = 270 | clockwise from north"),
        *(f"[[no_fly]]\nfile = {_quoted(file)}" for file in draft.zone_files),
        _circle(draft),
        _stations(draft),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def slot_choice(sizing: Sizing) -> str:
    """Why the slots have their length."""
    kind, turning_s = sizing.airframe.kind, sizing.aircraft.turning_slot_s
    if sizing.slot_s <= turning_s:
        return f"short enough for a {kind} UAV to turn in"
    return f"a {kind} UAV turns best in slots of {turning_s} s, but so many would be slow to plan"


def _time(draft: Draft) -> str:
    sizing, trips = draft.sizing, ", from the depot and back," * bool(draft.depot_deg)
    return _aligned(f"""\
# A route through the sites is about {sizing.route_m / 1000:.1f} km long. The mission lasts {sizing.duration_s} s,
# so that each UAV can fly its share{trips} at {sizing.aircraft.cruise_mps} m/s with time to spare.
[time]
slots = {sizing.slots} | in a slot, a UAV serves one station; more slots take longer to plan
slot_s = {sizing.slot_s} | {slot_choice(sizing)}
scoring = "continuous" | limits, energy and rates count at every instant, not only where a slot starts""")


def _fleet(draft: Draft) -> str:
    sizing, aircraft = draft.sizing, draft.sizing.aircraft
    heights = f"altitude_m = {ALTITUDE_M} | above the ground"
    if draft.terrain_files:
        heights += f""", for a plan that gives no heights of its own
min_altitude_m = {ALTITUDE_M // 2} | the least clearance, at every instant
max_altitude_m = {MAX_ALTITUDE_M} | the usual legal limit above the ground; raise it only with a permit
max_climb_mps = {CLIMB_MPS} | up or down"""
    depot = f"""\
# Each UAV starts and ends where the planner likes, without a depot, start_m, end_m or closed_loop:
# depot_m = {draft.middle_m} | or depot_deg = [latitude, longitude]"""
    if draft.depot_deg:
        depot = f"depot_deg = {[round(a, 8) for a in draft.depot_deg]} | each UAV starts and ends above a pad near here"
    return _aligned(f"""\
# Round figures for a small {sizing.airframe.kind} UAV. Put your own aircraft's in their place.
[fleet]
count = {sizing.uavs}
{heights}
min_speed_mps = {aircraft.min_speed_mps}
max_speed_mps = {aircraft.max_speed_mps}
max_accel_mps2 = {aircraft.max_accel_mps2}
min_separation_m = {aircraft.min_separation_m}
energy_wh = {sizing.energy_wh} | each battery: the mission at cruising speed, a margin, and the reserve
reserve = {RESERVE} | the share of each battery that the mission may not use
{depot}""")


def _terrain(draft: Draft) -> str:
    if not draft.terrain_files:
        return ""
    file = draft.terrain_files[0] if len(draft.terrain_files) == 1 else draft.terrain_files
    return tomli_w.dumps({"terrain": {"file": file, **draft.terrain_keys}}).rstrip()


def _circle(draft: Draft) -> str:
    east, north = draft.middle_m
    return _aligned(f"""\
# A circle that no UAV may enter; repeat the table for more:
# [[no_fly]]
# center_m = [{east}, {north + 300}] | or center_deg = [latitude, longitude]
# radius_m = 100""")


def _stations(draft: Draft) -> str:
    sites = draft.sites
    origin = f"origin_deg = {list(sites.origin_deg)}" if sites.origin_deg else "# origin_deg = [0.0, 0.0]"
    parts = ["[stations]", f"{origin}  # latitude and longitude of the point [0, 0], which maps and mission files need"]
    if draft.terrain_files:
        parts.append("height_m = 1.5  # of each antenna above the ground")
    if draft.data_mbit is not None:
        parts.append(f"data_mbit = {draft.data_mbit:.12g}  # what each station has to exchange")
    points = (sites.xy_m.round(2) + 0.0).tolist()
    parts.append("# Metres east and north, and each station's index.")
    parts.append(_array("xy_m", (f"{point},  # {index}" for index, point in enumerate(points))))
    if sites.names:
        parts.append(_array("names", (f"{_quoted(name)}," for name in sites.names)))
    if sites.weights is not None:
        parts.append("# Planners aim to give each station a rate in proportion to its weight.")
        parts.append(_numbers("weights", sites.weights))
    if sites.data_mbit is not None:
        parts.append("# What each station has to exchange. Planners aim at rates in these proportions.")
        parts.append(_numbers("data_mbit", sites.data_mbit))
    return "\n".join(parts)


def _quoted(text: str) -> str:
    return tomli_w.dumps({"text": text}).removeprefix("text = ").rstrip("\n")


def _array(key: str, entries: Iterable[str]) -> str:
    return "\n".join([f"{key} = [", *(f"  {entry}" for entry in entries), "]"])


def _numbers(key: str, values: Array) -> str:
    return _array(key, (f"{value:.12g}," for value in values))


def _aligned(text: str) -> str:
    """The text with the comment that follows each " | " in one column."""
    lines = (line.partition(" | ") for line in text.splitlines())
    return "\n".join(f"{code:<28} # {comment}" if comment else code for code, _, comment in lines)
