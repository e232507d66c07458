"""Block coordinate descent: the schedule, then flight and power together, over and over."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np

from swarmsim import Scenario

from ..flight import Array, Flight
from ..shares import best_shares
from .goal import Goal
from .limits import breaches, soft_limits
from .motion import FlightVariables
from .radios import OnePower, Transmitters
from .scheduling import fairest_shares
from .solving import CONIC, Expression, OutOfTime, Solver, Stopped

_PENALTY = 100.0  # for exceeding a soft limit by one unit, in multiples of the objective
_POOLING = 3.0  # the weight of the stations' mean gain in a pooled step, beside that of the least
_SMOOTHING = 0.3  # the price of accelerating hard throughout, as a share of the objective
_BACKTRACKING = (1.0, 0.5, 0.2, 0.05)


@dataclass(frozen=True, eq=False)
class Point:
    """A valid flight, the radio's setting, what each link then scores, the schedule's shares, and the goal's value.

    Beyond the paper's problem, `prices` holds what each station's score was worth when the shares were last chosen.
    """

    flight: Flight
    setting: Array
    scores: Array
    shares: Array
    value: float
    prices: Array | None = None


Scheduler = Callable[[Point], Point]


@dataclass(frozen=True)
class Descent:
    """The two blocks. Neither lowers the objective, and either may raise `Stopped`."""

    scenario: Scenario
    radio: Transmitters
    solver: Solver

    @cached_property
    def goal(self) -> Goal:
        return Goal(self.scenario)

    @property
    def pooled(self) -> bool:
        """Whether a step also seeks the stations' mean gain, and is judged only once it has been scheduled anew.

        A station whose links are all at the cap, or straight overhead, gains nothing from any flight, which stalls the
        paper's step. It does gain from the slots that the others can spare. The paper's model keeps the paper's step.
        """
        flat = self.scenario.features & {"continuous", "rate-cap"} or self.scenario.radio.least_sinr
        return isinstance(self.radio, OnePower) and bool(flat or self._by_prices)

    @property
    def _by_prices(self) -> bool:
        """Whether a step raises the scores at the schedule's prices. In a crowd, no step raises every score at once."""
        scenario = self.scenario
        crowd = scenario.radio.shared and scenario.stations.count > scenario.time.slots / 2
        return isinstance(self.radio, OnePower) and (crowd or not self.goal.least_rate)

    def point(self, flight: Flight, setting: Array, shares: Array, prices: Array | None = None) -> Point:
        setting = self.radio.within_limits(flight, setting)
        scores = self.radio.scores(flight, setting)
        return Point(flight, setting, scores, shares, self.goal.value(self.goal.totals(scores, shares)), prices)

    def enough(self, point: Point, tolerance: float) -> float:
        """The value that an iteration must pass. A utility may have any sign, so its gains are measured by prices."""
        if self.goal.least_rate:
            return point.value * (1 + tolerance)
        totals = self.goal.totals(point.scores, point.shares)
        return point.value + tolerance * min(float(self.goal.prices(totals) @ totals), abs(point.value))

    def ahead(self, previous: Point, point: Point, momentum: float) -> Point:
        """Where the last step would lead if it went on. The flight may break limits, so this is only to step from."""
        position_m, velocity_mps, setting = (
            new + momentum * (new - old)
            for old, new in (
                (previous.flight.position_m, point.flight.position_m),
                (previous.flight.velocity_mps, point.flight.velocity_mps),
                (previous.setting, point.setting),
            )
        )
        # A transmitter at zero has no gradient, and would never come back.
        return self.point(
            Flight(position_m, velocity_mps), np.maximum(setting, point.setting / 4), point.shares, point.prices
        )

    def rescheduled(self, old: Point) -> Point:
        """Solve (P2.1), or beyond the paper's problem, the programme that the baselines share."""
        radio = self.scenario.radio
        prices = None
        if self.goal.least_rate and not radio.shared and not radio.least_sinr:
            shares = fairest_shares(old.scores, self.goal.earned, self.solver)
        else:
            self.solver.check_time()
            sparse, prices = best_shares(self.scenario, old.scores)
            shares = np.asarray(sparse)
        new = self.point(old.flight, old.setting, shares, prices)
        return new if new.value >= old.value else replace(old, prices=prices)

    def moved(self, old: Point, scheduled: Scheduler) -> Point:
        """Solve the convex step, and go as far towards its solution as the true model allows."""
        if not old.shares.any():
            return old
        motion, change = self._step(old)
        for share in _BACKTRACKING:
            if not breaches(self.scenario, flight := motion.solved(share)):
                new = self._judged(self.point(flight, old.setting + share * change, old.shares, old.prices), scheduled)
                if new.value > old.value:
                    return new
        new = self.point(old.flight, old.setting + change, old.shares, old.prices)
        return new if new.value > old.value else old

    def landed(self, ahead: Point, scheduled: Scheduler) -> Point | None:
        """The convex step from a point that may break limits, or None if it does not end within them."""
        try:  # On long slots it often has no solution, and a second solver takes very long to find that out.
            motion, change = self._step(ahead, CONIC[:1] if self.scenario.continuous else CONIC)
        except OutOfTime:
            raise
        except Stopped:
            return None
        new = self.point(motion.solved(), ahead.setting + change, ahead.shares, ahead.prices)
        return None if breaches(self.scenario, new.flight) else self._judged(new, scheduled)

    def _judged(self, new: Point, scheduled: Scheduler) -> Point:
        return scheduled(new) if self.pooled else new

    def _step(self, old: Point, solvers: Sequence[str] = CONIC) -> tuple[FlightVariables, Array]:
        """The solved motion, and the change in the radio's setting."""
        motion = FlightVariables(self.scenario, old.flight)
        bound = self.radio.bound(motion, old.setting, old.shares)
        limits, excess = soft_limits(motion)
        objective, fairness = self._gain(old, bound.rise) if self._by_prices else self._least_rise(old, bound.rise)
        constraints = [*fairness, *bound.constraints, *motion.constraints(), *limits]
        if self.scenario.continuous:  # otherwise a rotor that has nowhere to go shakes to and fro
            objective -= _SMOOTHING * motion.roughness()
        self.solver.maximise(objective - _PENALTY * excess, constraints, solvers)
        return motion, bound.setting.value.reshape(old.setting.shape) - old.setting

    def _least_rise(self, old: Point, rises: Expression) -> tuple[Expression, list[Expression]]:
        """The rise in the least score, as a share of it, and the constraints that define it."""
        totals = self.goal.totals(old.scores, old.shares)
        unit = max(old.value, totals.mean() * 1e-3, 1e-300)
        least = cp.Variable()
        objective = least
        if self.pooled:  # a station's gain frees time in proportion to the time that it takes
            objective += _POOLING * (old.shares.sum(axis=(0, 1)) / (old.shares.sum() * unit)) @ rises
        return objective, [(totals - old.value + rises) / unit >= least]

    def _gain(self, old: Point, rises: Expression) -> tuple[Expression, list[Expression]]:
        """The rise in the scores at the schedule's prices, which is the utility's rise once slots are shared anew."""
        goal = self.goal
        totals = goal.totals(old.scores, old.shares)
        prices = goal.prices(totals) if old.prices is None else old.prices
        unit = max(float(prices @ totals), 1e-300)
        objective = (prices / unit) @ rises
        if goal.floor.any():
            objective -= goal.floor_price / unit * cp.sum(cp.pos(np.minimum(goal.floor - totals, 0) - rises))
        return objective, []
