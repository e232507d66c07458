"""The contract that every model must keep, as one call."""

import inspect
from functools import partial
from typing import Any

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.engine.run import Run
from swarmsim.engine.stepping import simulate
from swarmsim.models.checking import Sample, breaches
from swarmsim.models.registry import check_table
from swarmsim.plan.types import Plan
from swarmsim.scenario.load import Source, load_scenario
from swarmsim.scenario.types import Scenario

_MISSION = {
    "time": {"slots": 12},
    "airframe": {"kind": "rotary-wing"},
    "stations": {"xy_m": [[0, 0], [310, 40], [120, 380], [450, 420]], "data_mbit": [10, 40, 20, 10]},
}


def check_model(table: str, model: Any, scenario: Scenario | Source | None = None) -> None:
    """Try a model for its shapes, broadcasting, finite values and repeatability, and a utility for concavity.

    Args:
        table: "objective", "propagation", "airframe" or "motion".
        model: An instance, or a class whose arguments all have defaults.
        scenario: Where to try a model that depends on the stations' number, names or places. The default is a small
            mission with four stations.

    Raises:
        AssertionError: With every breach.
    """
    check_table(table)
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(_MISSION if scenario is None else scenario)
    sample = Sample(scenario.setting(scenario.stations), scenario.station_points_m, partial(_runs, scenario))
    if found := breaches(table, _instance(model), sample):
        raise AssertionError("\n  ".join([f"The {table} breaks the contract:", *found]))


def _instance(model: Any) -> Any:
    if not isinstance(model, type):
        return model
    try:
        inspect.signature(model).bind()
    except TypeError as error:
        raise InputError(f"check_model: {model.__name__} is {error}. Give an instance of it.") from None
    return model()


def _runs(scenario: Scenario) -> list[Run]:
    """One UAV stays over the first station. In one run it serves the stations in turn, and in another the first."""
    slots = scenario.time.slots
    shape = (1, slots + 1, 2)
    position_m = np.broadcast_to(scenario.stations.xy_m[0], shape)
    power_w = np.full((1, slots), scenario.radio.max_power_w)
    schedules = np.arange(slots)[None] % scenario.stations.count, np.zeros((1, slots))
    mounted = not scenario.airframe.hovers
    return [simulate(scenario, Plan(position_m, np.zeros(shape), power_w, serves, mounted)) for serves in schedules]
