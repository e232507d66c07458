"""From a valid start to a plan: the loop of the algorithm, and the way back to a schedule that the radios allow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from swarmsim import IDLE, Declined, Plan, Scenario, Shares, report_progress, simulate

from ..circular.flights import circles
from ..flight import Array, Flight, scored_plan
from ..schedule import binary_schedule, max_min_schedule, nearest_schedule, traded
from ..shares import best_shares
from .descent import Descent, Point, Scheduler
from .grids import coarsened, refined
from .hearing import keen, revived
from .limits import breaches, levelled
from .radios import OnePower, PowerPerLink
from .scheduling import as_shares, dealt, rounded
from .solving import OutOfTime, Solver, Stopped
from .start import adopted, made_valid, valid_flight

_PAPER_SPEEDS_MPS = (3.0, 4.0)
_MOMENTUM = 0.9  # the share of the last step that an iteration repeats before it sets out
_BINARY_SHARE = 0.2  # of the iterations and of the time, kept for the binary schedule
_KEEN_SPARE = 0.5  # the same, kept for the true radio after a search with a keen one
_FINE_SHARE = 0.4  # the same after a search on coarse slots, since a step on the mission's own takes far longer


@dataclass(frozen=True)
class Effort:
    """When to stop."""

    tolerance: float
    max_iterations: int
    time_limit_s: float


class _Record:
    """The goal's value for the best plan after each iteration."""

    def __init__(self, effort: Effort, first: float) -> None:
        self.history = [first]
        self._effort = effort

    def relaxed(self, descent: Descent, start: Point, spare: float) -> tuple[Point, Point]:
        """Descend with a relaxed schedule. Returns the last iterate, and the best point that the radios allow."""
        return self._follow(descent, descent.rescheduled, start, _allowed(descent, start), spare)

    def allowed(self, descent: Descent, start: Point) -> Point:
        """Descend with a schedule that the radios allow, for as long as any effort is left."""
        if len(self.history) > self._effort.max_iterations:
            return start
        return self._follow(descent, partial(_allowed, descent), start, start, 0.0)[1]

    def _follow(
        self, descent: Descent, scheduled: Scheduler, start: Point, best: Point, spare: float
    ) -> tuple[Point, Point]:
        """Iterate until the gain is small, or only the share `spare` of the iterations or of the time is left."""
        solver = descent.solver
        effort = self._effort
        point = start
        for point in _iterates(descent, scheduled, start, effort.tolerance, _MOMENTUM):
            best = _better(best, _allowed(descent, point))
            self.history.append(max(self.history[-1], best.value))
            report_progress(f"iteration {len(self.history) - 1}: {self.history[-1]:.4f}")
            if len(self.history) > effort.max_iterations * (1 - spare):
                solver.note(f"max_iterations = {effort.max_iterations} ended the search before it converged.")
                break
            if solver.share_left < spare:
                solver.note_time_limit()
                break
        return point, best


def physical_plan(mission: Scenario, effort: Effort, power_control: bool, start: Plan | None, slots: int) -> Plan:
    """Descend with a relaxed schedule on a number of slots, and then with an allowed one on the mission's own."""
    scenario = levelled(mission)
    solver = Solver(effort.time_limit_s)
    radio = OnePower(scenario, power_control)
    descent = Descent(scenario, radio, solver)
    point = _first_point(descent, power_control, start)
    best = _allowed(descent, point)
    coarse = slots < scenario.time.slots
    if scenario.radio.least_sinr:
        heard = _allowed(descent, revived(descent, _guess(descent, effort, power_control, start, slots)))
        best = _better(best, heard)
        point = heard if heard.value >= best.value else best
    if scenario.radio.least_sinr and coarse:
        record = _Record(effort, best.value)
    else:
        best, record = _descended(descent, point, best, effort, slots, 0.0)
    best = record.allowed(descent, best)
    plan = _plan(mission, best.flight, radio.power_w(best.setting), best.shares, tuple(solver.notes))
    # The search's own means over a slot are a little less exact than the claim, above all on coarse slots.
    reached = plan.claimed_rate_bps_hz or 0.0
    if not descent.goal.least_rate:
        reached = simulate(mission.as_foreseen(), plan).objective_value
    return replace(plan, history=(*(min(value, reached) for value in record.history[:-1]), reached))


def _guess(descent: Descent, effort: Effort, power_control: bool, start: Plan | None, slots: int) -> Point:
    """The best point for a keen radio. That this search stops early is worth no note."""
    scenario = keen(descent.scenario)
    guide = Descent(scenario, OnePower(scenario, power_control), descent.solver)
    notes = list(descent.solver.notes)
    first = _first_point(guide, power_control, start)
    guess = _descended(guide, first, _allowed(guide, first), effort, slots, _KEEN_SPARE)[0]
    descent.solver.notes = notes
    return guess


def _descended(
    descent: Descent, point: Point, best: Point, effort: Effort, slots: int, spare: float
) -> tuple[Point, _Record]:
    """The best point that can be flown after the relaxed descent, which leaves at least `spare` of the effort."""
    record = _Record(effort, best.value)
    if slots < descent.scenario.time.slots and (carried := _by_coarse_slots(descent, slots, record)):
        return _better(best, carried), record
    record = _Record(effort, best.value)
    return _better(best, record.relaxed(descent, point, max(spare, _BINARY_SHARE))[1]), record


def _plan(scenario: Scenario, flight: Flight, power_w: Array, shares: Array, notes: tuple[str, ...]) -> Plan:
    """The plan with the schedule that the radios allow, less the links over which the simulator delivers nothing."""
    uav, slot, station = np.nonzero(shares)
    sparse = Shares(shares.shape, uav, slot, station, shares[uav, slot, station])
    plan = scored_plan(scenario, flight, power_w, sparse if scenario.radio.shared else rounded(shares), notes)
    if not scenario.radio.least_sinr:
        return plan
    heard = simulate(scenario.as_foreseen(), plan).deliveries
    live = Shares(shares.shape, heard.uav, heard.slot, heard.station, heard.share)
    return scored_plan(scenario, flight, power_w, live if scenario.radio.shared else live.largest(), notes)


def _by_coarse_slots(descent: Descent, slots: int, record: _Record) -> Point | None:
    """The relaxed descent on fewer slots, carried over to the mission's. None if those leave no valid flight."""
    scenario = descent.scenario
    coarse = coarsened(descent.scenario, slots)
    assert isinstance(descent.radio, OnePower)
    power_control = descent.radio.adjustable
    rough = Descent(coarse, OnePower(coarse, power_control), descent.solver)
    try:
        last = record.relaxed(rough, _first_point(rough, power_control, None), _FINE_SHARE)[0]
    except Declined:
        return None
    near, slot = refined(last.flight, scenario)
    if (flight := made_valid(scenario, near, descent.solver) if breaches(scenario, near) else near) is None:
        return None
    shares = last.shares[:, slot]
    if not scenario.radio.shared:
        shares = as_shares(dealt(shares), scenario.stations.count)
    return _allowed(descent, descent.point(flight, last.setting[:, slot], shares, last.prices))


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
    plan = _plan(scenario, last.flight, power_w, last.shares, tuple(solver.notes))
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
            enough = descent.enough(point, tolerance)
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
        scores = descent.radio.scores(flight, setting)
        if scenario.radio.shared:
            shares, prices = best_shares(scenario, scores)
            return descent.point(flight, setting, np.asarray(shares), prices)
        serves = max_min_schedule(scores, scenario.score_terms()[0])
    elif start.shares is not None and scenario.radio.shared:
        power = np.sqrt(start.power_w / scenario.radio.max_power_w) if power_control else start.power_w > 0
        return descent.point(flight, setting * power, np.asarray(start.shares))
    else:
        serves = _without_clashes(start.serves)
        setting = (serves != IDLE) * (np.sqrt(start.power_w / scenario.radio.max_power_w) if power_control else 1.0)
    return descent.point(flight, setting, as_shares(serves, scenario.stations.count))


def _without_clashes(serves: Array) -> Array:
    """Where several UAVs serve one station at once, only one goes on."""
    return rounded(as_shares(serves, serves.max() + 2))


def _allowed(descent: Descent, point: Point) -> Point:
    """The point with no dead link, and with idle UAVs silent.

    Unless the radios share slots, its schedule is rounded and then improved.
    """
    scenario = descent.scenario
    shares = point.shares
    if not scenario.radio.shared:
        goal = descent.goal
        if goal.least_rate:
            schedules = [traded(point.scores, goal.earned, rounded(shares))]
        else:
            schedules = [rounded(shares), binary_schedule(scenario, point.scores)]
        choices = (as_shares(serves, scenario.stations.count) for serves in schedules)
        shares = max(choices, key=lambda choice: goal.value(goal.totals(point.scores, choice)))
    if scenario.radio.least_sinr:
        shares = shares * (point.scores > 0)
    return descent.point(point.flight, point.setting * shares.any(axis=2), shares, point.prices)
