"""The Gymnasium environment: one agent flies the whole fleet."""

import secrets
from typing import Any

import gymnasium

from swarmsim.api.run import PublicRun
from swarmsim.base.arrays import Array
from swarmsim.envs.actions import shaped
from swarmsim.envs.episodes import METADATA, Episodes
from swarmsim.scenario.load import Source
from swarmsim.scenario.types import Scenario

_GIVEN_GENERATOR = -1  # Gymnasium's np_random_seed, once np_random has been set


class FleetEnv(gymnasium.Env[Array, Array]):
    """An episode is one mission, and a step one slot."""

    metadata = METADATA

    def __init__(self, scenario: Scenario | Source, render_mode: str | None = None, **options: Any) -> None:
        self._episodes = Episodes(scenario, render_mode=render_mode, **options)
        self.render_mode = render_mode
        uavs = self._episodes.scenario.fleet.count
        self.action_space = self._episodes.action_space(uavs)
        self.observation_space = self._episodes.observation_space(uavs)
        self._seeded = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        """If no seed and no generator was ever given, a copy draws episodes of its own."""
        vars(self).update(state)
        if not self._seeded and self.np_random_seed != _GIVEN_GENERATOR:
            super().reset(seed=secrets.randbits(128))

    @property
    def run(self) -> PublicRun:
        """The last episode that was finished."""
        return self._episodes.run

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Array, dict[str, Any]]:
        super().reset(seed=seed)
        self._seeded |= seed is not None
        observation = self._episodes.start(seed, self.np_random)
        return self._episodes.encoder.for_fleet(observation), {}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        observation, reward, info = self._episodes.step(shaped(action, self.action_space.shape, "The action"))
        return self._episodes.encoder.for_fleet(observation), reward, self._episodes.engine.done, False, info

    def render(self) -> Any:
        """The map so far, as an array [row, column, RGB]."""
        return self._episodes.picture()
