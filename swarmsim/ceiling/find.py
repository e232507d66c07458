"""Choosing the bounds that suit a scenario, and keeping the least."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from swarmsim.base.progress import report_progress
from swarmsim.ceiling.budget import STEPS_PER_SECOND, Budget, Exhausted
from swarmsim.ceiling.pairwise import evaluations_within, pairwise_bounds
from swarmsim.ceiling.relaxation import Relaxation, relax
from swarmsim.scenario.types import Scenario

TIME_LIMIT_S = 7.0
_ROUNDING = 1 + 1e-9  # far above the error of floating point, here and in the engine
_SEARCH_SHARE = 0.8  # of the work, where a search is tried at all

_SIMPLE = "Simple bound: UAVs may be anywhere at any time, and no link meets interference"
_SEARCH = "Search bound: UAVs may be anywhere at any time, with interference bounded over every group of stations"
_PAIRWISE = "Pairwise bound: UAVs may be anywhere at any time, with interference bounded pair by pair"
_TOO_LARGE = f"{_SIMPLE}. A tighter bound would take too long at this size"
_FADING = "No ceiling under fading, where a plan that happens on lucky draws can beat any bound from the mean gains."


@dataclass(frozen=True)
class Ceiling:
    """A bound on the objective of every plan that keeps the limits. `method` says which, or why there is none."""

    bps_hz: float | None
    method: str


def find_ceiling(scenario: Scenario, time_limit_s: float = TIME_LIMIT_S) -> Ceiling:
    """Prove a bound on `Run.objective_bps_hz`.

    The time limit sets an amount of counted work, which usually takes a third of it or less. The figure thus depends
    on the scenario and the limit alone, unless the machine is so slow that the clock stops the work, and `method` then
    says so.
    """
    if scenario.radio.rician_k is not None:
        return Ceiling(None, _FADING)
    budget = Budget(time_limit_s * STEPS_PER_SECOND, time.monotonic() + time_limit_s)
    relaxation = relax(scenario)
    if not relaxation.worth.size:
        return Ceiling(None, "No ceiling, since no station is there in any slot.")
    least, method = relaxation.simple_bound(), _SIMPLE
    if least > 0 and any(phase.links > 1 for phase in relaxation.phases):
        method = _TOO_LARGE
        with suppress(Exhausted):
            for bound, name in _tighter_bounds(relaxation, budget):
                if bound < least:
                    least, method = bound, name
                    report_progress(f"at most {least:.4f} bit/s/Hz so far")
                elif method == _TOO_LARGE:
                    method = _SIMPLE
    return Ceiling(least * _ROUNDING, f"{method}.{' The clock cut the work short.' if budget.late else ''}")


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
