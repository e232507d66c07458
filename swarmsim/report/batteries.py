"""Batteries as people read them: in Wh, and as a share of the whole, with the reserve counted in."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.scenario.parts import JOULES_PER_WH


def capacities_wh(run: Run) -> Array:
    """[UAV]: each whole battery."""
    return run.scenario.fleet.capacity_j[: len(run.trace.status)] / JOULES_PER_WH


def charges_wh(run: Run) -> Array:
    """[UAV, boundary]: what is in each battery. A flight cannot use the reserve, but a mishap can take it."""
    trace = run.trace
    capacity_j = JOULES_PER_WH * capacities_wh(run)[:, None]
    reserve_j = capacity_j * run.scenario.fleet.reserve
    lost_j = np.zeros(trace.battery_j.shape)
    for entry in run.events:
        if entry.get("lost_j"):
            lost_j[entry["uav"], entry["slot"] :] += entry["lost_j"]
    drained = (trace.battery_j == 0) & (lost_j > 0)
    left_j = np.where(drained, np.clip(capacity_j - lost_j - trace.energy_j, 0, reserve_j), trace.battery_j + reserve_j)
    return np.hstack([capacity_j, left_j]) / JOULES_PER_WH


def charges_percent(run: Run) -> Array:
    """`charges_wh` as a share of the whole battery."""
    return 100 * charges_wh(run) / capacities_wh(run)[:, None]


def lowest_charge_percent(run: Run) -> float | None:
    """Of any aircraft at any time. It is None if nothing flies."""
    flying = ~run.plan.mounted
    return float(charges_percent(run)[flying].min()) if flying.any() else None
