"""Profiles that change no faster than a limit: heights under a rate of climb, and speeds under an acceleration."""

from typing import Any

import numpy as np

from swarmsim.base.arrays import Array

_FIRST_LOOK = 64  # points that the string looks ahead before it looks at all the rest


def envelope(least: Array, reach: Any, closed: bool = False) -> Array:
    """The lowest profile that is at least `least` [..., n] and changes by at most `reach`, one or [n − 1], in a step.

    It climbs early and sinks late. The highest profile under a bound is `-envelope(-most, reach)`. With `closed`, the
    first and the last point are the same one.
    """
    ramp = np.append(0.0, np.broadcast_to(reach, least.shape[-1] - 1).cumsum())
    sinking = np.maximum.accumulate(least + ramp, axis=-1) - ramp
    climbing = np.maximum.accumulate((least - ramp)[..., ::-1], axis=-1)[..., ::-1] + ramp
    profile = np.maximum(sinking, climbing)
    if closed:
        joint = profile[..., [0, -1]].max(axis=-1, keepdims=True)
        profile = np.maximum(profile, joint - np.minimum(ramp, ramp[-1] - ramp))
    return np.where(profile - least < 1e-9, least, profile)  # the ramp's rounding must not move a level profile


def taut(along: Array, low: Array, high: Array) -> Array:
    """A string pulled tight between two bounds [n], at the rising places `along`, from the middle of each end.

    No profile between the bounds climbs less in all, or is less steep.
    """
    low = low.copy()
    high = np.maximum(high, low)
    low[[0, -1]] = high[[0, -1]] = (low[[0, -1]] + high[[0, -1]]) / 2
    if (low == high).all():
        return low
    bends = [0]
    values = [low[0]]
    look = _FIRST_LOOK
    while (bend := bends[-1]) < len(along) - 1:
        ahead = slice(bend + 1, bend + 1 + look)
        run = np.maximum(along[ahead] - along[bend], 1e-12)
        to_low = (low[ahead] - values[-1]) / run
        to_high = (high[ahead] - values[-1]) / run
        hidden = np.maximum.accumulate(to_low) > np.minimum.accumulate(to_high)
        if not hidden.any() and ahead.stop < len(along):
            look *= 4
            continue
        seen = int(hidden.argmax()) if hidden.any() else len(run)
        if seen == len(run):
            bends.append(len(along) - 1)
            values.append(low[-1])
        elif to_low[seen] > to_high[:seen].min():  # it must rise next, and so bends under the upper bound
            bends.append(bend + 1 + int(to_high[:seen].argmin()))
            values.append(high[bends[-1]])
        else:
            bends.append(bend + 1 + int(to_low[:seen].argmax()))
            values.append(low[bends[-1]])
        look = _FIRST_LOOK
    return np.interp(along, along[bends], values)
