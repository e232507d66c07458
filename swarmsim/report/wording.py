"""The words and number formats that tables, figures and pages share."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from swarmsim.engine.record import Violation
from swarmsim.engine.run import Run
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario

RATE_UNIT = "bit/s/Hz"

_LISTED = 5  # broken limits, replans and stations that are spelt out for one run
_KEPT_CLAIM = 0.95  # a plan that delivers less of its claim than this gets a remark
# For each limit: what was measured, its unit, and on which side of the allowed value it had to be.
_LIMITS = {
    "max_speed": ("speed", " m/s", "at most"),
    "min_speed": ("speed", " m/s", "at least"),
    "acceleration": ("acceleration", " m/s²", "at most"),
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
    "no_fly": ("distance to the centre of zone {other}", " m", "at least"),
    "schedule": ("number of UAVs addressing station {other}", "", "at most"),
}


def one_line(text: str) -> str:
    """A user's text without line breaks, control characters or unpaired surrogates."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]+", " ", text).strip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rate_text(rate_bps_hz: float) -> str:
    """Four decimals, or more where a small rate needs them for three significant digits."""
    if rate_bps_hz and not 1e-6 <= abs(rate_bps_hz) < 1e6:
        return f"{rate_bps_hz:.2e}"
    decimals = 2 - math.floor(math.log10(rate_bps_hz)) if rate_bps_hz > 0 else 0
    return f"{rate_bps_hz:.{max(4, decimals)}f}"


def station_names(scenario: Scenario) -> list[str]:
    """A name for every station, those that join included. One without a name goes by its index."""
    return [one_line(name) or str(index) for index, name in enumerate(scenario.all_stations.names)]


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
    """The size of a mission, in one line."""
    time = scenario.time
    parts = [
        counted(scenario.fleet.count, "UAV"),
        counted(scenario.stations.count, "station"),
        f"{counted(time.slots, 'slot')} of {time.slot_s:g} s",
    ]
    return ", ".join(parts + ([counted(len(scenario.events), "event")] if scenario.events else []))


def violation_text(violation: Violation) -> str:
    """The limit, the UAV, the slot, and enough digits to tell the value from the allowed one."""
    measured, unit, side = _LIMITS.get(violation.limit, ("value", "", "limit"))
    digits = next((n for n in range(6, 12) if f"{violation.value:.{n}g}" != f"{violation.allowed:.{n}g}"), 12)
    return (
        f"{violation.limit} broken by UAV {violation.uav} in slot {violation.slot}: "
        f"{measured.format(other=violation.other)} is {violation.value:.{digits}g}{unit}, "
        f"allowed {side} {violation.allowed:.{digits}g}{unit}."
    )


def event_text(entry: Mapping[str, Any], names: list[str]) -> str:
    """A sentence for an entry of the log that is a scenario's event or a replan."""
    match entry["kind"]:
        case "uav-failure":
            return f"UAV {entry['uav']} fails."
        case "battery-loss":
            return f"UAV {entry['uav']} loses {100 * entry['fraction']:.3g}% of its charge."
        case "replan":
            return _verdict(entry["status"])
        case kind:
            name = names[entry["station"]]
            return f"{'Station ' if name.isdigit() else ''}{name} {kind.removeprefix('station-')}s."


def _verdict(status: str) -> str:
    verdicts = {"adopted": "New plan adopted.", "kept": "Old plan kept."}
    return verdicts.get(status, f"Replanning {status}, so the old plan goes on.")


def remarks(outcome: Outcome, replans: bool = True) -> list[str]:
    """What must be said beside an outcome's figures: why it has none, or its broken limits, replans and notes."""
    if (run := outcome.run) is None:
        return [f"{outcome.failure.capitalize()}: {one_line(outcome.reason)}"]
    # The first breach of each limit comes before any repeat, so that one noisy limit cannot hide another.
    firsts = list({violation.limit: violation for violation in reversed(run.violations)}.values())
    repeats = [violation for violation in run.violations[:_LISTED] if violation not in firsts]
    listed = sorted([*firsts, *repeats][: max(_LISTED, len(firsts))], key=lambda violation: violation.slot)
    lines = [violation_text(violation) for violation in listed]
    if more := run.violation_count - len(listed):
        lines.append(f"And {counted(more, 'more broken limit')}: see events.jsonl.")
    if replans:
        lines += _replans(outcome)
    return [*lines, *_unserved(run), *_shortfall(run), *map(one_line, outcome.notes)]


def _replans(outcome: Outcome) -> Iterator[str]:
    for replan in outcome.replans[:_LISTED]:
        yield one_line(f"Slot {replan.slot}: {_verdict(replan.status)} {replan.reason}")
    if later := outcome.replans[_LISTED:]:
        yield f"And {counted(len(later), 'more replan')}: see events.jsonl."


def _unserved(run: Run) -> Iterator[str]:
    if stations := np.flatnonzero(run.station_rates_bps_hz == 0).tolist():
        listed = ", ".join(map(str, stations[:_LISTED]))
        more = f" and {len(stations) - _LISTED:,} more" if stations[_LISTED:] else ""
        yield f"Station{'s' if stations[1:] else ''} {listed}{more} received nothing."


def _shortfall(run: Run) -> Iterator[str]:
    """Only where nothing unforeseen can explain it."""
    claim, flown = run.plan.claimed_rate_bps_hz, run.objective_bps_hz
    if claim is not None and flown < _KEPT_CLAIM * claim and not has_surprises(run.scenario):
        yield f"Claims {rate_text(claim)} {RATE_UNIT}, and delivers {rate_text(flown)} ({flown / claim:.0%})."
