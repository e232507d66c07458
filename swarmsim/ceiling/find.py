"""Choosing the bounds that suit a scenario, and keeping the least."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from swarmsim.base.errors import Declined
from swarmsim.base.progress import report_progress
from swarmsim.ceiling.budget import STEPS_PER_SECOND, Budget, Exhausted
from swarmsim.ceiling.pairwise import evaluations_within, pairwise_bounds
from swarmsim.ceiling.relaxation import Relaxation, relax
from swarmsim.ceiling.signal import Signal
from swarmsim.ceiling.travel import mounted_bound, travel_bound
from swarmsim.scenario.load import Source, as_scenario
from swarmsim.scenario.types import Scenario

TIME_LIMIT_S = 7.0
_ROUNDING = 1 + 1e-9  # far above the error of floating point, here and in the engine
_SEARCH_SHARE = 0.8  # of the work, where a search is tried at all
_FEATURES = {
    *("continuous", "height", "terrain", "wind", "polygons", "zone-heights"),
    *("station-height", "channels", "snr-gap", "rate-cap"),
}

_SIMPLE = "Simple bound: UAVs may be {}, and no link meets interference"
_SEARCH = "Search bound: UAVs may be {}, with interference bounded over every group of stations"
_PAIRWISE = "Pairwise bound: UAVs may be {}, with interference bounded pair by pair"
_TOO_LARGE = f"{_SIMPLE}. A tighter bound would take too long at this size"
_ANYWHERE = "anywhere at any time"
_IN_REACH = "wherever their starts and ends leave them time to be"
_FADING = "No ceiling under fading, where a plan that happens on lucky draws can beat any bound from the mean gains."


@dataclass(frozen=True)
class Ceiling:
    """A bound on the objective of every plan that keeps the limits. `method` says which, or why there is none.

    A mounted transmitter need not travel. So where starts or ends are given, `flying_bps_hz` bounds the plans in which
    every UAV flies, and `bps_hz` bounds those and the plans of one mounted transmitter. Elsewhere the two are equal.
    """

    bps_hz: float | None
    method: str
    flying_bps_hz: float | None = None


def find_ceiling(scenario: Scenario | Source, time_limit_s: float = TIME_LIMIT_S) -> Ceiling:
    """Prove a bound on `Run.objective_bps_hz`, for a scenario or for whatever `load_scenario` takes.

    The time limit sets an amount of counted work, which usually takes a third of it or less. The figure thus depends
    on the scenario and the limit alone, unless the machine is so slow that the clock stops the work, and `method` then
    says so.
    """
    scenario = as_scenario(scenario)
    if reason := _why_absent(scenario):
        return Ceiling(None, reason)
    budget = Budget(time_limit_s * STEPS_PER_SECOND, time.monotonic() + time_limit_s)
    relaxation = relax(scenario)
    signal = Signal(scenario)
    if not relaxation.worth.size:
        return Ceiling(None, "No ceiling, since no station is there in any slot.")
    simple = relaxation.simple_bound()
    least = simple
    method = _SIMPLE
    if relaxation.reaches:
        least = min(least, travel_bound(relaxation))
    if least > 0 and signal.height_m and any(phase.links > 1 for phase in relaxation.phases):
        least, method = _tightened(relaxation, least, budget)
    method = f"{method.format(_IN_REACH if relaxation.reaches else _ANYWHERE)}."
    overall = min(mounted_bound(relaxation, signal, least), simple) if relaxation.reaches else least
    if overall > least:
        method += (
            f" That gives {least:.4g} bit/s/Hz, and one mounted access point, which need not travel, may give more."
        )
    if budget.late:
        method += " The clock cut the work short."
    return Ceiling(overall * _ROUNDING, method, least * _ROUNDING)


def _why_absent(scenario: Scenario) -> str | None:
    if scenario.radio.rician_k is not None:
        return _FADING
    try:
        scenario.decline_unless(_FEATURES, "The ceiling")
    except Declined as reason:
        return str(reason)
    return Signal(scenario).why_unbounded()


def _tightened(relaxation: Relaxation, least: float, budget: Budget) -> tuple[float, str]:
    """The least bound once interference is counted, and its method."""
    method = _TOO_LARGE
    with suppress(Exhausted):
        for bound, name in _tighter_bounds(relaxation, budget):
            if bound < least:
                least = bound
                method = name
                report_progress(f"at most {least:.4f} bit/s/Hz so far")
            elif method == _TOO_LARGE:
                method = _SIMPLE
    return least, method


def _tighter_bounds(relaxation: Relaxation, budget: Budget) -> Iterator[tuple[float, str]]:
    """A search that finishes leaves nothing for the pairwise bound to gain."""
    from swarmsim.ceiling.search import affordable, search_bounds  # it loads a solver, which `--help` must not

    if affordable(relaxation, budget.steps * _SEARCH_SHARE):
        reserve = budget.steps * (1 - _SEARCH_SHARE)
        budget.steps -= reserve
        with suppress(Exhausted):
            yield from ((bound, _SEARCH) for bound in search_bounds(relaxation, budget))
            return
        budget.steps += reserve
    if evaluations := evaluations_within(relaxation, budget.steps):
        yield from ((bound, _PAIRWISE) for bound in pairwise_bounds(relaxation, evaluations, budget))
