"""One flight under improvement: schedule and descent in turn, then a finish that makes every limit hold."""

import math
from typing import NamedTuple

import numpy as np

from swarmsim import IDLE

from .kernels.data import Array, Effort, Penalties
from .kernels.descent import Problem, descend
from .kernels.lbfgs import History
from .kernels.schedule import Pass, reschedule
from .model import Model
from .work import Meter, evaluation_seconds, schedule_seconds

_FINISHING_EVALUATIONS = 20
_PATIENCE = 9  # a finish ends when so many rounds have hardly lowered an excess
_FAR_OFF = 10.0  # of so many margins
_LEAST_GAMMA = 1e-3  # at the start of a descent, so that a kink which stopped the last one does not stop all
_DRIFT = 1e-7  # of the ends: where they and the limits cannot both hold, vast forces make rounding errors grow


class Draft(NamedTuple):
    """A state and its schedule, with what is needed to take up work on them again.

    If every limit holds, `value` is the goal's, less the price of effort. Otherwise it is minus the worst excess.
    `level` and `station_multipliers` are those of its `Pricing`, and `multipliers` those of its `Penalties`.
    """

    value: float
    state: Array
    serves: Array
    scores: Array
    level: float
    station_multipliers: Array
    multipliers: Array

    @classmethod
    def silent(cls, model: Model, state: Array, level: float) -> "Draft":
        """A flight in which nobody is served yet."""
        return cls(
            value=-math.inf,
            state=state,
            serves=np.full((model.parts * model.uavs, model.slots), IDLE),
            scores=model.world.radio.earned,
            level=level,
            station_multipliers=np.zeros(model.stations),
            multipliers=np.zeros((len(model.stiffness), model.uavs, model.slots + 1)),
        )


class Candidate:
    """A copy of a flight to work on. A *bar* is the value that it has to beat to be of use."""

    def __init__(self, model: Model, flight: Draft, meter: Meter, random: np.random.Generator) -> None:
        self.world = model.world
        self.state = flight.state.copy()
        self.serves = flight.serves.copy()
        self.pricing = model.goal.pricing(flight.scores, flight.level, flight.station_multipliers)
        self._model = model
        self._parameters = model.parameters
        self._origin = flight
        self._meter = meter
        self._random = random
        self._multipliers = flight.multipliers.copy()
        self._forces = np.zeros_like(flight.multipliers)
        self._history = History.empty(self._parameters.pairs, self.state.size)
        self._excess = math.inf
        self._spent = np.zeros(model.uavs)
        self._evaluation_seconds = evaluation_seconds(model)
        model.ends.pin(self.state)
        meter.charge(3e-4 + 2 * self._evaluation_seconds)

    @property
    def promise(self) -> float:
        """About the value that a finish would give."""
        return self._net(self.pricing.level)

    def schedule(self, sharpness: float, share: float = 1.0, firmness: float = 1.0) -> bool:
        """Choose links anew, in a random order: at every handover, and in a `share` of the other slots.

        Says whether there is time to go on.
        """
        model = self._model
        radio, channel, ground, *_ = self.world
        solos = len(set(radio.bands)) < model.uavs <= self._parameters.most_solo_uavs
        order = self._random.permutation(model.slots)
        how = Pass(order, math.ceil(share * model.slots), self._random.uniform(0.1, 0.5), solos)
        seconds = self._prepare(sharpness, firmness)
        reschedule(self.state, self.serves, radio, channel, ground, self.pricing.scores, how)
        handovers = min(1.0, 2 * model.stations / model.slots)
        return self._meter.charge(seconds + schedule_seconds(model, solos) * max(share, handovers))

    def descend(self, sharpness: float, evaluations: int, step: float, firmness: float = 1.0) -> bool:
        """Improve flight and power, then move all multipliers: the stations' by a `step`.

        Says whether there is time to go on.
        """
        model = self._model
        seconds = self._prepare(sharpness, firmness)
        scores = self.pricing.scores
        effort = Effort(
            price=model.goal.energy_weight * scores.scale * self.pricing.level / model.uavs,
            smoothing=model.goal.smoothing / model.acceleration_scale**2 / model.slots,
            spent=self._spent,
        )
        penalties = Penalties(model.stiffness * firmness, self._multipliers, self._forces)
        problem = Problem(self.world, self.serves, scores, effort, penalties, model.ends.preconditioner(firmness))
        self._history.gamma[0] = max(self._history.gamma[0], _LEAST_GAMMA)
        self._excess = descend(self.state.reshape(-1), problem, self._history, evaluations, model.margins)
        self.pricing.learn(step)
        return self._meter.charge(seconds + 6e-5 + (evaluations + 1) * self._evaluation_seconds)

    def _prepare(self, sharpness: float, firmness: float) -> float:
        if self._model.parts > 1:
            sharpness = min(sharpness, self._parameters.shared_sharpness)
        return self.pricing.prepare(sharpness, firmness)

    def begin(self, bar: float) -> bool:
        """Make a first schedule for a silent flight, and sharpen it."""
        soft = self._parameters.soft
        if self.schedule(soft) and self.schedule(2 * soft):
            return self.sharpen(soft, self._parameters.rounds, bar)
        return True

    def serve(self) -> Draft:
        """Make a schedule for a silent flight, which stays as it is. The result has no value."""
        parameters = self._parameters
        for sharpness in np.geomspace(parameters.soft, parameters.sharp, parameters.rounds).tolist():
            if not self.schedule(sharpness) or not self.descend(sharpness, 0, parameters.bias_step):
                break
        return self._flight(-math.inf)

    def reheat(self, bar: float) -> bool:
        """Leave a local optimum: soften and shake the prices, so that slots change hands, and sharpen again."""
        parameters = self._parameters
        mildness = self._random.random() ** 2  # most reheats are soft
        sharpness = parameters.softest * (parameters.mildest / parameters.softest) ** mildness
        self.pricing.shake(self._random.uniform(0, parameters.bias_noise) * sharpness**0.7, self._random)
        rounds = parameters.rounds * math.log(3 * parameters.mildest / sharpness) / 4  # more from a softer start
        patience = self._random.random() ** 3  # now and then, up to three times as many
        return self.sharpen(sharpness, max(2, round(rounds * 3**patience)), bar)

    def sharpen(self, first: float, rounds: int, bar: float = -math.inf) -> bool:
        """Schedule and descend in turn, ever more sharply. Gives up, and says so, once `bar` is out of reach."""
        parameters = self._parameters
        last = parameters.sharp * self._random.uniform(0.4, 1.7)
        step = parameters.bias_step * self._random.uniform(0.4, 1.7)
        for turn in range(rounds):
            sharpness = first * (last / first) ** (turn / (rounds - 1))
            self.schedule(sharpness, parameters.whole_share if turn else 1.0)
            if not self.descend(sharpness, parameters.evaluations, step):
                break
            if turn >= 3 and self.promise < bar * parameters.give_up_below:
                return False
        return True

    def finish(self, bar: float = -math.inf, care: float = 1.0) -> Draft:
        """Even out the scores, and stiffen the limits until they hold. Only a floor's needs change the schedule.

        It stops early if `bar` is out of reach. With more `care`, it descends longer and leaves the scores more even.
        """
        parameters = self._parameters
        goal = self._model.goal
        scores = self.pricing.scores.score
        best = self._origin._replace(value=-math.inf)
        values = []
        for turn in range(parameters.finishing_rounds):
            firmness = 4.0 ** min(turn // 3, 8)
            if turn and goal.shortfall(scores) > 1:
                self.schedule(parameters.finishing_sharpness, 1.0, firmness)
            evaluations = round(care * _FINISHING_EVALUATIONS)
            going = self.descend(parameters.finishing_sharpness, evaluations, 1.0, firmness)
            if self._model.ends.pin(self.state) > _DRIFT:
                break
            # The parts of shared slots are rough shares, which are evened out exactly in the end.
            reached = self.pricing.level if self._model.parts > 1 else goal.value(scores)
            excess = max(self._excess, goal.shortfall(scores))
            value = self._net(reached) if excess <= 1 else -excess
            if value > best.value:
                best = self._flight(value)
            values.append(best.value)
            even = reached > (1 - parameters.unevenness / care**4) * self.pricing.level
            settled = even or turn >= 0.4 * parameters.finishing_rounds
            stuck = turn >= _PATIENCE and best.value < min(0.9 * values[-1 - _PATIENCE], -_FAR_OFF)
            beaten = bar >= 0 and (self.promise < bar or not going)
            if stuck or beaten or self._meter.is_overdue or (best.value >= 0 and (settled or not going)):
                break
        return best

    def _flight(self, value: float) -> Draft:
        return Draft(
            value=value,
            state=self.state.copy(),
            serves=self.serves.copy(),
            scores=self.pricing.scores.score.copy(),
            level=self.pricing.level,
            station_multipliers=self.pricing.multipliers.copy(),
            multipliers=self._multipliers.copy(),
        )

    def _net(self, score: float) -> float:
        """A score less the price of the effort."""
        return score / (1 + self._model.goal.energy_weight * float(self._spent.mean()))
