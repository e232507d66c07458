"""Plan, fly, compare and replay multi-UAV radio coverage missions.

The names in `__all__`, here and in `swarmsim.physics` and `swarmsim.envs`, are the public interface. They load on first
use, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from swarmsim.api.run import PublicRun as Run
    from swarmsim.api.run import load_run, simulate
    from swarmsim.base.errors import Declined, InputError
    from swarmsim.base.progress import report_progress
    from swarmsim.ceiling.bound import find_bound
    from swarmsim.ceiling.find import find_ceiling
    from swarmsim.engine.actions import Actions, Launch
    from swarmsim.engine.observation import Observation
    from swarmsim.experiments.compare import compare
    from swarmsim.models.registry import register
    from swarmsim.plan.files import load_plan
    from swarmsim.plan.shares import Shares
    from swarmsim.plan.types import IDLE, Plan
    from swarmsim.planning.contract import check_planner
    from swarmsim.planning.model_contract import check_model
    from swarmsim.planning.registry import get_planner
    from swarmsim.scenario.load import load_scenario
    from swarmsim.scenario.types import Scenario

    __version__: str

__all__ = [
    "IDLE",
    "Actions",
    "Declined",
    "InputError",
    "Launch",
    "Observation",
    "Plan",
    "Run",
    "Scenario",
    "Shares",
    "check_model",
    "check_planner",
    "compare",
    "find_bound",
    "find_ceiling",
    "get_planner",
    "load_plan",
    "load_run",
    "load_scenario",
    "register",
    "report_progress",
    "simulate",
]

_HOMES = {
    "IDLE": "plan.types",
    "Actions": "engine.actions",
    "Declined": "base.errors",
    "InputError": "base.errors",
    "Launch": "engine.actions",
    "Observation": "engine.observation",
    "Plan": "plan.types",
    "Run": "api.run:PublicRun",
    "Scenario": "scenario.types",
    "Shares": "plan.shares",
    "check_model": "planning.model_contract",
    "check_planner": "planning.contract",
    "compare": "experiments.compare",
    "find_bound": "ceiling.bound",
    "find_ceiling": "ceiling.find",
    "get_planner": "planning.registry",
    "load_plan": "plan.files",
    "load_run": "api.run",
    "register": "models.registry",
    "load_scenario": "scenario.load",
    "report_progress": "base.progress",
    "simulate": "api.run",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            from importlib.metadata import version

            return version("uav-swarmsim")
        if name not in _HOMES:
            raise AttributeError(f"module 'swarmsim' has no attribute {name!r}")
        module, _, inner_name = _HOMES[name].partition(":")
        return getattr(importlib.import_module(f"swarmsim.{module}"), inner_name or name)
