"""How the engine is driven: slot by slot, by a source that it does not look into. Vectors are east + north·j."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from swarmsim.base.arrays import Array
from swarmsim.engine.uav import Command, Launch
from swarmsim.engine.world import World
from swarmsim.plan.types import Plan
from swarmsim.scenario.events import Event


class Briefing(NamedTuple):
    """What a source is told at the start of a slot: the world as it is, and the events that have just happened."""

    slot: int
    world: World
    news: Sequence[Event]


class CommandSource(Protocol):
    """A plan, a controller or a learning agent."""

    def launches(self) -> Sequence[Launch]:
        """The state in which each UAV starts."""
        ...

    def commands(self, briefing: Briefing) -> Sequence[Command]:
        """This slot's command for each UAV."""
        ...


def _as_complex(vectors: Array) -> Array:
    return vectors[..., 0] + 1j * vectors[..., 1]


class PlanSource:
    """Follows a plan, whatever happens."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._position_m, self._velocity_mps = _as_complex(plan.position_m), _as_complex(plan.velocity_mps)
        self._step_m = self._position_m[:, 1:] - self._position_m[:, :-1]

    def launches(self) -> list[Launch]:
        columns = self._position_m[:, 0], self._velocity_mps[:, 0], self.plan.mounted
        return list(map(Launch, *(column.tolist() for column in columns)))

    def commands(self, briefing: Briefing) -> list[Command]:
        n = briefing.slot
        columns = self._velocity_mps[:, n + 1], self.plan.power_w[:, n], self.plan.serves[:, n], self._step_m[:, n]
        return list(map(Command, *(column.tolist() for column in columns)))
