"""What gives way in a trial flight."""

from dataclasses import dataclass

import numpy as np

from swarmsim.engine.run import Run

_WORDS = {
    "max_speed": "{who} passes its greatest air speed",
    "min_speed": "{who} falls below its least air speed",
    "energy": "{who} uses all the energy that its battery allows",
    "floor": "{who} falls below the floor on its rate",
    "service": "{who} is not served in time",
    "data": "{who} does not get all its data",
    "link": "{who} receives nothing",
}


@dataclass(frozen=True)
class Failure:
    """`limit` is a violation's, or else "data" or "link" for a station that is left short or with nothing."""

    limit: str
    uav: int | None = None
    station: int | None = None
    station_name: str | None = None
    time_s: float | None = None

    @property
    def text(self) -> str:
        name = self.station_name
        station = f"station {name}" if name == str(self.station) else f"station {self.station} ({name})"
        who = station if self.uav is None else f"UAV {self.uav}"
        when = "" if self.time_s is None else f" at {self.time_s:,.10g} s"
        return _WORDS.get(self.limit, "{who} breaks the limit {limit}").format(who=who, limit=self.limit) + when


def broken_limit(run: Run) -> Failure | None:
    if not run.violations:
        return None
    first = run.violations[0]
    time_s = None if first.limit == "floor" else first.slot * run.scenario.time.slot_s
    if first.uav is None and first.other is not None:
        return _of_station(run, first.limit, first.other, time_s)
    return Failure(first.limit, first.uav, time_s=time_s)


def missed_data(run: Run) -> Failure | None:
    """The station that lacks the greatest share of its data, if any does."""
    owed_mbit = run.scenario.all_stations.data_mbit
    short = np.isnan(run.completed_s) & ~np.isnan(run.station_rates_bps_hz)
    if owed_mbit is None or not short.any():
        return None
    return _of_station(run, "data", int(np.where(short, run.delivered_mbit / owed_mbit, np.inf).argmin()))


def lost_link(run: Run, original: Run) -> Failure | None:
    """A station that was served in the original run, and now is not."""
    lost = np.flatnonzero((run.station_rates_bps_hz == 0) & (original.station_rates_bps_hz > 0))
    return _of_station(run, "link", int(lost[0])) if lost.size else None


def _of_station(run: Run, limit: str, station: int, time_s: float | None = None) -> Failure:
    return Failure(limit, None, station, run.scenario.all_stations.names[station], time_s)
