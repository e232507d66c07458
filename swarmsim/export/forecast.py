"""What a fleet's missions will deliver, and the tolerance at which that is most."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.progress import report_progress
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.export.copter import Copter
from swarmsim.export.corners import in_zones_m
from swarmsim.export.course import Autopilot
from swarmsim.export.links import LinkEstimates
from swarmsim.export.mission import MOST_ITEMS, Mission, ThinnedFlight
from swarmsim.export.plane import Plane
from swarmsim.export.tracks import Trajectory, sorties
from swarmsim.runs.tracks import HEIGHT_ALLOWANCE_M, fly_tracks, points_m

TOLERANCES_M = 5.0, 10.0, 20.0, 40.0, 80.0

_TIGHT_TOLERANCES_M = 20.0, 80.0  # for a wing whose forecast is no guide to a finer choice
_WORTHWHILE = 0.005  # the share of the planned rate for which a coarser path is taken
_PER_FAULT = 0.1  # the share that is given up to keep one more limit
_WING_HELD_SHARE = 0.95
_PATIENCE = 2  # tolerances in a row that bring nothing
_LONG_S = 3000.0  # of all flights together. Beyond it, the simulator takes the forecast in longer parts.
_LONG_PART_S = 2.0
_LOOK_S = 0.5  # between the instants at which a draft's heights and separations are looked at


@dataclass(frozen=True, eq=False)
class Forecast:
    """The missions, and the plan's schedule and powers scored along the flights that the autopilot's model makes.

    `is_gentle` says whether the paths turn as gently as those on which that model was right.
    """

    planned: Run
    tolerance_m: float
    missions: list[Mission]
    is_gentle: bool

    @property
    def holds(self) -> bool:
        """A wing's forecast was wrong wherever the model itself fell behind the plan."""
        return self.planned.scenario.airframe.hovers or (self.is_gentle and self.share >= _WING_HELD_SHARE)

    @cached_property
    def expected(self) -> Run:
        report_progress("scoring the forecast")
        is_long = self.planned.scenario.time.duration_s * len(self._flights) > _LONG_S
        return fly_tracks(self.planned, self._flights, _LONG_PART_S if is_long else _LOOK_S)

    @property
    def share(self) -> float:
        return _share_kept(self.expected.station_rates_bps_hz, self.planned)

    @cached_property
    def estimated_share(self) -> float:
        """Near to `share`, without the simulator."""
        run = self.planned
        fractions = np.array([0.25, 0.75] if run.scenario.continuous else [0.0])
        links = LinkEstimates(run, (fractions, np.full(len(fractions), 1 / len(fractions))))
        served = run.deliveries
        totals = np.zeros((2, run.scenario.all_stations.count))
        for uav in np.unique(served.uav).tolist():
            own = served.uav == uav
            for total, places in zip(totals, (self._places_m, self._planned_m), strict=True):
                rates = links.rates_bps_hz(places, uav, served.slot[own], served.station[own])
                np.add.at(total, served.station[own], rates * served.share[own])
        kept = np.divide(totals[0], totals[1], out=np.ones(totals.shape[1]), where=totals[1] > 0)
        return _share_kept(kept * run.station_rates_bps_hz, run)

    @cached_property
    def merit(self) -> float:
        too_long = any(len(mission.items) > MOST_ITEMS for mission in self.missions)
        in_zone = any(len(in_zones_m(mission.flight, mission.scenario)) for mission in self.missions)
        astray = any(map(_leaves_heights, self.missions))
        return min(self.estimated_share, 1.0) - _PER_FAULT * (too_long + in_zone + astray + self._comes_too_near())

    def _comes_too_near(self) -> bool:
        run = self.planned
        time = run.scenario.time
        time_s = np.arange(0, time.duration_s, _LOOK_S)
        flying = run.trace.status[:, (time_s / time.slot_s).astype(int)] == Status.FLYING
        places_m = np.array([self._places_m(uav, time_s) for uav in range(len(flying))])
        places_m[~flying] = np.nan
        least_m = run.scenario.fleet.min_separation_m * (1 - 1e-6)
        return any(
            (np.linalg.norm(places_m[:uav] - places_m[uav], axis=-1) < least_m).any() for uav in range(1, len(flying))
        )

    def _planned_m(self, uav: int, time_s: Array) -> Array:
        return points_m(self.planned, uav, time_s)

    def _places_m(self, uav: int, time_s: Array) -> Array:
        flight = self._flights[uav]
        return self._planned_m(uav, time_s) if flight is None else flight.at(time_s)

    @cached_property
    def _flights(self) -> list[Trajectory | None]:
        """Each UAV's, through the whole mission."""
        return [
            _joined([mission for mission in self.missions if mission.track.uav == uav])
            for uav in range(len(self.planned.trace.status))
        ]


def best_forecast(run: Run, tolerance_m: float | None) -> Forecast:
    """The missions at a tolerance. Without one, path is traded for time for as long as that keeps more of the rate."""
    scenario = run.scenario
    autopilot: Autopilot = Copter(scenario) if scenario.airframe.hovers else Plane(scenario)
    flown = [track for track in sorties(run) if track.flew]
    is_gentle = not isinstance(autopilot, Plane) or all(map(autopilot.is_gentle, flown))
    usual_m = TOLERANCES_M if is_gentle else _TIGHT_TOLERANCES_M
    too_long: list[list[ThinnedFlight]] = []  # these take longest to pace, and are seldom worth it

    def short_enough() -> Iterator[list[ThinnedFlight]]:
        for tried_m in usual_m if tolerance_m is None else (tolerance_m,):
            outlines = [ThinnedFlight(track, scenario, autopilot, tried_m) for track in flown]
            if max(len(outline.waypoints) for outline in outlines) > MOST_ITEMS:
                too_long.insert(0, outlines)
            else:
                yield outlines

    def paced(outlines: list[ThinnedFlight]) -> Forecast:
        report_progress(f"forecasting waypoints within {outlines[0].tolerance_m:g} m")
        return Forecast(run, outlines[0].tolerance_m, list(map(Mission.of, outlines)), is_gentle)

    best = _best(map(paced, short_enough()), None, 1.0)
    if best is None or (scenario.airframe.hovers and best.merit + _WORTHWHILE < 1 - _PER_FAULT):
        best = _best(map(paced, too_long), best, 1 - _PER_FAULT)
    assert best is not None
    return best


def _best(drafts: Iterable[Forecast], best: Forecast | None, most_merit: float) -> Forecast | None:
    """Drafts are made as they are asked for, and only for as long as a better one is likely."""
    in_vain = 0
    for draft in drafts:
        in_vain += 1
        if best is None or draft.merit > best.merit + _WORTHWHILE:
            best = draft
            in_vain = 0
        if in_vain == _PATIENCE or best.merit + _WORTHWHILE >= most_merit:
            break
    return best


def _share_kept(rates_bps_hz: Array, planned: Run) -> float:
    """Of the plan's utility, which is by default the least rate. A plan without any has none to lose."""
    scenario = planned.scenario

    def utility(rates: Array) -> float:
        if scenario.objective.is_least_rate:
            return float(np.nanmin(rates / scenario.all_stations.shares, initial=np.inf))
        return scenario.objective.utility(np.nan_to_num(rates[: scenario.stations.count]))

    whole = utility(planned.station_rates_bps_hz)
    return utility(rates_bps_hz) / whole if 0 < whole < np.inf else 1.0


def _leaves_heights(mission: Mission) -> bool:
    fleet = mission.scenario.fleet
    point_m = mission.course.flight.point_m
    heights_m = point_m[:, 2] - mission.scenario.ground_m(point_m[:, :2])
    return bool(
        max(fleet.min_altitude_m - heights_m.min(), heights_m.max() - fleet.max_altitude_m) > HEIGHT_ALLOWANCE_M
    )


def _joined(missions: Sequence[Mission]) -> Trajectory | None:
    """One UAV's flights, with rests on its pad before, between and after its sorties."""
    if not missions or not missions[0].track.is_sortie:
        return missions[0].flight if missions else None
    time_s = np.concatenate([mission.flight.time_s for mission in missions])
    point_m = np.vstack([mission.flight.point_m for mission in missions])
    last_s = max(time_s.max(), missions[0].scenario.time.duration_s) + 1
    time_s = np.concatenate([[-1.0], time_s, [last_s]])
    point_m = np.vstack([point_m[0], point_m, point_m[-1]])
    # A sortie that is so late that the next should have begun is cut short there.
    rising = time_s < np.append(np.minimum.accumulate(time_s[::-1])[::-1][1:], np.inf)
    return Trajectory(time_s[rising], point_m[rising])
