"""A mission in a line or two, for the head of a table or a page."""

import math
from collections.abc import Iterator

from swarmsim.base.plurals import counted
from swarmsim.report.wording import channel_count, one_line, wind_text
from swarmsim.scenario.parts import Base, Service
from swarmsim.scenario.types import Scenario


def setting(scenario: Scenario) -> str:
    """The size of a mission and its scoring, in one line."""
    time = scenario.time
    parts = [
        counted(scenario.fleet.count, "UAV"),
        counted(scenario.stations.count, "station"),
        f"{counted(time.slots, 'slot')} of {time.slot_s:g} s",
        *([counted(len(scenario.events), "event")] if scenario.events else []),
        f"{time.scoring} scoring",
    ]
    return ", ".join(parts)


def conditions(scenario: Scenario) -> str:
    """What the mission has beyond the paper's model, as one sentence. It is empty if there is nothing."""
    text = "; ".join([*_task(scenario), *_flight(scenario), *_radio(scenario)])
    return text and f"{text[0].upper()}{text[1:]}."


def service_text(service: Service) -> str:
    start = f", from {service.from_s:,g} s on" if service.from_s else ""
    return f"{service.mbit:,g} Mbit in every {service.every_s:,g} s{start}"


def _task(scenario: Scenario) -> Iterator[str]:
    objective = scenario.objective
    if not scenario.choices["objective"].is_default:
        floor = f", with a floor of {objective.floor_bps_hz:g} bit/s/Hz" if objective.floor_bps_hz else ""
        yield f"objective {one_line(objective.kind)}{floor}"
    if scenario.service is not None:
        yield f"each station needs {service_text(scenario.service)}"
    if scenario.moves:
        foreseen = "foreseen" if scenario.motion_foreseen else "not foreseen"
        yield f"stations move ({one_line(scenario.choices['motion'].kind)}, {foreseen})"


def _flight(scenario: Scenario) -> Iterator[str]:
    fleet = scenario.fleet
    if scenario.base is not None:
        yield _base_text(scenario.base)
    elif fleet.depot_m is not None:
        east, north = (round(metres) for metres in fleet.depot_m)
        across = f"{abs(east):,} m {'west' if east < 0 else 'east'}"
        along = f"{abs(north):,} m {'south' if north < 0 else 'north'}"
        yield f"depot at {across}, {along}"
    if fleet.reserve:
        yield f"{100 * fleet.reserve:.3g}% of each battery in reserve"
    if {"terrain", "height"} & scenario.features:
        ground = "ground" if scenario.terrain is None else "terrain"
        yield f"flying {fleet.min_altitude_m:,g} to {fleet.max_altitude_m:,g} m above the {ground}"
    if scenario.wind.speed_mps or scenario.wind.spread_mps:
        yield wind_text(scenario)
    if fleet.max_ground_speed_mps < math.inf:
        yield f"at most {fleet.max_ground_speed_mps:g} m/s over the ground"


def _base_text(base: Base) -> str:
    parts = [f"swaps of {base.swap_s:g} s"]
    if base.crews is not None:
        parts.append(counted(base.crews, "crew"))
    if base.batteries is not None:
        parts.append(counted(base.batteries, "battery", "batteries"))
    if base.charge_w and base.chargers != 0:
        chargers = "chargers" if base.chargers is None else counted(base.chargers, "charger")
        parts.append(f"{chargers} of {base.charge_w:g} W")
    return f"a base with {', '.join(parts)}"


def _radio(scenario: Scenario) -> Iterator[str]:
    radio = scenario.radio
    if not scenario.choices["propagation"].is_default:
        yield f"{one_line(scenario.choices['propagation'].kind)} propagation"
    if radio.shadowing_db:
        yield f"{radio.shadowing_db:.3g} dB of shadowing"
    if radio.shared:
        yield "shared slots"
    if channel_count(scenario) > 1:
        yield f"{channel_count(scenario)} channels of {radio.bandwidth_hz / 1e6:g} MHz"
