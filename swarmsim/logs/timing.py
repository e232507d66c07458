"""When the mission began on a log's clock, and how late the vehicle then was."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.logs.fixes import Fixes
from swarmsim.logs.placing import PlacedLog
from swarmsim.logs.portions import Portion
from swarmsim.logs.sorties import lift_off_s

_NEAR_M = 20.0  # the mission starts within this of the vehicle's nearest approach to the first point
_SAME_PLACE_M = 3.0  # of an autopilot's idea of having reached a point
_OPENING_M = 10.0  # a plan's opening lasts until it has gone this far
_ON_TIME_M = 8.0  # a mean error below this is that of a flight which kept time throughout
_TIE_M = 0.05  # of starts that fit equally, as in a hover, the earliest is taken
_STEP_S = 0.25
_MOST_STARTS = 2000
_FIXES_COMPARED = 200
_THERE_M = 5.0  # a vehicle this near to a point of the plan has reached it
_DELAY_STEP_S = 0.05
_DELAY_COST_MPS = 0.2  # a match that is a second further from its time must be this many metres nearer


def infer_start(fixes: Fixes, track: PlacedLog, portion: Portion) -> tuple[float, str]:
    """The mission's start on the log's clock, and the words that say how it was found.

    Fitting a whole flight that falls behind would hide half of its delay, so only its opening is fitted then.
    """
    if fixes.start_s is not None:
        return fixes.start_s, "as `swarmsim fly` marked it"
    planned_s = _moments_s(portion.duration_s, _STEP_S, 20_000)
    planned_m = portion.planned_m(planned_s)
    if portion.run.scenario.base is None:
        if (start_s := _at_first_waypoint_s(fixes, track, portion)) is not None:
            return start_s, "inferred from reaching the waypoint at the plan's first point"
    elif track.has_heights:
        logged_s = lift_off_s(track.time_s, track.points_m[:, 2] - planned_m[0, 2])
        due_s = lift_off_s(planned_s, planned_m[:, 2] - planned_m[0, 2])
        if logged_s is not None and due_s is not None:
            return logged_s - due_s - portion.from_s, "inferred from the lift-off"
    within_s = _starts_within_s(track, planned_m)
    passes_first_fix = track.distances_m(planned_m - track.points_m[0]) < _NEAR_M
    before_s = _thinned(track.time_s[0] - planned_s[passes_first_fix & (planned_s < portion.duration_s / 2)])
    start_s, error_m = _best_start(track, portion, np.append(within_s, before_s), portion.duration_s)
    if error_m < _ON_TIME_M:
        return start_s - portion.from_s, "inferred by fitting the whole flight to the plan"
    gone = track.distances_m(planned_m - planned_m[0]) > _OPENING_M
    start_s, _ = _best_start(track, portion, within_s, planned_s[gone.argmax() if gone.any() else -1])
    return start_s - portion.from_s, "inferred by fitting the way in which the UAV left the plan's first point"


def _at_first_waypoint_s(fixes: Fixes, track: PlacedLog, portion: Portion) -> float | None:
    if not fixes.reached_s:
        return None
    away_m = track.distances_m(track.at(np.array(fixes.reached_s)) - portion.planned_m(np.zeros(1)))
    early = int(np.argmax(away_m < away_m[:4].min() + _SAME_PLACE_M))  # a lead-in has at most three waypoints
    near_m = _NEAR_M + portion.run.scenario.fleet.max_speed_mps * 4  # a wing turns well before a waypoint
    return float(fixes.reached_s[early]) if away_m[early] < near_m else None


def _starts_within_s(track: PlacedLog, planned_m: Array) -> Array:
    """The times at which a vehicle was nearest to the plan's first point, its last return there apart."""
    time_s = track.time_s[0] + _moments_s(float(np.ptp(track.time_s)), _STEP_S, 500_000)
    offsets_m = track.at(time_s) - planned_m[0]
    aside_m = np.linalg.norm(offsets_m[:, :2], axis=1)
    farthest_m = min(np.linalg.norm(planned_m[:, :2] - planned_m[0, :2], axis=1).max(), aside_m.max())
    before_return = np.flatnonzero(aside_m >= farthest_m / 2)[-1] + 1 if farthest_m > _NEAR_M else len(time_s)
    away_m = track.distances_m(offsets_m[:before_return])
    return _thinned(time_s[:before_return][away_m < away_m.min() + _NEAR_M])


def _thinned(starts_s: Array) -> Array:
    return starts_s[:: len(starts_s) // _MOST_STARTS + 1]


def _moments_s(span_s: float, step_s: float, most: int) -> Array:
    """Evenly over a span from zero, at about the given step unless that makes too many."""
    return np.linspace(0, span_s, min(int(span_s / step_s) + 2, most))


def _best_start(track: PlacedLog, portion: Portion, starts_s: Array, span_s: float) -> tuple[float, float]:
    """The start that gives the least mean distance from the plan over a span, and that distance."""

    def error_m(start_s: float) -> float:
        """What the log does not cover counts as just not on time, so that a scrap of it cannot win."""
        first, last = np.searchsorted(track.time_s, [start_s, start_s + span_s])
        rows = np.arange(first, min(last + 1, len(track.time_s)), (last - first) // _FIXES_COMPARED + 1)
        if not rows.size:
            return np.inf
        errors_m = track.distances_m(track.points_m[rows] - portion.planned_m(track.time_s[rows] - start_s))
        covered_s = min(track.time_s[-1], start_s + span_s) - max(track.time_s[0], start_s)
        covered = covered_s / span_s if span_s else 1.0
        return float(errors_m.mean() + (1 - covered) * _ON_TIME_M)

    errors_m = np.array([error_m(start_s) for start_s in starts_s])
    rough_s = starts_s[np.argmax(errors_m < errors_m.min() + _TIE_M)]
    step_s = max(float(np.median(np.abs(np.diff(starts_s)))), _STEP_S) if len(starts_s) > 1 else _STEP_S
    near_s = rough_s + step_s * np.linspace(-1, 1, 51)
    error, start_s = min((round(error_m(start_s), 9), start_s) for start_s in near_s.tolist())
    return start_s, error


def greatest_delay_s(track: PlacedLog, portion: Portion, start_s: float) -> float:
    """The furthest that the vehicle fell behind the plan along its path, or below zero, ran ahead of it.

    Dynamic time warping matches the plan's points, in their order, to moments of the log, including those after the
    mission's planned end.
    """
    duration_s = portion.duration_s
    start_s += portion.from_s
    logged_s = track.time_s[-1] - start_s
    planned_s = _moments_s(min(duration_s, logged_s), _STEP_S, 300)
    planned_s = planned_s[planned_s >= min(track.time_s[0] - start_s, planned_s[-1])]
    flown_s = _moments_s(min(3 * duration_s + 60, logged_s), _DELAY_STEP_S, 20_000)
    flown_m = track.at(start_s + flown_s)
    totals = np.zeros((len(planned_s), len(flown_s)), np.float32)
    for row, point_m in enumerate(portion.planned_m(planned_s)):
        away_m = np.maximum(track.distances_m(flown_m - point_m), _THERE_M)
        costs = away_m + _DELAY_COST_MPS * np.abs(flown_s - planned_s[row])
        totals[row] = costs + np.minimum.accumulate(totals[row - 1]) if row else costs
    delays_s = []
    match = len(flown_s)
    for row in reversed(range(len(planned_s))):
        match = int(totals[row, : match + 1].argmin())
        delays_s.append(float(flown_s[match] - planned_s[row]))
    return max(delays_s, key=abs)
