"""A plan, as the launch and the actions that the engine takes."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.actions import Actions, Launch
from swarmsim.plan.types import Plan, altitudes_m
from swarmsim.scenario.types import Scenario


class Script:
    """Reads a plan out, a slot at a time."""

    def __init__(self, plan: Plan, scenario: Scenario) -> None:
        self.plan = plan
        self._altitude_m = altitudes_m(plan, scenario)
        self._level = scenario.terrain is None and plan.altitude_m is None
        self._shares = plan.shares if scenario.radio.shared else None
        self._steps_m = np.diff(plan.position_m.view(complex)[..., 0], axis=1)

    def launch(self) -> Launch:
        plan = self.plan
        return Launch(plan.position_m[:, 0], plan.velocity_mps[:, 0], self._altitude_m[:, 0], plan.mounted)

    def at(self, slot: int) -> tuple[Actions, Array]:
        """The arguments of `Engine.step`."""
        plan = self.plan
        actions = Actions(
            plan.velocity_mps[:, slot + 1],
            plan.power_w[:, slot],
            plan.serves[:, slot],
            None if self._level else self._altitude_m[:, slot + 1],
            None if self._shares is None else self._shares.in_slot(slot),
            None if plan.on_ground is None else plan.on_ground[:, slot],
        )
        return actions, self._steps_m[:, slot]
