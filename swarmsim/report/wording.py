"""The words and number formats that tables, figures and pages share."""

import math
import re
from collections.abc import Mapping
from typing import Any

from swarmsim.engine.record import Violation
from swarmsim.physics import Zone
from swarmsim.scenario.parts import JOULES_PER_WH
from swarmsim.scenario.types import Scenario

RATE_UNIT = "bit/s/Hz"
LISTED = 5  # broken limits, replans and stations that are spelt out for one run

# For each limit: what was measured, its unit, and on which side of the allowed value it had to be.
_LIMITS = {
    "max_speed": ("speed", " m/s", "at most"),
    "min_speed": ("speed", " m/s", "at least"),
    "ground_speed": ("speed over the ground", " m/s", "at most"),
    "acceleration": ("acceleration", " m/s²", "at most"),
    "climb": ("rate of climb or descent", " m/s", "at most"),
    "clearance": ("height above the ground", " m", "at least"),
    "altitude": ("height above the ground", " m", "at most"),
    "kinematics": ("gap between planned and flown step", " m", "at most"),
    "power": ("transmit power", " W", "at most"),
    "start": ("distance from the start point", " m", "at most"),
    "end": ("distance from the end point", " m", "at most"),
    "closed_loop": ("distance from where it started", " m", "at most"),
    "start_velocity": ("error in the start velocity", " m/s", "at most"),
    "end_velocity": ("error in the end velocity", " m/s", "at most"),
    "closed_loop_velocity": ("difference from its first velocity", " m/s", "at most"),
    "separation": ("distance to UAV {other}", " m", "at least"),
    "no_fly": ("distance to the centre of {zone}", " m", "at least"),
    "schedule": ("number of UAVs addressing {station}", "", "at most"),
    "floor": ("its mean rate", f" {RATE_UNIT}", "at least"),
}


def one_line(text: str) -> str:
    """A user's text without line breaks, control characters or unpaired surrogates."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]+", " ", text).strip()


def some(items: list[str]) -> str:
    """The first few items, and how many more there are."""
    return ", ".join(items[:LISTED]) + (f" and {len(items) - LISTED:,} more" if items[LISTED:] else "")


def rate_text(rate_bps_hz: float) -> str:
    """Four decimals, or more where a small rate needs them for three significant digits."""
    if rate_bps_hz and not 1e-6 <= abs(rate_bps_hz) < 1e6:
        return f"{rate_bps_hz:.2e}"
    decimals = 2 - math.floor(math.log10(abs(rate_bps_hz))) if rate_bps_hz else 0
    return f"{rate_bps_hz:.{max(4, decimals)}f}"


def amount_text(amount: float) -> str:
    """Megabits, or megabits a second: three significant digits, and every digit of the whole part."""
    if amount and not 1e-6 <= amount < 1e9:
        return f"{amount:.2e}"
    return f"{amount:.{max(2 - math.floor(math.log10(amount)), 0) if amount else 0}f}"


def mbit_per_s(rate_bps_hz: float, scenario: Scenario) -> float:
    return rate_bps_hz * scenario.radio.bandwidth_hz / 1e6


def has_clock(scenario: Scenario) -> bool:
    """Whether a mission is so long that its times are written as h:mm:ss."""
    return scenario.time.duration_s >= 3600


def time_unit(scenario: Scenario) -> str:
    return "h:mm:ss" if has_clock(scenario) else "s"


def time_cell(time_s: float, scenario: Scenario) -> str:
    """A time of the mission, in its `time_unit`."""
    if not has_clock(scenario):
        return f"{round(time_s, 2):.10g}"
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def time_text(time_s: float, scenario: Scenario) -> str:
    return time_cell(time_s, scenario) + ("" if has_clock(scenario) else " s")


def slot_text(slot: int, scenario: Scenario) -> str:
    """A slot and, in a long mission, the time at which it starts."""
    clock = f" ({time_cell(slot * scenario.time.slot_s, scenario)})" if has_clock(scenario) else ""
    return f"slot {slot}{clock}"


def channel_count(scenario: Scenario) -> int:
    return len(set(scenario.uav_channels.tolist()))


def spectrum_note(scenario: Scenario) -> str:
    """What must be said beside a rate in bit/s/Hz. It is empty where the fleet has one channel."""
    count = channel_count(scenario)
    if count == 1:
        return ""
    width_mhz = scenario.radio.bandwidth_hz / 1e6
    return (
        f"Rates in {RATE_UNIT} are per hertz of one channel of {width_mhz:g} MHz. The fleet uses {count} channels, "
        f"so divide by {count} for a rate per hertz of all its {count * width_mhz:g} MHz."
    )


def rate_unit(scenario: Scenario) -> str:
    """For an axis, which has no room for the `spectrum_note`."""
    count = channel_count(scenario)
    return RATE_UNIT if count == 1 else f"{RATE_UNIT} of one of {count} channels"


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
    radio = scenario.radio
    unforeseen_motion = scenario.moves and not scenario.motion_foreseen
    return bool(scenario.events or radio.rician_k is not None or radio.shadowing_db or unforeseen_motion)


def wind_text(scenario: Scenario) -> str:
    wind = scenario.wind
    forecast = f"wind {wind.speed_mps:.3g} m/s from {wind.from_deg % 360:.0f}°" if wind.speed_mps else "no wind"
    return forecast + (f", give or take {wind.spread_mps:.3g} m/s" if wind.spread_mps else "")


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


def culprit(violation: Violation, scenario: Scenario) -> str:
    """Who broke a limit or, for one that the fleet as a whole must keep, for which station it was broken."""
    if violation.uav is not None:
        return f"by UAV {violation.uav}"
    return "by the fleet" if violation.other is None else f"for {station_title(scenario, violation.other)}"


def violation_text(violation: Violation, scenario: Scenario) -> str:
    """The limit, the UAV or the station, the slot, and what was wrong."""
    when = "" if violation.limit == "floor" else f" in {slot_text(violation.slot, scenario)}"
    return f"{violation.limit} broken {culprit(violation, scenario)}{when}: {fault_text(violation, scenario)}."


def fault_text(violation: Violation, scenario: Scenario) -> str:
    """What was measured and what was allowed."""
    if special := _special_fault(violation, scenario):
        return special
    measured, unit, side = _LIMITS.get(violation.limit, ("value", "", "limit"))
    if violation.limit in ("min_speed", "max_speed"):
        measured = _speed_words(violation.limit, scenario)
    if violation.other is not None:
        zone = zone_name(scenario, violation.other) if "{zone}" in measured else ""
        station = station_title(scenario, violation.other) if "{station}" in measured else ""
        measured = measured.format(other=violation.other, zone=zone, station=station)
    value, allowed = _told_apart(violation.value, violation.allowed)
    return f"{measured} is {value}{unit}, allowed {side} {allowed}{unit}"


def _told_apart(value: float, allowed: float) -> tuple[str, str]:
    """Both with enough digits to differ."""
    digits = next((n for n in range(6, 12) if f"{value:.{n}g}" != f"{allowed:.{n}g}"), 12)
    return f"{value:.{digits}g}", f"{allowed:.{digits}g}"


def _speed_words(limit: str, scenario: Scenario) -> str:
    words = "air speed" if "wind" in scenario.features or scenario.wind.spread_mps else "speed"
    if limit == "min_speed" and scenario.continuous:
        words = f"least {words} within the slot"
    return words + " in a wind within the spread" * bool(scenario.wind.spread_mps)


def _special_fault(violation: Violation, scenario: Scenario) -> str:
    """The faults that read badly as a value against a limit. It is empty for the others."""
    value = violation.value
    match violation.limit:
        case "no_fly" if violation.other is not None and scenario.no_fly[violation.other].is_polygon:
            return f"it is {-value:,.4g} m inside {zone_name(scenario, violation.other)}"
        case "clearance" if scenario.terrain is not None and value == 0:
            return "it is over ground for which the terrain has no heights"
        case "clearance" if value < 0:
            return f"it is {-value:,.4g} m under the ground, and must be at least {violation.allowed:g} m above it"
        case "energy":
            return _energy_fault(violation, scenario)
        case "service" if scenario.service is not None:
            got, needed = _told_apart(value, violation.allowed)
            return f"it gets {got} Mbit in {scenario.service.every_s:,g} s, and needs {needed} Mbit"
        case "schedule" if scenario.radio.shared:
            other = violation.other
            whose = "its shares" if other is None else f"the shares of {station_title(scenario, other)}"
            return f"{whose} sum to {_told_apart(value, 1)[0]}, allowed at most 1"
        case "pad":
            return f"it is {value:,.4g} m from resting on its own pad, the only place where it may be on the ground"
        case "turnaround":
            return (
                f"it takes off after {value:,g} s on the ground, before its battery is in. "
                f"A swap takes {violation.allowed:,g} s once a crew is free"
            )
    return ""


def _energy_fault(violation: Violation, scenario: Scenario) -> str:
    """In the unit in which the scenario's file gave the battery."""
    in_wh = scenario.fleet.energy_key == "energy_wh"
    unit = "Wh" if in_wh else "J"
    joules = JOULES_PER_WH if in_wh else 1
    used, allowed = _told_apart(violation.value / joules, violation.allowed / joules)
    wind = " in a wind within the spread" * bool(scenario.wind.spread_mps)
    reserve = " before the reserve" * bool(scenario.fleet.reserve)
    return f"energy used{wind} is {used} {unit}, allowed at most {allowed} {unit}{reserve}"


def event_text(entry: Mapping[str, Any], scenario: Scenario) -> str:
    """A sentence for an entry of the log. It is empty for one that is too common to list, such as a handover."""
    match entry["kind"]:
        case "uav-failure":
            return f"UAV {entry['uav']} fails."
        case "battery-loss":
            return f"UAV {entry['uav']} loses {100 * entry['fraction']:.3g}% of its charge."
        case "take-off":
            return f"UAV {entry['uav']} takes off with battery {entry['battery']}, at {entry['charge']:.0%}."
        case "landing":
            return f"UAV {entry['uav']} lands with {entry['charge']:.0%} left."
        case "replan":
            return verdict_text(entry["status"])
        case "station-join" | "station-leave" | "station-move" as kind:
            return f"{station_title(scenario, entry['station'], opens=True)} {kind.removeprefix('station-')}s."
    return ""


def verdict_text(status: str) -> str:
    verdicts = {"adopted": "New plan adopted.", "kept": "Old plan kept."}
    return verdicts.get(status, f"Replanning {status}, so the old plan goes on.")
