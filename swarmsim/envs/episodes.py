"""What both environments share: the missions that they fly, the reward, the finished run and the picture."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike

from swarmsim.api.run import PublicRun
from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.base.table import is_number
from swarmsim.engine.actions import Actions
from swarmsim.engine.observation import Observation
from swarmsim.engine.stepping import Engine
from swarmsim.envs.actions import CONTROLS, to_actions
from swarmsim.envs.observations import BOUND, Encoder, vector_size
from swarmsim.envs.progress import Progress
from swarmsim.planning.control import usual_launch
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.load import Source, load_scenario, open_scenario
from swarmsim.scenario.possible import check_possible
from swarmsim.scenario.read_stations import SEED
from swarmsim.scenario.types import Scenario

Reward = Callable[[Observation, Observation, int], float]  # of the state before a slot, that after, and its breaches

METADATA: dict[str, Any] = {"name": "swarmsim_v0", "render_modes": ["rgb_array"], "render_fps": 10}


class Episodes:
    """Flies a scenario again and again, each time with a seed of its own."""

    def __init__(
        self,
        scenario: Scenario | Source,
        overrides: Mapping[str, Any] | None = None,
        reward: Reward | None = None,
        breach_penalty: float = 0.01,
        render_mode: str | None = None,
    ) -> None:
        if not (is_number(breach_penalty) and 0 <= breach_penalty < math.inf):
            raise InputError(f"breach_penalty = {shown(breach_penalty)}: give a number of 0 or more, such as 0.01.")
        if reward is not None and not callable(reward):
            raise InputError(f"reward = {shown(reward)}: give a function of (before, after, breaches).")
        if render_mode not in (None, *METADATA["render_modes"]):
            raise InputError(f'render_mode = {shown(render_mode)}: give "rgb_array" or None.')
        self._overrides = copy.deepcopy(dict(overrides or {}))
        self._reward = reward
        self._penalty = breach_penalty
        self._drawn = None  # the scenario's tables, if the seed moves its stations
        if isinstance(scenario, Scenario):
            if overrides:
                raise InputError(
                    "overrides change a scenario as it is loaded. Give its name, path or tables with them."
                )
            self.scenario = scenario
        else:
            self.scenario = load_scenario(scenario, overrides)
            original = open_scenario(scenario)
            if "seed" not in original.changed(self._overrides)["stations"].get("random", {"seed": None}):
                self._drawn = copy.deepcopy(original)
        check_possible(self.scenario)
        self.stations = self.scenario.all_stations.count
        self._engine: Engine | None = None
        self._finished: Engine | PublicRun | None = None
        self._history: list[Observation] = []

    def __getstate__(self) -> dict[str, Any]:
        """SimPy's processes cannot be copied, so a copy has no episode under way."""
        finished = None if self._finished is None else self.run
        return vars(self) | {"_engine": None, "_finished": finished, "_history": []}

    def action_space(self, uavs: int) -> Box:
        return Box(-1.0, 1.0, (uavs * (CONTROLS + self.stations),), np.float32)

    def observation_space(self, linked_uavs: int) -> Box:
        return Box(-BOUND, BOUND, (vector_size(self.scenario, self.stations, linked_uavs),), np.float32)

    @property
    def engine(self) -> Engine:
        if self._engine is None:
            raise InputError("No episode has begun. Call reset() first.")
        return self._engine

    @property
    def run(self) -> PublicRun:
        """The last episode that was finished."""
        if self._finished is None:
            raise InputError("No episode has finished, so there is no run yet. Step until one terminates.")
        if isinstance(self._finished, Engine):
            self._finished = PublicRun.of(Outcome("policy", self._finished.scenario, self._finished.run()))
        return self._finished

    def start(self, seed: int | None, generator: np.random.Generator) -> Observation:
        """Begin with the scenario that `load_scenario` gives for the seed.

        Without a seed, or with one too large for a scenario file, it is drawn from the generator.
        """
        if seed is None or seed > SEED.most:
            seed = int(generator.integers(2**31))
        if self._drawn is None:
            self.scenario = replace(self.scenario, seed=seed)
        else:
            self.scenario = self._drawn.load(self._overrides | {"seed": seed})[0]
        self._engine = Engine(self.scenario, usual_launch(self.scenario.as_foreseen()))
        first = self._engine.observation
        self._history = [first]
        self._progress = Progress(self.scenario, first)
        self.encoder = Encoder(first, self.stations)
        return first

    def step(self, action: ArrayLike) -> tuple[Observation, float, dict[str, Any]]:
        """Fly a slot. Once no UAV works, the rest of the mission passes within the same step."""
        engine = self.engine
        if engine.done:
            raise InputError("The episode has ended. Call reset() to begin another.")
        progress = self._progress
        before = engine.observation
        earlier_breaches = engine.violation_count
        earlier_score = progress.score
        after = self._fly(to_actions(action, before))
        progress.advance(before, after)
        if engine.done:
            self._finished = engine
            if progress.needs_run:
                progress.finish(self.run.objective_value)
        breaches = engine.violation_count - earlier_breaches
        reward = progress.score - earlier_score - self._penalty * breaches
        if self._reward is not None:
            reward = float(self._reward(before, after, breaches))
        info = {"objective_bps_hz": progress.least_rate_bps_hz, "objective_value": progress.value, "breaches": breaches}
        return after, reward, info

    def _fly(self, actions: Actions) -> Observation:
        engine = self.engine
        after = engine.step(actions)
        eventful = bool(after.events)
        while not engine.done and not any(after.working.tolist()):
            after = engine.step(actions)
            eventful = True
        if eventful:
            self._progress.take_stock(after)
            self.encoder = Encoder(after, self.stations)
        self._history.append(after)
        return after

    def picture(self) -> Array:
        from swarmsim.report.picture import picture  # loads matplotlib, which training does without

        return picture([*self._history[:-1], self.engine.observation])
