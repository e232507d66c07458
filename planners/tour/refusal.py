"""Why no valid flight was found: what the nearest miss would need. It never offers less room for safety's sake."""

import math

from swarmsim import Run

_UPPER_BOUNDS = {
    "max_speed": "fleet.max_speed_mps",
    "ground_speed": "fleet.max_ground_speed_mps",
    "acceleration": "fleet.max_accel_mps2",
    "climb": "fleet.max_climb_mps",
}
_LOWER_BOUNDS = {"min_speed": "fleet.min_speed_mps", "floor": "objective.floor_bps_hz"}
_OVER_THE_GROUND = "The ground may be too steep for the fleet's heights and rate of climb, or not be known far enough."
_ADVICE = {
    "clearance": _OVER_THE_GROUND,
    "altitude": _OVER_THE_GROUND,
    "separation": "Use fewer UAVs, or starts and ends that are further apart.",
    "no_fly": "Start and end further from the zones, or with more room to turn.",
}


def reason(run: Run | None) -> str:
    """The settings under which a run that broke limits would have kept them."""
    if run is None:
        return "No flight that keeps every limit was found in time. Raise planners.tour.time_limit_s."
    upper: dict[str, float] = {}
    lower: dict[str, float] = {}
    for breach in run.violations:
        if key := _UPPER_BOUNDS.get(breach.limit):
            upper[key] = max(upper.get(key, 0.0), breach.value)
        elif key := _LOWER_BOUNDS.get(breach.limit):
            lower[key] = min(lower.get(key, math.inf), breach.value)
    limits = list(dict.fromkeys(breach.limit for breach in run.violations))
    settings = [f"{key} = {value * 1.01:.4g}" for key, value in upper.items()]
    settings += [f"{key} = {value * 0.99:.4g}" for key, value in lower.items()]
    if "energy" in limits:
        settings.append(_batteries(run))
    sentences = [f"Set {' and '.join(settings)}."] if settings else []
    sentences += dict.fromkeys(_ADVICE[limit] for limit in limits if limit in _ADVICE)
    remedy = " ".join(sentences) or f"Give it more than time.slots = {run.scenario.time.slots}."
    return f"No flight was found that keeps every limit. The nearest breaks {', '.join(limits)}. {remedy}"


def _batteries(run: Run) -> str:
    fleet = run.scenario.fleet
    used_j = run.scenario.energy.used_j(run.plan.velocity_mps, run.plan.altitude_m).max(axis=1)
    return fleet.energy_setting(max(fleet.energy_j.max(), 1.01 * used_j.max()))
