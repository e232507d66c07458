"""The words and number formats that tables, figures and pages share."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from swarmsim.engine.record import Violation
from swarmsim.engine.run import Run
from swarmsim.physics import Zone
from swarmsim.scenario.types import Scenario

RATE_UNIT = "bit/s/Hz"
LISTED = 5  # broken limits, replans and stations that are spelt out for one run

# For each limit: what was measured, its unit, and on which side of the allowed value it had to be.
_LIMITS = {
    "max_speed": ("speed", " m/s", "at most"),
    "min_speed": ("speed", " m/s", "at least"),
    "acceleration": ("acceleration", " m/s²", "at most"),
    "climb": ("rate of climb or descent", " m/s", "at most"),
    "clearance": ("height above the ground", " m", "at least"),
    "altitude": ("height above the ground", " m", "at most"),
    "kinematics": ("gap between planned and flown step", " m", "at most"),
    "power": ("transmit power", " W", "at most"),
    "energy": ("energy used", " J", "at most"),
    "start": ("distance from the start point", " m", "at most"),
    "end": ("distance from the end point", " m", "at most"),
    "closed_loop": ("distance from where it started", " m", "at most"),
    "start_velocity": ("error in the start velocity", " m/s", "at most"),
    "end_velocity": ("error in the end velocity", " m/s", "at most"),
    "closed_loop_velocity": ("difference from its first velocity", " m/s", "at most"),
    "separation": ("distance to UAV {other}", " m", "at least"),
    "no_fly": ("distance to the centre of {zone}", " m", "at least"),
    "schedule": ("number of UAVs addressing {station}", "", "at most"),
}


def one_line(text: str) -> str:
    """A user's text without line breaks, control characters or unpaired surrogates."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]+", " ", text).strip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(items: list[str]) -> str:
    """The first few items, and how many more there are."""
    return ", ".join(items[:LISTED]) + (f" and {len(items) - LISTED:,} more" if items[LISTED:] else "")


def rate_text(rate_bps_hz: float) -> str:
    """Four decimals, or more where a small rate needs them for three significant digits."""
    if rate_bps_hz and not 1e-6 <= abs(rate_bps_hz) < 1e6:
        return f"{rate_bps_hz:.2e}"
    decimals = 2 - math.floor(math.log10(rate_bps_hz)) if rate_bps_hz > 0 else 0
    return f"{rate_bps_hz:.{max(4, decimals)}f}"


def amount_text(amount: float) -> str:
    """Megabits, or megabits a second: three significant digits, and every digit of the whole part."""
    if amount and not 1e-6 <= amount < 1e9:
        return f"{amount:.2e}"
    return f"{amount:.{max(2 - math.floor(math.log10(amount)), 0) if amount else 0}f}"


def mbit_per_s(rate_bps_hz: float, scenario: Scenario) -> float:
    return rate_bps_hz * scenario.radio.bandwidth_hz / 1e6


def station_names(scenario: Scenario) -> list[str]:
    """A name for every station, those that join included. One without a name goes by its index."""
    return [one_line(name) or str(index) for index, name in enumerate(scenario.all_stations.names)]


def station_title(scenario: Scenario, station: int, opens: bool = False) -> str:
    """A station in a sentence, or where it `opens` one: its name, or "station 3" where that is a bare number."""
    name = one_line(scenario.all_stations.names[station]) or str(station)
    return f"{'Station' if opens else 'station'} {name}" if name.isdigit() else name


def is_weighted(scenario: Scenario) -> bool:
    weights = scenario.all_stations.weights
    return bool(weights.min() != weights.max())


def has_surprises(scenario: Scenario) -> bool:
    """Whether there is something that planners are not told of."""
    return bool(scenario.events) or scenario.radio.rician_k is not None


def score_text(run: Run) -> str:
    """The objective, by its name."""
    return f"{'weighted' if is_weighted(run.scenario) else 'least'} rate {rate_text(run.objective_bps_hz)} {RATE_UNIT}"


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
    text = "; ".join(_conditions(scenario))
    return text and f"{text[0].upper()}{text[1:]}."


def _conditions(scenario: Scenario) -> Iterator[str]:
    fleet, radio = scenario.fleet, scenario.radio
    if fleet.depot_m is not None:
        east, north = (round(metres) for metres in fleet.depot_m)
        across, along = "west" if east < 0 else "east", "south" if north < 0 else "north"
        yield f"depot at {abs(east):,} m {across}, {abs(north):,} m {along}"
    if fleet.reserve:
        yield f"{100 * fleet.reserve:.3g}% of each battery in reserve"
    if {"terrain", "height"} & scenario.features:
        ground = "ground" if scenario.terrain is None else "terrain"
        yield f"flying {fleet.min_altitude_m:,g} to {fleet.max_altitude_m:,g} m above the {ground}"
    if "wind" in scenario.features:
        yield wind_text(scenario)
    if "channels" in scenario.features:
        yield f"{len(set(scenario.uav_channels.tolist()))} channels of {radio.bandwidth_hz / 1e6:g} MHz"


def wind_text(scenario: Scenario) -> str:
    return f"wind {scenario.wind.speed_mps:.3g} m/s from {scenario.wind.from_deg % 360:.0f}°"


def speed_name(scenario: Scenario) -> str:
    return "Air speed" if "wind" in scenario.features else "Speed"


def zone_name(scenario: Scenario, index: int) -> str:
    name = one_line(scenario.no_fly[index].name)
    return f"zone {index} ({name})" if name else f"zone {index}"


def zone_heights_text(zone: Zone) -> str:
    """Where a zone begins and ends. It is empty for one that reaches from the ground up without end."""
    pairs = (zone.lower_m, zone.upper_m, "the ground"), (zone.lower_amsl_m, zone.upper_amsl_m, "sea level")
    parts = []
    for lower_m, upper_m, datum in pairs:
        if lower_m > 0 and upper_m < math.inf:
            parts.append(f"{lower_m:,.0f} to {upper_m:,.0f} m above {datum}")
        elif lower_m > 0:
            parts.append(f"from {lower_m:,.0f} m above {datum}")
        elif upper_m < math.inf:
            parts.append(f"up to {upper_m:,.0f} m above {datum}")
    return ", ".join(parts)


def violation_text(violation: Violation, scenario: Scenario) -> str:
    """The limit, the UAV, the slot, and what was wrong."""
    return (
        f"{violation.limit} broken by UAV {violation.uav} in slot {violation.slot}: {fault_text(violation, scenario)}."
    )


def fault_text(violation: Violation, scenario: Scenario) -> str:
    """What was measured and what was allowed, with enough digits to tell the two apart."""
    limit, value, allowed = violation.limit, violation.value, violation.allowed
    measured, unit, side = _LIMITS.get(limit, ("value", "", "limit"))
    zone = ""
    if limit == "no_fly" and violation.other is not None:
        zone = zone_name(scenario, violation.other)
        if scenario.no_fly[violation.other].is_polygon:
            return f"it is {-value:,.4g} m inside {zone}"
    if limit == "clearance" and scenario.terrain is not None and value == 0:
        return "it is over ground for which the terrain has no heights"
    if limit == "clearance" and value < 0:
        return f"it is {-value:,.4g} m under the ground, and must be at least {allowed:g} m above it"
    if limit.endswith("_speed") and "wind" in scenario.features:
        measured = "air speed"
    if limit == "min_speed" and scenario.continuous:
        measured = f"least {measured} within the slot"
    station = (
        station_title(scenario, violation.other) if "{station}" in measured and violation.other is not None else ""
    )
    digits = next((n for n in range(6, 12) if f"{value:.{n}g}" != f"{allowed:.{n}g}"), 12)
    reserve = " before the reserve" if limit == "energy" and scenario.fleet.reserve else ""
    return (
        f"{measured.format(other=violation.other, zone=zone, station=station)} is {value:.{digits}g}{unit}, "
        f"allowed {side} {allowed:.{digits}g}{unit}{reserve}"
    )


def event_text(entry: Mapping[str, Any], scenario: Scenario) -> str:
    """A sentence for an entry of the log. It is empty for one that is too common to list, such as a handover."""
    match entry["kind"]:
        case "uav-failure":
            return f"UAV {entry['uav']} fails."
        case "battery-loss":
            return f"UAV {entry['uav']} loses {100 * entry['fraction']:.3g}% of its charge."
        case "replan":
            return verdict_text(entry["status"])
        case "station-join" | "station-leave" | "station-move" as kind:
            return f"{station_title(scenario, entry['station'], opens=True)} {kind.removeprefix('station-')}s."
    return ""


def verdict_text(status: str) -> str:
    verdicts = {"adopted": "New plan adopted.", "kept": "Old plan kept."}
    return verdicts.get(status, f"Replanning {status}, so the old plan goes on.")
