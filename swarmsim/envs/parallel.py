"""The PettingZoo environment: an agent for each UAV."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils import seeding
from pettingzoo import ParallelEnv

from swarmsim.api.run import PublicRun
from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown
from swarmsim.engine.observation import Observation
from swarmsim.envs.actions import shaped
from swarmsim.envs.episodes import METADATA, Episodes
from swarmsim.scenario.load import Source
from swarmsim.scenario.types import Scenario

Infos = dict[str, dict[str, Any]]


class UavEnv(ParallelEnv[str, Array, Array]):
    """The agents `uav_0`, `uav_1`, … share one reward. One whose UAV fails or runs out of charge is terminated."""

    metadata = METADATA

    def __init__(self, scenario: Scenario | Source, render_mode: str | None = None, **options: Any) -> None:
        self._episodes = Episodes(scenario, render_mode=render_mode, **options)
        self.render_mode = render_mode
        self._uavs = {f"uav_{uav}": uav for uav in range(self._episodes.scenario.fleet.count)}
        self.possible_agents = list(self._uavs)
        self.agents: list[str] = []
        self.action_spaces = {agent: self._episodes.action_space(1) for agent in self._uavs}
        self.observation_spaces = {agent: self._episodes.observation_space(1) for agent in self._uavs}
        self.state_space = self._episodes.observation_space(len(self._uavs))
        self._generator: np.random.Generator | None = None  # made when it is first used, as in Gymnasium
        self._seeded = False

    def __getstate__(self) -> dict[str, Any]:
        """A copy has no episode under way. If no seed was ever given, it draws episodes of its own."""
        return vars(self) | {"agents": [], "_generator": self._generator if self._seeded else None}

    @property
    def np_random(self) -> np.random.Generator:
        """Draws the seed of each episode that is given none. Wrappers use it as they use a Gymnasium environment's."""
        if self._generator is None:
            self._generator = seeding.np_random()[0]
        return self._generator

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        self._generator = generator
        self._seeded = True

    @property
    def run(self) -> PublicRun:
        """The last episode that was finished."""
        return self._episodes.run

    def action_space(self, agent: str) -> Box:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> Box:
        return self.observation_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[dict[str, Array], Infos]:
        if seed is not None:
            self.np_random = seeding.np_random(seed)[0]
        self.agents = list(self._uavs)
        return self._seen(self._episodes.start(seed, self.np_random)), {agent: {} for agent in self.agents}

    def step(
        self, actions: dict[str, Array]
    ) -> tuple[dict[str, Array], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        observation, reward, info = self._episodes.step(self._rows(actions))
        agents = self.agents
        seen = self._seen(observation)
        working = observation.working.tolist()
        ended = {agent: self._episodes.engine.done or not working[self._uavs[agent]] for agent in agents}
        self.agents = [agent for agent in agents if not ended[agent]]
        return seen, dict.fromkeys(agents, reward), ended, dict.fromkeys(agents, False), {a: dict(info) for a in agents}

    def state(self) -> Array:
        """What the one agent of `gym_env` would see, for a central critic."""
        now = self._episodes.engine.observation
        return self._episodes.encoder.for_fleet(now)

    def render(self) -> Array:
        """The map so far, as an array [row, column, RGB]."""
        return self._episodes.picture()

    def _rows(self, actions: Mapping[str, Array]) -> Array:
        """The action of an agent that has been terminated is ignored."""
        if not isinstance(actions, Mapping) or not set(self.agents) <= actions.keys() <= self._uavs.keys():
            given = list(actions) if isinstance(actions, Mapping) else actions
            raise InputError(f"The actions are for {shown(given)}. Give a mapping with one for each of {self.agents}.")
        rows = np.zeros((len(self._uavs), *self.action_spaces["uav_0"].shape))
        for agent in self.agents:
            rows[self._uavs[agent]] = shaped(actions[agent], rows.shape[1:], f"The action of {agent}")
        return rows

    def _seen(self, observation: Observation) -> dict[str, Array]:
        rows = self._episodes.encoder.for_uavs(observation)
        return {agent: rows[self._uavs[agent]] for agent in self.agents}
