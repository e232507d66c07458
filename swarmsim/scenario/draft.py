"""The text of a first scenario for a list of sites, with comments."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import tomli_w

from swarmsim.base.arrays import Array
from swarmsim.physics.airframes.multirotor import Multirotor
from swarmsim.scenario.draft_aircraft import KINDS, RESERVE, WIND_SPREAD_MPS
from swarmsim.scenario.draft_radio import RadioPreset
from swarmsim.scenario.draft_size import ALTITUDE_M, CLIMB_MPS, MAX_ALTITUDE_M, SWAP_S, Demand, Sizing
from swarmsim.scenario.read import VERSION
from swarmsim.sites import Sites

_WIND = f"""\
[wind]
spread_mps = {WIND_SPREAD_MPS} | the limits must hold in any wind this far from the forecast
# speed_mps = 5 | the forecast, a steady wind
# from_deg = 270 | clockwise from north"""


@dataclass(frozen=True)
class Draft:
    """What a first scenario says. It lists the sites itself, and names the files of terrain and zones."""

    sites: Sites
    source: str  # the site file's name
    demand: Demand
    sizing: Sizing
    radio: RadioPreset
    depot_deg: tuple[float, float] | None = None
    data_mbit: float | None = None  # for every station, in all or at each visit
    terrain_files: tuple[str, ...] = ()
    terrain_keys: Mapping[str, float] = field(default_factory=dict)
    zone_files: tuple[str, ...] = ()

    @property
    def has_base(self) -> bool:
        return self.demand.depot_m is not None and self.sizing.aircraft.airframe.hovers

    @property
    def middle_m(self) -> list[int]:
        return [round(value) for value in self.sites.xy_m.mean(axis=0).tolist()]


def draft_toml(draft: Draft) -> str:
    description = f"The sites of {draft.source}".encode(errors="replace").decode()  # a file's name need not be Unicode
    parts = [
        f"version = {VERSION}\ndescription = {_quoted(description)}",
        _time(draft),
        _aligned(draft.radio.text),
        _fleet(draft),
        _airframe(draft),
        _base(draft),
        _service(draft),
        _terrain(draft),
        _aligned(_WIND),
        *(f"[[no_fly]]\nfile = {_quoted(file)}" for file in draft.zone_files),
        _circle(draft),
        _stations(draft),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def slot_choice(draft: Draft) -> str:
    """Why the slots have their length."""
    aircraft = draft.sizing.aircraft
    kind = aircraft.airframe.kind
    if draft.sizing.slot_s <= aircraft.turning_slot_s:
        return f"short enough for a {kind} UAV to turn in"
    if draft.demand.duration_s is not None:
        return "long enough to plan hours quickly"
    return f"a {kind} UAV turns best in slots of {aircraft.turning_slot_s} s, but so many would be slow to plan"


def _time(draft: Draft) -> str:
    sizing = draft.sizing
    trips = ", from the depot and back," * (draft.demand.depot_m is not None)
    why = f"so that each UAV can fly its share{trips} at {sizing.aircraft.cruise_mps} m/s with time to spare"
    if draft.demand.duration_s is not None:
        why = "in which each UAV flies several sorties"
    elif sizing.needed_s > sizing.duration_s:
        why = "which one battery allows"
    return _aligned(f"""\
# A route through the sites is about {sizing.route_m / 1000:.1f} km long. The mission lasts {sizing.duration_s} s,
# {why}.
[time]
slots = {sizing.slots} | in a slot, a UAV serves one station; more slots take longer to plan
slot_s = {sizing.slot_s} | {slot_choice(draft)}
scoring = "continuous" | limits, energy and rates count at every instant, not only where a slot starts""")


def _fleet(draft: Draft) -> str:
    sizing = draft.sizing
    aircraft = sizing.aircraft
    battery = "a sortie at cruising speed, a margin, and the reserve"
    if aircraft.battery_wh is not None:
        battery = "the data sheet's, of all packs that it carries"
    return _aligned(f"""\
# Round figures for a small {aircraft.airframe.kind} UAV. Put your own aircraft's in their place.
[fleet]
count = {sizing.uavs}
{_heights(draft)}
min_speed_mps = {aircraft.min_speed_mps}
max_speed_mps = {aircraft.max_speed_mps}
max_accel_mps2 = {aircraft.max_accel_mps2}
min_separation_m = {aircraft.min_separation_m}
energy_wh = {sizing.energy_wh} | each battery: {battery}
reserve = {RESERVE} | the share of each battery that the mission may not use
{_depot(draft)}""")


def _heights(draft: Draft) -> str:
    climb = f"max_climb_mps = {CLIMB_MPS} | up or down"
    if not draft.terrain_files:
        return f"altitude_m = {ALTITUDE_M} | above the ground" + f"\n{climb}" * draft.has_base
    return f"""\
altitude_m = {ALTITUDE_M} | above the ground, for a plan that gives no heights of its own
min_altitude_m = {ALTITUDE_M // 2} | the least clearance, at every instant
max_altitude_m = {MAX_ALTITUDE_M} | the usual legal limit above the ground; raise it only with a permit
{climb}"""


def _depot(draft: Draft) -> str:
    pads = f"each UAV starts and ends {'on' if draft.has_base else 'above'} a pad near here"
    if draft.depot_deg:
        return f"depot_deg = {[round(angle, 8) for angle in draft.depot_deg]} | {pads}"
    if draft.demand.depot_m is not None:
        return f"depot_m = {draft.demand.depot_m.tolist()} | {pads}; or depot_deg = [latitude, longitude]"
    return f"""\
# Each UAV starts and ends where the planner likes, without a depot, start_m, end_m or closed_loop:
# depot_m = {draft.middle_m} | or depot_deg = [latitude, longitude]"""


def _airframe(draft: Draft) -> str:
    airframe = draft.sizing.aircraft.airframe
    head = f'[airframe]\nkind = "{airframe.kind}" | one of {", ".join(KINDS)}'
    if not isinstance(airframe, Multirotor):
        return _aligned(head)
    return _aligned(f"""\
# The data sheet of a DJI Matrice 30. Put your own aircraft's in its place, or fit it with `swarmsim calibrate`.
{head}
mass_kg = {airframe.mass_kg:.12g} | as flown, with battery and payload
rotors = {airframe.rotors}
rotor_diameter_m = {airframe.rotor_diameter_m}
rated_mass_kg = {airframe.rated_mass_kg} | at this mass,
rated_energy_wh = {airframe.rated_energy_wh} | on this battery,
rated_hover_min = {airframe.rated_hover_min} | it hovers for this long""")


def _base(draft: Draft) -> str:
    if not draft.has_base:
        return ""
    return _aligned(f"""\
# The UAVs take off and land at the depot. Without this table, they start and end in the air above it.
[base]
swap_s = {SWAP_S} | from a landing to being ready with another battery
charge_w = {max(round(draft.sizing.energy_wh), 1)} | each charger, which fills a battery in about an hour
# crews = 1 | these three have no limit unless they are given
# batteries = {3 * draft.sizing.uavs} | with those in the aircraft
# chargers = {2 * draft.sizing.uavs}""")


def _service(draft: Draft) -> str:
    if (every_s := draft.demand.every_s) is None:
        return ""
    first_arrival_s = 60 * math.ceil(draft.sizing.needed_s / 2 / 60)
    from_s = max(min(first_arrival_s, draft.sizing.duration_s - every_s), 0)
    return _aligned(f"""\
[service]
every_s = {every_s:.12g} | in every stretch of this length,
mbit = {draft.data_mbit or draft.radio.visit_mbit:.12g} | each site must get this much,
from_s = {from_s:.12g} | from this time on, when a UAV could have reached the farthest site""")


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
    if draft.data_mbit is not None and draft.demand.every_s is None:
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
