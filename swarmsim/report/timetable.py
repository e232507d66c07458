"""What each aircraft and each battery of a base is doing, and when."""

from collections.abc import Iterator
from dataclasses import dataclass

from swarmsim.engine.record import Status
from swarmsim.engine.run import Run


@dataclass(frozen=True)
class Activity:
    """A "sortie" of a UAV on a battery, a "wait" of a UAV for a crew, its "swap", or the "charge" of a battery."""

    kind: str
    start_s: float
    end_s: float
    uav: int | None = None
    battery: int | None = None


def activities(run: Run) -> list[Activity]:
    """In order of their starts. One that was not finished lasts to the mission's end, or until its UAV was lost."""
    found = [
        *_sorties(run),
        *_between(run, "wait", "landing", ("swap-start", "take-off", "uav-failure"), "uav"),
        *_between(run, "swap", "swap-start", ("swap-end", "take-off", "uav-failure"), "uav"),
        *_between(run, "charge", "charge-start", ("charge-end",), "battery"),
    ]
    return sorted((activity for activity in found if activity.end_s > activity.start_s), key=lambda it: it.start_s)


def _sorties(run: Run) -> Iterator[Activity]:
    for sortie in run.sorties or ():
        working_s = float((run.trace.status[sortie.uav] <= Status.MOUNTED).sum() * run.scenario.time.slot_s)
        end_s = working_s if sortie.land_s is None else sortie.land_s
        yield Activity("sortie", sortie.take_off_s, end_s, sortie.uav, sortie.battery)


def _between(run: Run, kind: str, opens: str, closes: tuple[str, ...], whose: str) -> Iterator[Activity]:
    """From each event that `opens` an activity of a UAV or a battery to the next that `closes` it."""
    starts_s: dict[int, float] = {}
    for entry in run.events:
        if entry["kind"] == opens:
            starts_s[entry[whose]] = entry["time_s"]
        elif entry["kind"] in closes and entry[whose] in starts_s:
            yield Activity(kind, starts_s.pop(entry[whose]), entry["time_s"], **{whose: entry[whose]})
    for owner, start_s in starts_s.items():
        yield Activity(kind, start_s, run.scenario.time.duration_s, **{whose: owner})
