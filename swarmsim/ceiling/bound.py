"""A bound on the scenario's own objective."""

from dataclasses import dataclass

from swarmsim.ceiling.find import TIME_LIMIT_S, Ceiling, find_ceiling
from swarmsim.scenario.load import Source
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True)
class Bound:
    """No plan that keeps the limits has an objective above `value`. `method` says why, or why there is no bound.

    `ceiling` bounds the least weighted rate, whatever the objective.
    """

    value: float | None
    method: str
    ceiling: Ceiling


def find_bound(scenario: Scenario | Source, time_limit_s: float = TIME_LIMIT_S) -> Bound:
    """Prove a bound on `Run.objective_value`."""
    ceiling = find_ceiling(scenario, time_limit_s)
    return Bound(ceiling.bps_hz, ceiling.method, ceiling)
