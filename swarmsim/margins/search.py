"""Finding, by trial flights, the greatest change that a run bears."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from swarmsim.margins.failures import Failure

_SHARE = 0.02  # a margin is found to within one step, or this share of itself


@dataclass(frozen=True)
class Margin:
    """`size` was flown and borne, and `failure` came of a little more. Both are None where nothing gives way."""

    size: float | None = None
    failure: Failure | None = None


def greatest_borne(trial: Callable[[float], Failure | None], guess: float, step: float, most: float) -> Margin:
    """Search outwards from `guess`, in multiples of `step`. The run must bear a change of 0.

    A good guess takes two trials: one that holds, and one that does not.
    """
    last = math.floor(most / step)
    borne = 0
    failed = last + 1
    failure = None
    steps = min(max(math.floor(guess / step), 1), last)
    stride = _resolution(steps)
    while failed - borne > (_resolution(borne) if failure else 1):
        if found := trial(steps * step):
            failed = steps
            failure = found
        else:
            borne = steps
        if failure is None:
            steps = min(borne + stride, last)
        elif borne:
            steps = (borne + failed) // 2
        else:
            steps = max(failed - stride, failed // 2)
        stride *= 4
    return Margin(round(borne * step, 9), failure) if failure else Margin()


def _resolution(steps: int) -> int:
    return max(math.floor(_SHARE * steps), 1)
