"""Plan, fly, compare and replay multi-UAV radio coverage missions.

The names in `__all__`, here and in `swarmsim.physics`, are the public interface. They load on first use, so that the
command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from swarmsim.base.errors import Declined, InputError
    from swarmsim.base.progress import report_progress
    from swarmsim.engine.mission import simulate
    from swarmsim.engine.run import Run
    from swarmsim.plan.files import load_plan
    from swarmsim.plan.types import IDLE, Plan
    from swarmsim.planning.contract import check_planner
    from swarmsim.planning.registry import get_planner
    from swarmsim.scenario.load import load_scenario
    from swarmsim.scenario.types import Scenario

__all__ = [
    "IDLE",
    "Declined",
    "InputError",
    "Plan",
    "Run",
    "Scenario",
    "check_planner",
    "get_planner",
    "load_plan",
    "load_scenario",
    "report_progress",
    "simulate",
]

_HOMES = {
    "IDLE": "plan.types",
    "Declined": "base.errors",
    "InputError": "base.errors",
    "Plan": "plan.types",
    "Run": "engine.run",
    "Scenario": "scenario.types",
    "check_planner": "planning.contract",
    "get_planner": "planning.registry",
    "load_plan": "plan.files",
    "load_scenario": "scenario.load",
    "report_progress": "base.progress",
    "simulate": "engine.mission",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'swarmsim' has no attribute {name!r}")
        return getattr(importlib.import_module(f"swarmsim.{_HOMES[name]}"), name)
