"""The vertical ends of a sortie, which ArduCopter flies at its own pace: the take-off and the landing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.export.clearance import TOUCH_M
from swarmsim.export.parameters import SLOW_LANDING_M
from swarmsim.export.s_curves import Navigator
from swarmsim.export.tracks import Trajectory, UavTrack
from swarmsim.scenario.types import Scenario

_LANDING_MPS = 0.5  # ArduCopter's default LAND_SPEED


@dataclass(frozen=True)
class PadFlight:
    """A sortie, as a course between the top of its take-off and the top of its landing."""

    track: UavTrack
    scenario: Scenario
    navigator: Navigator

    @cached_property
    def zero_s(self) -> float:
        """When the autopilot is at the top of the take-off, if it lifts off on time. The course's clock starts then."""
        rise_m = self.track.altitude_m[self._top] - self.track.altitude_m[0]
        return float(self.track.time_s[0] + self._vertical_s(rise_m, self.navigator.climb_mps))

    @cached_property
    def course(self) -> Trajectory:
        """The plan between the two tops, on the course's clock. An autopilot that is up early waits there."""
        track = self.track
        last = len(track.time_s) - 1 - (0 if track.ending else _column_slots(track.point_m[::-1], self.scenario))
        time_s, point_m = track.trajectory(self.scenario).between(*track.time_s[[self._top, max(last, self._top)]])
        time_s = time_s - self.zero_s
        if time_s[0] > 0 or len(time_s) == 1:
            time_s = np.append(0.0 if time_s[0] > 0 else time_s[0] - 1, time_s)
            point_m = np.vstack([point_m[0], point_m])
        return Trajectory(time_s, point_m)

    def whole(self, course: Trajectory) -> Trajectory:
        """A flight along the course, with its take-off and its landing, on the mission's clock."""
        pad_m = self.track.point_m[0]
        time_s = [self.track.time_s[0], *(self.zero_s + course.time_s)]
        point_m = [pad_m, *course.point_m]
        if not self.track.ending:
            drop_m = max(point_m[-1][2] - pad_m[2], TOUCH_M)
            slow_m = min(drop_m, SLOW_LANDING_M)
            time_s.append(time_s[-1] + self._vertical_s(drop_m - slow_m, self.navigator.descent_mps))
            time_s.append(time_s[-1] + slow_m / _LANDING_MPS)
            point_m += [np.add(pad_m, (0, 0, slow_m)), pad_m]
        return Trajectory(np.array(time_s), np.array(point_m))

    @cached_property
    def _top(self) -> int:
        return _column_slots(self.track.point_m, self.scenario)

    def _vertical_s(self, way_m: float, speed_mps: float) -> float:
        return way_m / speed_mps + self.navigator.ramp_s(speed_mps, self.navigator.vertical_accel_mps2)


def _column_slots(point_m: Array, scenario: Scenario) -> int:
    """For how many slots a flight [boundary, 3] from a pad goes straight up, with any pause below the least height."""
    steps_m = np.diff(point_m, axis=0)
    low = point_m[:-1, 2] - point_m[0, 2] < scenario.fleet.min_altitude_m - TOUCH_M
    in_column = (np.hypot(*steps_m.T[:2]) < TOUCH_M) & (low | (steps_m[:, 2] > TOUCH_M))
    return int(point_m[:, 2].argmax() if in_column.all() else in_column.argmin())
