"""Block coordinate descent: the schedule, then flight and power together, over and over."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from swarmsim import Scenario

from ..flight import Array, Flight
from .limits import breaches, soft_limits
from .motion import Motion
from .radios import OnePower, Radio
from .scheduling import best_shares, least_score
from .solving import CONIC, OutOfTime, Solver, Stopped

_PENALTY = 100.0  # for exceeding a soft limit by one unit, in multiples of the objective
_POOLING = 3.0  # the weight of the stations' mean gain in a pooled step, beside that of the least
_SMOOTHING = 0.3  # the price of accelerating hard throughout, as a share of the objective
_BACKTRACKING = (1.0, 0.5, 0.2, 0.05)


@dataclass(frozen=True, eq=False)
class Point:
    """A valid flight, the radio's setting, what each link then scores, the schedule's shares, and the objective."""

    flight: Flight
    setting: Array
    scores: Array
    shares: Array
    value: float


Scheduler = Callable[[Point], Point]


@dataclass(frozen=True)
class Descent:
    """The two blocks. Neither lowers the objective, and either may raise `Stopped`."""

    scenario: Scenario
    radio: Radio
    solver: Solver

    @property
    def pooled(self) -> bool:
        """Whether a step also seeks the stations' mean gain, and is judged only once it has been scheduled anew.

        A station whose links are all at the cap, or straight overhead, gains nothing from any flight, which stalls the
        paper's step. It does gain from the slots that the others can spare. The paper's model keeps the paper's step.
        """
        return isinstance(self.radio, OnePower) and bool(self.scenario.features & {"continuous", "rate-cap"})

    def point(self, flight: Flight, setting: Array, shares: Array) -> Point:
        setting = self.radio.within_limits(flight, setting)
        scores = self.radio.scores(flight, setting)
        return Point(flight, setting, scores, shares, least_score(scores, self.scenario.score_terms()[0], shares))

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
        return self.point(Flight(position_m, velocity_mps), np.maximum(setting, point.setting / 4), point.shares)

    def rescheduled(self, old: Point) -> Point:
        """Solve (P2.1)."""
        shares = best_shares(old.scores, self.scenario.score_terms()[0], self.solver)
        new = self.point(old.flight, old.setting, shares)
        return new if new.value >= old.value else old

    def moved(self, old: Point, scheduled: Scheduler) -> Point:
        """Solve the convex step, and go as far towards its solution as the true model allows."""
        if not old.shares.any():
            return old
        motion, change = self._step(old)
        for share in _BACKTRACKING:
            if not breaches(self.scenario, flight := motion.solved(share)):
                new = self._judged(self.point(flight, old.setting + share * change, old.shares), scheduled)
                if new.value > old.value:
                    return new
        new = self.point(old.flight, old.setting + change, old.shares)
        return new if new.value > old.value else old

    def landed(self, ahead: Point, scheduled: Scheduler) -> Point | None:
        """The convex step from a point that may break limits, or None if it does not end within them."""
        try:  # On long slots it often has no solution, and a second solver takes very long to find that out.
            motion, change = self._step(ahead, CONIC[:1] if self.scenario.continuous else CONIC)
        except OutOfTime:
            raise
        except Stopped:
            return None
        new = self.point(motion.solved(), ahead.setting + change, ahead.shares)
        return None if breaches(self.scenario, new.flight) else self._judged(new, scheduled)

    def _judged(self, new: Point, scheduled: Scheduler) -> Point:
        return scheduled(new) if self.pooled else new

    def _step(self, old: Point, solvers: Sequence[str] = CONIC) -> tuple[Motion, Array]:
        """The solved motion, and the change in the radio's setting."""
        motion = Motion(self.scenario, old.flight)
        bound = self.radio.bound(motion, old.setting, old.shares)
        limits, excess = soft_limits(motion)
        totals = self.scenario.score_terms()[0] + (old.shares * old.scores).sum(axis=(0, 1))
        unit = max(old.value, totals.mean() * 1e-3, 1e-300)
        rise = cp.Variable()
        fairness = (totals - old.value + bound.rise) / unit >= rise
        constraints = [fairness, *bound.constraints, *motion.constraints(), *limits]
        objective = rise
        if self.pooled:  # a station's gain frees time in proportion to the time that it takes
            objective += _POOLING * (old.shares.sum(axis=(0, 1)) / (old.shares.sum() * unit)) @ bound.rise
        if self.scenario.continuous:  # otherwise a rotor that has nowhere to go shakes to and fro
            objective -= _SMOOTHING * motion.roughness()
        self.solver.maximise(objective - _PENALTY * excess, constraints, solvers)
        return motion, bound.setting.value.reshape(old.setting.shape) - old.setting
