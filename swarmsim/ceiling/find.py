"""The ceiling on the least weighted rate: choosing the bounds that suit a scenario, and keeping the least."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from swarmsim.base.progress import report_progress
from swarmsim.ceiling.budget import Budget, Exhausted
from swarmsim.ceiling.methods import ANYWHERE, IN_REACH, LATE, SIMPLE, TOO_LARGE, fair_proofs
from swarmsim.ceiling.relaxation import Market, Relaxation, relax
from swarmsim.ceiling.signal import Signal
from swarmsim.ceiling.travel import mounted_bound, travel_bound
from swarmsim.scenario.load import Source, as_scenario
from swarmsim.scenario.types import Scenario

TIME_LIMIT_S = 7.0
ROUNDING = 1e-9  # far above the relative error of floating point, here and in the engine


@dataclass(frozen=True)
class Ceiling:
    """A bound on the least weighted rate of every plan that keeps the limits. `method` says which, or why none.

    A mounted transmitter need not travel. So where starts or ends are given, `flying_bps_hz` bounds the plans in which
    every UAV flies, and `bps_hz` bounds those and the plans of one mounted transmitter. Elsewhere the two are equal.
    """

    bps_hz: float | None
    method: str
    flying_bps_hz: float | None = None


class Tightest(NamedTuple):
    """The least bound so far and its method, with the proof on slots behind it, if it counts interference."""

    bound: float
    method: str
    proof: Market | None = None


def find_ceiling(scenario: Scenario | Source, time_limit_s: float = TIME_LIMIT_S) -> Ceiling:
    """Prove a bound on `Run.objective_bps_hz`, for a scenario or for whatever `load_scenario` takes.

    The time limit sets an amount of counted work, which usually takes a third of it or less. The figure thus depends
    on the scenario and the limit alone, unless the machine is so slow that the clock stops the work, and `method` then
    says so.
    """
    return proved_ceiling(as_scenario(scenario), time_limit_s)[0]


def proved_ceiling(scenario: Scenario, time_limit_s: float) -> tuple[Ceiling, Tightest | None]:
    """The ceiling, and how it was proved, from which the bounds on other objectives start."""
    signal = Signal(scenario)
    if reason := signal.why_unbounded():
        return Ceiling(None, reason), None
    budget = Budget.of(time_limit_s)
    relaxation = relax(scenario)
    if not relaxation.worth.size:
        return Ceiling(None, "No ceiling, since no station is there in any slot."), None
    simple = relaxation.simple_bound()
    best = Tightest(min(simple, travel_bound(relaxation)) if relaxation.reaches else simple, SIMPLE)
    if best.bound > 0 and relaxation.interferes:
        best = _tightened(relaxation, best.bound, budget)
    method = f"{best.method.format(IN_REACH if relaxation.reaches else ANYWHERE)}."
    overall = min(mounted_bound(relaxation, signal, best.bound), simple) if relaxation.reaches else best.bound
    if overall > best.bound:
        method += (
            f" That gives {best.bound:.4g} bit/s/Hz, and one mounted access point, which need not travel, may give "
            "more."
        )
    if budget.late:
        method += LATE
    return Ceiling(overall * (1 + ROUNDING), method, best.bound * (1 + ROUNDING)), best


def _tightened(relaxation: Relaxation, least: float, budget: Budget) -> Tightest:
    """The least bound once interference is counted."""
    best = Tightest(least, TOO_LARGE)
    with suppress(Exhausted):
        for proof, method in fair_proofs(relaxation, budget):
            if (bound := relaxation.bound(*proof)) < best.bound:
                best = Tightest(bound, method, proof)
                report_progress(f"at most {bound:.4f} bit/s/Hz so far")
            elif best.method == TOO_LARGE:
                best = Tightest(least, SIMPLE)
    return best
