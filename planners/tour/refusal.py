"""Why no valid flight was found: what the nearest miss would need."""

import math

import numpy as np

from swarmsim import Run

_LOWER_BOUNDS = {"min_speed": "fleet.min_speed_mps", "separation": "fleet.min_separation_m"}
_UPPER_BOUNDS = {"max_speed": "fleet.max_speed_mps", "acceleration": "fleet.max_accel_mps2"}


def reason(run: Run) -> str:
    """The settings under which a run that broke limits would have kept them."""
    scenario, lower, upper = run.scenario, dict[str, float](), dict[str, float]()
    for breach in run.violations:
        if breach.limit in _UPPER_BOUNDS:
            key = _UPPER_BOUNDS[breach.limit]
            upper[key] = max(upper.get(key, 0.0), breach.value)
        elif breach.limit in _LOWER_BOUNDS or breach.limit == "no_fly":
            key = _LOWER_BOUNDS.get(breach.limit, f"no_fly[{breach.other}].radius_m")
            lower[key] = min(lower.get(key, math.inf), breach.value)
    settings = [f"{key} = {value * 1.01:.4g}" for key, value in upper.items()]
    settings += [f"{key} = {value * 0.99:.4g}" for key, value in lower.items()]
    if any(breach.limit == "energy" for breach in run.violations):
        settings.append(f"fleet.energy_j = {_batteries(run)}")
    limits = ", ".join(dict.fromkeys(breach.limit for breach in run.violations))
    remedy = " and ".join(settings) or f"More than time.slots = {scenario.time.slots}"
    return f"No flight was found that keeps every limit: the nearest breaks {limits}. {remedy} would do."


def _batteries(run: Run) -> str:
    scenario = run.scenario
    used_j = scenario.airframe.energy_j(run.plan.velocity_mps, scenario.time.slot_s).max(axis=1)
    enough_j = np.maximum(scenario.fleet.energy_j, 1.01 * used_j)
    if np.ptp(scenario.fleet.energy_j) == 0:
        return f"{enough_j.max():.4g}"
    return f"[{', '.join(f'{value:.4g}' for value in enough_j)}]"
