"""From a valid start to a plan: the loop of the algorithm, and the way back to a binary schedule."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from swarmsim import IDLE, Declined, Plan, Scenario, report_progress

from ..circular.flights import circles
from ..flight import Array, scored_plan
from ..schedule import max_min_schedule, nearest_schedule, traded
from .descent import Descent, Point, Scheduler
from .grids import coarsened, refined
from .limits import breaches, levelled
from .radios import OnePower, PowerPerLink
from .scheduling import as_shares, dealt, rounded
from .solving import OutOfTime, Solver, Stopped
from .start import adopted, made_valid, valid_flight

_PAPER_SPEEDS_MPS = (3.0, 4.0)
_MOMENTUM = 0.9  # the share of the last step that an iteration repeats before it sets out
_BINARY_SHARE = 0.2  # of the iterations and of the time, kept for the binary schedule
_FINE_SHARE = 0.4  # the same after a search on coarse slots, since a step on the mission's own takes far longer


@dataclass(frozen=True)
class Effort:
    """When to stop."""

    tolerance: float
    max_iterations: int
    time_limit_s: float


class _Record:
    """The objective of the best binary plan after each iteration."""

    def __init__(self, effort: Effort, first: float) -> None:
        self.history = [first]
        self._effort = effort

    def relaxed(self, descent: Descent, start: Point, spare: float) -> tuple[Point, Point]:
        """Descend with a relaxed schedule. Returns the last iterate, and the best binary point on the way."""
        return self._follow(descent, descent.rescheduled, start, _binary(descent, start), spare)

    def binary(self, descent: Descent, start: Point) -> Point:
        """Descend with a binary schedule, for as long as any effort is left."""
        if len(self.history) > self._effort.max_iterations:
            return start
        return self._follow(descent, partial(_binary, descent), start, start, 0.0)[1]

    def _follow(
        self, descent: Descent, scheduled: Scheduler, start: Point, best: Point, spare: float
    ) -> tuple[Point, Point]:
        """Iterate until the gain is small, or only the share `spare` of the iterations or of the time is left."""
        solver = descent.solver
        effort = self._effort
        point = start
        for point in _iterates(descent, scheduled, start, effort.tolerance, _MOMENTUM):
            best = _better(best, _binary(descent, point))
            self.history.append(max(self.history[-1], best.value))
            report_progress(f"iteration {len(self.history) - 1}: {self.history[-1]:.4f} bit/s/Hz")
            if len(self.history) > effort.max_iterations * (1 - spare):
                solver.note(f"max_iterations = {effort.max_iterations} ended the search before it converged.")
                break
            if solver.share_left < spare:
                solver.note_time_limit()
                break
        return point, best


def physical_plan(mission: Scenario, effort: Effort, power_control: bool, start: Plan | None, slots: int) -> Plan:
    """Descend with a relaxed schedule on a number of slots, and then with a binary one on the mission's own."""
    scenario = levelled(mission)
    solver = Solver(effort.time_limit_s)
    radio = OnePower(scenario, power_control)
    descent = Descent(scenario, radio, solver)
    point = _first_point(descent, power_control, start)
    best = _binary(descent, point)
    record = _Record(effort, best.value)
    if slots < scenario.time.slots and (carried := _by_coarse_slots(descent, power_control, slots, record)):
        best = _better(best, carried)
    else:
        record = _Record(effort, best.value)
        best = record.relaxed(descent, point, _BINARY_SHARE)[1]
    best = record.binary(descent, best)
    plan = scored_plan(mission, best.flight, radio.power_w(best.setting), rounded(best.shares), tuple(solver.notes))
    # The search's own means over a slot are a little less exact than the claim, above all on coarse slots.
    claim = plan.claimed_rate_bps_hz or 0.0
    return replace(plan, history=(*(min(value, claim) for value in record.history[:-1]), claim))


def _by_coarse_slots(descent: Descent, power_control: bool, slots: int, record: _Record) -> Point | None:
    """The relaxed descent on fewer slots, carried over to a binary point. None if those leave no valid flight."""
    scenario = descent.scenario
    coarse = coarsened(descent.scenario, slots)
    rough = Descent(coarse, OnePower(coarse, power_control), descent.solver)
    try:
        last = record.relaxed(rough, _first_point(rough, power_control, None), _FINE_SHARE)[0]
    except Declined:
        return None
    near, slot = refined(last.flight, scenario)
    if (flight := made_valid(scenario, near, descent.solver) if breaches(scenario, near) else near) is None:
        return None
    shares = as_shares(dealt(last.shares[:, slot]), scenario.stations.count)
    return _binary(descent, descent.point(flight, last.setting[:, slot], shares))


def _better(one: Point, other: Point) -> Point:
    return other if other.value > one.value else one


def printed_plan(mission: Scenario, effort: Effort) -> Plan:
    """The paper's steps 1 to 4, with the schedule then rounded. The claim and the history are (P2)'s objective."""
    scenario = levelled(mission)
    solver = Solver(effort.time_limit_s)
    radio = PowerPerLink(scenario)
    descent = Descent(scenario, radio, solver)
    try:
        flight = circles(scenario, _PAPER_SPEEDS_MPS)
    except Declined:
        solver.note("The paper's circles at 3 and 4 m/s break a limit here, so the start is that of bcd-sca.")
        flight = valid_flight(scenario, solver)
    shares = as_shares(nearest_schedule(scenario, flight), scenario.stations.count)
    last = descent.point(flight, radio.loudest(flight), shares)
    history = [last.value]
    for point in _iterates(descent, descent.rescheduled, last, effort.tolerance, 0.0):
        last = point
        history.append(last.value)
        report_progress(f"iteration {len(history) - 1}: claims {last.value:.4f} bit/s/Hz")
        if len(history) > effort.max_iterations:
            solver.note(f"max_iterations = {effort.max_iterations} ended the search before it converged.")
            break
    level = (last.shares * last.setting / np.maximum(radio.loudest(last.flight), 1e-300)).sum(axis=2)
    power_w = np.minimum(level, 1.0) * scenario.radio.max_power_w
    plan = scored_plan(scenario, last.flight, power_w, rounded(last.shares), tuple(solver.notes))
    return replace(plan, claimed_rate_bps_hz=last.value, history=tuple(history))


def _iterates(
    descent: Descent, scheduled: Scheduler, point: Point, tolerance: float, momentum: float
) -> Iterator[Point]:
    """Ever better points, up to the first that gains too little, or a step that cannot be taken.

    With momentum, an iteration sets out from beyond the last point. If that gains too little, it is done again plainly.
    """
    previous = None
    try:
        while True:
            new = None
            enough = point.value * (1 + tolerance)
            if previous is not None and momentum:
                new = descent.landed(scheduled(descent.ahead(previous, point, momentum)), scheduled)
            if new is None or new.value <= enough:
                plain = descent.moved(point if previous and descent.pooled else scheduled(point), scheduled)
                new = plain if new is None or new.value < plain.value else new
            yield new
            if new.value <= enough:
                return
            previous = point
            point = new
    except OutOfTime:
        descent.solver.note_time_limit()
    except Stopped as reason:
        descent.solver.note(f"{reason}, so this is the best plan up to then.")


def _first_point(descent: Descent, power_control: bool, start: Plan | None) -> Point:
    scenario = descent.scenario
    flight = valid_flight(scenario, descent.solver) if start is None else adopted(scenario, start, descent.solver)
    setting = np.ones(flight.position_m[:, 1:, 0].shape)
    if start is None or len(start.serves) != len(setting):
        serves = max_min_schedule(descent.radio.scores(flight, setting), scenario.score_terms()[0])
    else:
        serves = _without_clashes(start.serves)
        setting = (serves != IDLE) * (np.sqrt(start.power_w / scenario.radio.max_power_w) if power_control else 1.0)
    return descent.point(flight, setting, as_shares(serves, scenario.stations.count))


def _without_clashes(serves: Array) -> Array:
    """Where several UAVs serve one station at once, only one goes on."""
    return rounded(as_shares(serves, serves.max() + 2))


def _binary(descent: Descent, point: Point) -> Point:
    """The point with its schedule rounded and then improved by trades, and with idle UAVs silent."""
    scenario = descent.scenario
    serves = traded(point.scores, scenario.score_terms()[0], rounded(point.shares))
    return descent.point(point.flight, point.setting * (serves != IDLE), as_shares(serves, scenario.stations.count))
