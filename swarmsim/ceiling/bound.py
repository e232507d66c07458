"""A bound on the scenario's own objective, where that is a concave utility of the stations' rates."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.budget import Budget, Exhausted
from swarmsim.ceiling.find import ROUNDING, TIME_LIMIT_S, Ceiling, Tightest, proved_ceiling
from swarmsim.ceiling.methods import ANYWHERE, LATE, SIMPLE, proofs
from swarmsim.ceiling.programme import best_tangent
from swarmsim.ceiling.relaxation import Plane, Relaxation, relax
from swarmsim.ceiling.sharing import UtilitySharing
from swarmsim.ceiling.tangents import NotConcave, Tangent, Utility
from swarmsim.models.registry import is_built_in
from swarmsim.scenario.load import Source, as_scenario
from swarmsim.scenario.types import RELATIVE_TOLERANCE, Scenario

_LEAST_BPS_HZ = 1e-8  # no tangent touches below this, since a utility may be infinitely steep at zero
_PLANE_SHARE = 0.1  # of the work, for the tangents under one plane


@dataclass(frozen=True)
class Bound:
    """No plan that keeps the limits has an objective above `value`. `method` says why, or why there is no bound.

    `ceiling` bounds the least weighted rate, whatever the objective.
    """

    value: float | None
    method: str
    ceiling: Ceiling


def find_bound(scenario: Scenario | Source, time_limit_s: float = TIME_LIMIT_S) -> Bound:
    """Prove a bound on `Run.objective_value`.

    Args:
        scenario: A scenario, or whatever `load_scenario` takes.
        time_limit_s: Buys counted work as in `find_ceiling`: once for the ceiling, and once more for another utility.
    """
    scenario = as_scenario(scenario)
    objective = scenario.objective
    ceiling, tightest = proved_ceiling(scenario, time_limit_s)
    if not objective.concave:
        reason = f'No bound, since the objective "{objective.kind}" is not a concave utility of the rates.'
        return Bound(None, reason, ceiling)
    if objective.is_least_rate or tightest is None:
        return Bound(ceiling.bps_hz, ceiling.method, ceiling)
    budget = Budget.of(time_limit_s)
    try:
        value, method = min(_bounds(scenario, tightest, budget), key=lambda found: found[0])
    except NotConcave:
        return Bound(None, f'No bound, since the utility of "{objective.kind}" is not concave and rising.', ceiling)
    if not np.isfinite(value):
        return Bound(None, f'No bound, since the utility of "{objective.kind}" is not finite.', ceiling)
    return Bound(value, f"{method.format(ANYWHERE)}.{LATE if budget.late else ''}", ceiling)


def _bounds(scenario: Scenario, tightest: Tightest, budget: Budget) -> Iterator[tuple[float, str]]:
    """Proved bounds and their methods. Travel is left out, so that they hold for mounted transmitters too.

    The ceiling's own proof is a plane that suits every utility that favours even scores.
    """
    relaxation = replace(relax(scenario), reaches={})
    utility = _utility(scenario, relaxation)
    yield utility.value(utility.top), SIMPLE
    if not relaxation.periods or not relaxation.best_rate:
        return
    planes = [(relaxation.simple_plane(), SIMPLE)]
    if tightest.proof is not None:
        planes.append((relaxation.plane(*tightest.proof), tightest.method))
    tangent = None
    for plane, method in planes:
        with suppress(Exhausted), budget.part(_PLANE_SHARE):
            tangent = best_tangent(utility, plane, budget)
            yield _most(utility, tangent, plane), method
    if tangent is not None and tangent.slopes.any() and relaxation.interferes:
        with suppress(Exhausted):
            yield from _with_interference(relaxation, utility, tangent, budget)


def _with_interference(
    relaxation: Relaxation, utility: Utility, tangent: Tangent, budget: Budget
) -> Iterator[tuple[float, str]]:
    """A search finds its own tangents. The pairwise bound takes its prices from the one that is given."""
    sharings: list[UtilitySharing] = []

    def sharing(stage: Relaxation) -> UtilitySharing:
        sharings.append(UtilitySharing(stage, utility, budget))
        return sharings[-1]

    for proof, method in proofs(relaxation, budget, sharing, tangent.slopes * relaxation.worth):
        plane = relaxation.plane(*proof)
        for known in (tangent, *(each.ascent.tangent for each in sharings)):
            yield _most(utility, known, plane), method


def _most(utility: Utility, tangent: Tangent, plane: Plane) -> float:
    most = utility.most(tangent, plane)
    return most + ROUNDING * (abs(tangent.constant) + abs(most))


def _utility(scenario: Scenario, relaxation: Relaxation) -> Utility:
    """The objective as a run is scored by it, over scores in place of rates. A plug-in's gradient is not trusted."""
    objective = scenario.objective_over(relaxation.span_s)
    weights = scenario.all_stations.shares[relaxation.span_s > 0]

    def value(scores: Array) -> float:
        return float(objective.utility(scores * weights))

    def gradient(scores: Array) -> Array:
        return objective.prices(scores * weights) * weights

    exact = objective.exact_prices and is_built_in("objective", objective.kind)
    floor = objective.floor_bps_hz * (1 - 2 * RELATIVE_TOLERANCE) / weights
    top = relaxation.top * (1 + ROUNDING)
    return Utility(value, gradient if exact else None, _LEAST_BPS_HZ / weights, floor, top)
