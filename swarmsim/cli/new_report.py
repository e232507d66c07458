"""What `swarmsim new` says about the scenario that it wrote."""

import shlex
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from swarmsim.cli.console import note, show, show_json
from swarmsim.physics.airframes.multirotor import Multirotor
from swarmsim.scenario.draft import Draft, slot_choice
from swarmsim.scenario.draft_aircraft import RESERVE, WIND_SPREAD_MPS, hover_s, range_m
from swarmsim.scenario.draft_size import MAX_ALTITUDE_M
from swarmsim.scenario.types import Scenario

_STEEP = 0.15  # the ground's mean slope along the route
_DISTANCES_M = np.append(0, np.geomspace(10, 1e6, 4000))


def report(draft: Draft, scenario: Scenario, notes: tuple[str, ...], out: Path, as_json: bool) -> None:
    warnings = list(_warnings(draft))
    figures = _figures(scenario)
    if as_json:
        lines = [line.strip() for line in notes]
        show_json(
            {
                "file": str(out),
                "stations": len(draft.sites.xy_m),
                "extent_m": np.ptp(draft.sites.xy_m, axis=0).tolist(),
                "origin_deg": draft.sites.origin_deg,
                "slots": draft.sizing.slots,
                "slot_s": draft.sizing.slot_s,
                "uavs": draft.sizing.uavs,
                **figures,
                "notes": lines,
                "warnings": [line.removeprefix("Warning: ") for line in lines if line.startswith("Warning")] + warnings,
            }
        )
    else:
        show("\n".join([*notes, "", *_sentences(draft, scenario, figures, out)]))
    for warning in warnings:
        note(f"Warning: {warning}")


def _figures(scenario: Scenario) -> dict[str, float]:
    """What the aircraft and the radio can do, alone and over open ground."""
    radio = scenario.radio
    usable_j = float(scenario.fleet.energy_j[0])
    gain = scenario.gain_at(_DISTANCES_M**2, scenario.fleet.altitude_m - scenario.stations.height_m)
    mbit_s = radio.rate_bps_hz(radio.max_power_w * gain / radio.noise_w) * radio.bandwidth_hz / 1e6
    figures = {
        "radio_range_m": float(_DISTANCES_M[mbit_s > 0].max(initial=0)),
        "overhead_mbit_s": float(mbit_s[0]),
        "flight_range_m": range_m(scenario.airframe, usable_j, scenario.fleet.max_speed_mps),
    }
    return figures | ({"hover_s": hover_s(scenario.airframe, usable_j)} if scenario.airframe.hovers else {})


def _sentences(draft: Draft, scenario: Scenario, figures: dict[str, float], out: Path) -> Iterator[str]:
    sizing = draft.sizing
    airframe = sizing.aircraft.airframe
    yield (
        f"Wrote {out}: {sizing.uavs} {airframe.kind} UAV{'s' * (sizing.uavs > 1)} with {sizing.energy_wh:,g} Wh each, "
        f"of which {RESERVE:.0%} is kept in reserve."
    )
    if isinstance(airframe, Multirotor):
        yield (
            f"At {airframe.mass_kg:g} kg, each can hover for {figures['hover_s'] / 60:.0f} min before the reserve, "
            f"and has a range of {figures['flight_range_m'] / 1000:.0f} km in calm air."
        )
    reach_m = figures["radio_range_m"]
    yield (
        f"The {draft.radio.name} link gives {figures['overhead_mbit_s']:.2g} Mbit/s above a site, and has a range of "
        + (f"{reach_m / 1000:.1f} km." if reach_m >= 1000 else f"{reach_m:.0f} m.")
    )
    slots = f"{sizing.slots} slots of {sizing.slot_s} s ({slot_choice(draft)})"
    yield f"The mission has {slots}, and is scored at every instant."
    if service := scenario.service:
        yield (
            f"Each site must get {service.mbit:g} Mbit in every {service.every_s / 60:g} min. The first "
            f"{service.from_s / 60:g} min do not count, since the farthest site cannot be reached sooner."
        )
    yield f"Its limits must hold in a wind of up to {WIND_SPREAD_MPS} m/s. Put the forecast into [wind]."
    if draft.terrain_files:
        yield (
            f"The UAVs keep within {MAX_ALTITUDE_M} m of the ground, the usual legal limit. "
            "With a permit to fly higher, raise fleet.max_altitude_m."
        )
    yield f"Check [fleet], [airframe] and [radio] against your aircraft, then run: {_next_command(draft, out)}"


def _next_command(draft: Draft, out: Path) -> str:
    file = shlex.quote(str(out))
    if draft.demand.every_s is not None:
        return f"swarmsim size {file} --find fleet"
    if draft.demand.duration_s is not None:
        return f"swarmsim run {file} --planner patrol"
    if draft.data_mbit is not None or draft.sites.data_mbit is not None:
        return f"swarmsim size {file} --find duration"
    return f"swarmsim compare {file}"


def _warnings(draft: Draft) -> Iterator[str]:
    sizing = draft.sizing
    aircraft = sizing.aircraft
    airframe = aircraft.airframe
    if draft.demand.duration_s is not None:
        yield from _long_mission_warnings(draft)
    elif sizing.needed_s > aircraft.endurance_s:
        yield (
            f"{sizing.needed_s / 60:,.0f} minutes is a long flight for a small {airframe.kind} UAV. Give more "
            f"UAVs with --uavs{' or a nearer --depot' * bool(draft.depot_deg)}, or take fewer sites at a time."
        )
    if isinstance(airframe, Multirotor) and airframe.mass_kg < (airframe.rated_mass_kg or 0):
        yield (
            f"{airframe.mass_kg:g} kg is lighter than the aircraft whose data sheet was written, at "
            f"{airframe.rated_mass_kg:g} kg, so these figures are too good. Put your own data sheet into [airframe], "
            "and your battery into fleet.energy_wh."
        )
    if not airframe.hovers and 2 * draft.demand.climb_m > _STEEP * max(sizing.route_m, 1000):
        yield (
            f"The ground is steep, and a wing may not be able to follow it within {MAX_ALTITUDE_M} m. "
            "If planners decline, give --airframe multirotor."
        )
    if draft.sites.origin_deg is None:
        yield "The sites have no place on Earth. To export maps or missions, set origin_deg in the scenario."


def _long_mission_warnings(draft: Draft) -> Iterator[str]:
    sizing = draft.sizing
    trip_min = sizing.needed_s / 60
    if draft.depot_deg is None:
        yield "No --depot was given, so the base is beside the most central site. Put your own into [fleet]."
    if sizing.needed_s > sizing.aircraft.endurance_s:
        yield (
            f"The farthest site takes about {trip_min:.0f} minutes there and back, and a battery lasts about "
            f"{sizing.aircraft.endurance_s / 60:.0f}. Give a nearer --depot, or leave out the far sites."
        )
    if draft.demand.every_s is not None and sizing.needed_s / 2 > draft.demand.every_s:
        yield (
            f"The way home from the farthest site takes about {trip_min / 2:.0f} minutes, so that site may wait too "
            "long at the mission's end. Raise --every-min, or give a nearer --depot."
        )
