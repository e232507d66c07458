"""Heights above home, in a log during which home was moved."""

from dataclasses import replace

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.logs.fixes import Fixes

_LEAST_MOVE_M = 3.0
_DRIFT_M = 5.0  # of a barometer, while the vehicle waits on the ground
_STEADY_FIXES = 8


def above_first_home(fixes: Fixes) -> Fixes:
    """The fixes with all heights above the home from which the vehicle took off, and a note for each move."""
    if not {"sea", "home"} <= fixes.heights_m.keys():
        return fixes
    above_sea_m = fixes.heights_m["sea"]
    above_home_m = fixes.heights_m["home"].copy()
    notes = []
    for fix, moved_m in _moves(above_sea_m, fixes.heights_m["home"]):
        if not _is_arming(above_home_m, fix):
            above_home_m[fix:] += moved_m
            notes.append(
                f"Home moved by {moved_m:+.0f} m in height at {fixes.time_s[fix]:.0f} s on the log's clock. "
                "Heights were kept above the place of take-off."
            )
    return replace(fixes, heights_m=fixes.heights_m | {"home": above_home_m}, notes=(*fixes.notes, *notes[:3]))


def _moves(above_sea_m: Array, above_home_m: Array) -> list[tuple[int, float]]:
    """Each lasting step in home's height that shows in the height above home, and not in that above sea level."""
    home_m = above_sea_m - above_home_m
    steps_m = np.diff(home_m, prepend=home_m[0])
    moves = []
    for fix in np.flatnonzero(np.abs(steps_m) > _LEAST_MOVE_M).tolist():
        before = slice(max(fix - _STEADY_FIXES, 0), fix)
        after = slice(fix, fix + _STEADY_FIXES)
        lasts = max(np.ptp(home_m[before]), np.ptp(home_m[after])) < abs(steps_m[fix]) / 2
        if lasts and _jolt_m(above_home_m, fix) > _jolt_m(above_sea_m, fix):
            moves.append((fix, float(steps_m[fix])))
    return moves


def _jolt_m(heights_m: Array, fix: int) -> float:
    """How far the step to a fix is from the steps around it."""
    steps_m = np.diff(heights_m[max(fix - 3, 0) : fix + 3])
    return float(abs(heights_m[fix] - heights_m[fix - 1] - np.median(steps_m)))


def _is_arming(above_home_m: Array, fix: int) -> bool:
    """Arming puts home where the vehicle stands, which may have been carried there. It then flies above that."""
    step_m = abs(above_home_m[fix - 1] - above_home_m[fix])
    later_m = above_home_m[fix:]
    flies_above = later_m.min() > -_DRIFT_M and later_m.max() > step_m
    return bool(abs(later_m[0]) < _LEAST_MOVE_M / 2 and (step_m < _DRIFT_M or flies_above))
