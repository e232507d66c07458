"""Turning one UAV's schedule, which may change station in every slot, into few long windows that bring the same data.

Each station's turns begin as one visit, and visits are served in the order of their middles. If they do not all fit,
the visit that wastes most time is cut in two. At worst that ends in the schedule that was given. Times are in slots.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swarmsim.base.arrays import Array

_SLACK = 1e-7  # of a slot
_CUT_AT_ONCE = 0.05  # the share of the visits that is cut in one round, so that many stations take few rounds


class Window(NamedTuple):
    station: int
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class StationTurns:
    """Some turns of one station, in order, with what each brings it.

    `rates` [slot] is what a whole slot would bring. It is zero where another UAV has the station.
    """

    station: int
    rates: Array
    starts: Array
    lengths: Array
    amounts: Array

    @cached_property
    def amount(self) -> float:
        return float(self.amounts.sum())

    @cached_property
    def middle(self) -> float:
        """Of the turns that can still be had."""
        middles = self.starts + self.lengths / 2
        return float(np.average(middles, weights=self.lengths * ((self.rates[middles.astype(int)] > 0) + 1e-9)))

    @property
    def end(self) -> float:
        return float(self.starts[-1] + self.lengths[-1])

    @cached_property
    def is_whole(self) -> bool:
        """Whether no other turn comes between its own."""
        return bool(self.end - self.starts[0] < self.lengths.sum() + _SLACK)

    def halves(self) -> list["StationTurns"]:
        """Cut at the gap that parts its turns best, by the variance between the two groups."""
        before = self.lengths.cumsum()[:-1]
        middles = self.starts + self.lengths / 2
        offset = (self.lengths * (middles - np.average(middles, weights=self.lengths))).cumsum()[:-1]
        apart = offset**2 / np.maximum(before * (self.lengths.sum() - before), _SLACK**2)
        gaps = self.starts[1:] - self.starts[:-1] - self.lengths[:-1]
        cut = 1 + int((apart * gaps.clip(0.0) ** 0.5).argmax())
        return [
            StationTurns(self.station, self.rates, self.starts[part], self.lengths[part], self.amounts[part])
            for part in (slice(cut), slice(cut, None))
        ]

    def finish(self, start: float, share: float) -> float:
        """When a window from `start` has brought that share of the amount. It is infinite if that never happens."""
        wanted = self._brought(start) + share * self.amount * (1 - 1e-9)
        slot = int(self._totals.searchsorted(wanted)) - 1
        return np.inf if slot >= len(self.rates) else max(self._time(slot, wanted), start)

    def begin(self, end: float, share: float) -> float:
        """The latest start of a window that brings that share by `end`."""
        spare = max(self._brought(end) - share * self.amount * (1 - 1e-9), 0.0)
        return min(self._time(int(self._totals.searchsorted(spare, "right")) - 1, spare), end)

    def _brought(self, time: float) -> float:
        slot = min(int(time), len(self.rates) - 1)
        return float(self._totals[slot] + self.rates[slot] * (time - slot))

    def _time(self, slot: int, brought: float) -> float:
        slot = min(max(slot, 0), len(self.rates) - 1)
        return float(slot + (brought - self._totals[slot]) / max(self.rates[slot], 1e-300))

    @cached_property
    def _totals(self) -> Array:
        return np.append(0.0, self.rates.cumsum())


def few_windows(visits: list[StationTurns], least_share: float, punctual: bool) -> list[Window] | None:
    """Windows that bring each visit at least `least_share` of its amount, and all of it where there is time.

    With `punctual`, each window lies between the first and the last turn that it stands for. There are no
    such windows only if other UAVs have taken some of the turns.
    """
    visits = sorted(visits, key=lambda visit: visit.middle)
    while len(ends := _earliest_ends(visits, least_share, punctual)) < len(visits):
        wasteful = _most_wasteful(visits, ends)
        if not wasteful:
            return None
        visits = [part for visit in visits for part in (visit.halves() if visit in wasteful else [visit])]
        visits.sort(key=lambda visit: visit.middle)
    share = least_share
    for greater in np.linspace(1, least_share, 8, endpoint=False).tolist() if least_share < 1 else []:
        if len(later := _earliest_ends(visits, greater, punctual)) == len(visits):
            share = greater
            ends = later
            break
    # Where there is time to spare, each window moves back towards the place that the plan chose for it.
    windows: list[Window] = []
    for visit, before, earliest in list(zip(visits, [0.0, *ends[:-1]], ends, strict=True))[::-1]:
        end = max(earliest, min(visit.end, windows[-1].start if windows else np.inf))
        windows.append(Window(visit.station, max(visit.begin(end, share), before), end))
    return _merged(windows[::-1])


def _earliest_ends(visits: list[StationTurns], share: float, punctual: bool) -> list[float]:
    """When each visit ends if they follow one another at once, up to the first that does not fit."""
    ends: list[float] = []
    for visit in visits:
        start = max(ends[-1] if ends else 0.0, visit.starts[0] if punctual else 0.0)
        end = visit.finish(start, share)
        if end > (visit.end if punctual else len(visit.rates)) + _SLACK:
            break
        ends.append(end)
    return ends


def _most_wasteful(visits: list[StationTurns], ends: list[float]) -> set[StationTurns]:
    """Those that take longest beyond their own turns, among the visits up to the one that did not fit."""
    if not visits[len(ends)].is_whole and len(ends) and ends[-1] <= visits[len(ends)].middle:
        return {visits[len(ends)]}
    times = [0.0, *ends]
    waste = {
        visit: end - max(start, visit.starts[0]) - visit.lengths.sum() + max(end - visit.end, 0.0)
        for visit, start, end in zip(visits, times, [*ends, max(times[-1], visits[len(ends)].end)], strict=False)
        if not visit.is_whole
    }
    waste = waste or {visit: visit.end - visit.starts[0] for visit in visits if not visit.is_whole}
    return set(sorted(waste, key=lambda visit: -waste[visit])[: 1 + int(_CUT_AT_ONCE * len(visits))])


def _merged(windows: list[Window]) -> list[Window]:
    """Times are rounded, so that a window of whole slots has all of them."""
    found: list[Window] = []
    for station, start, end in windows:
        window = Window(station, round(start, 6), round(end, 6))
        if found and window.station == found[-1].station and window.start - found[-1].end < 1:
            found[-1] = found[-1]._replace(end=window.end)
        else:
            found.append(window)
    return found
