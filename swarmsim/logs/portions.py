"""The part of a run that each log is for: a UAV's whole mission, or with a base some of its sorties."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.engine.run import Run
from swarmsim.runs.tracks import points_m, working_s

_SORTIE_NAME = re.compile(r"uav-(\d+)-at-(\d+)h(\d\d)m(\d\d)s")  # as an export names a sortie's files


@dataclass(frozen=True, eq=False)
class Portion:
    """One UAV from `from_s` to `to_s` of the mission. With a base, its last sortie in that time starts at `last_s`."""

    run: Run
    uav: int
    from_s: float
    to_s: float
    last_s: float = 0.0

    @property
    def duration_s(self) -> float:
        return self.to_s - self.from_s

    def planned_m(self, elapsed_s: Array) -> Array:
        """[..., 3]: where the plan has the UAV, at times since `from_s`."""
        return points_m(self.run, self.uav, self.from_s + np.clip(elapsed_s, 0, self.duration_s))


def flying_uavs(run: Run) -> list[int]:
    """Those that have a log, or a vehicle: all but mounted access points, and UAVs that never leave their base."""
    if run.plan.mounted.all():
        raise InputError("Nothing flies in this run, since its access points are mounted. Give a run with a flight.")
    if run.scenario.base is None:
        return np.flatnonzero(~run.plan.mounted).tolist()
    if not run.sorties:
        raise InputError("No UAV takes off in this run. Give a run with a flight.")
    return sorted({sortie.uav for sortie in run.sorties})


def portions(run: Run, names: Sequence[str]) -> list[Portion]:
    """What each of the logs with these names is for. There is one for each flying UAV, or for each sortie."""
    uavs = flying_uavs(run)
    ends_s = working_s(run).tolist()
    if run.scenario.base is None:
        return [Portion(run, uav, 0.0, ends_s[uav]) for uav in uavs]
    sorties = [
        Portion(run, sortie.uav, sortie.take_off_s, sortie.land_s or ends_s[sortie.uav], sortie.take_off_s)
        for sortie in run.sorties or ()
    ]
    by_name = {(sortie.uav, int(sortie.from_s)): sortie for sortie in sorties}
    named = [_named(name) for name in names]
    if len(names) == len(sorties) and set(named) == by_name.keys():
        return [by_name[key] for key in named if key]
    if len(names) > len(uavs):
        return sorties
    owns = ([sortie for sortie in sorties if sortie.uav == uav] for uav in uavs)
    return [Portion(run, own[0].uav, own[0].from_s, own[-1].to_s, own[-1].from_s) for own in owns]


def _named(name: str) -> tuple[int, int] | None:
    """The UAV and the second of take-off that a file's name gives."""
    if not (found := _SORTIE_NAME.search(name)):
        return None
    uav, hours, minutes, seconds = map(int, found.groups())
    return uav, 3600 * hours + 60 * minutes + seconds
