"""Laying a log for each UAV against a run, and handing the flight to the simulator."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.progress import report_progress, stage
from swarmsim.engine.run import Run
from swarmsim.logs.placing import PlacedLog, place
from swarmsim.logs.reader import read_log
from swarmsim.logs.timing import greatest_delay_s, infer_start
from swarmsim.runs.logged import Logged, Timing
from swarmsim.runs.outcome import Outcome
from swarmsim.runs.tracks import fit_motion, points_m, working_s

MAX_GAP_S = 5.0

_USUAL_GAP_S = 1.0  # no interval up to this, or up to 2.5 times the log's usual one, is a gap
_SPARSE_S = 2.5
_FASTEST_MPS = 200.0  # a faster step between two fixes is a jump of the estimate
_STEEPEST_MPS = 25.0
_AT_START_M = 30.0


@dataclass(frozen=True)
class Source:
    """A log, with the mission's start on its clock and the vehicle to take from it, where the user gave these."""

    path: Path
    start_s: float | None = None
    vehicle: str | None = None


def flying_uavs(run: Run) -> list[int]:
    """Those that have a log, or a vehicle: all but mounted access points."""
    if run.plan.mounted.all():
        raise InputError("Nothing flies in this run, since its access points are mounted. Give a run with a flight.")
    return np.flatnonzero(~run.plan.mounted).tolist()


def score_logs(planned: Outcome, sources: Sequence[Source], max_gap_s: float, warnings: Sequence[str] = ()) -> Outcome:
    """The outcome of a run as it was really flown, with `warnings` before the logs' own.

    Raises `InputError` for a log that cannot be used.
    """
    run = planned.run
    assert run is not None
    tracks: list[tuple[Array, Array] | None] = [None] * len(run.plan.mounted)
    timings = []
    warnings = list(warnings)
    for uav, source in zip(flying_uavs(run), sources, strict=True):
        try:
            with stage(source.path.name):
                tracks[uav], timing, notes = _lay(source, run, uav, max_gap_s)
        except InputError as error:
            raise InputError(f"{source.path}: {error}") from None
        timings.append(timing)
        warnings += [f"{source.path.name} (UAV {uav}): {note}" for note in notes]
    report_progress("scoring the flight")
    logged = Logged(run, planned.replans, fit_motion(run, tracks), tuple(timings), tuple(warnings))
    return Outcome.of_flight(planned.planner, logged)


def _lay(source: Source, run: Run, uav: int, max_gap_s: float) -> tuple[tuple[Array, Array], Timing, list[str]]:
    """The part of one log that covers the mission, on the mission's clock."""
    fixes = read_log(source.path, source.vehicle, run.scenario.stations.origin_deg is not None)
    notes = list(fixes.notes)
    track = place(fixes, run, uav, notes)
    start_s = source.start_s
    start_from = "as given"
    if start_s is None:
        start_s, start_from = infer_start(fixes, track, run, uav)
        if start_s > track.time_s[0] - _USUAL_GAP_S:
            notes += _check_first_point(track, run, uav)
    time_s = track.time_s - start_s
    duration_s = float(working_s(run)[uav])
    if not (time_s[0] < duration_s and time_s[-1] > 0):
        raise InputError(
            f"its fixes run from {track.time_s[0]:.2f} to {track.time_s[-1]:.2f} s on its own clock, so it misses the "
            f"mission's start at {start_s:.2f} s. Give --start-s a time within the log."
        )
    notes += _check_beginning(time_s, max_gap_s)
    rows = slice(max(int(np.searchsorted(time_s, 0, "right")) - 1, 0), int(np.searchsorted(time_s, duration_s)) + 1)
    notes += _check_fixes(time_s[rows], track.points_m[rows], float(np.median(np.diff(time_s))), max_gap_s)
    if time_s[-1] < duration_s - 0.25:
        notes.append(
            f"The log is cut off: it ends after {time_s[-1]:.1f} s of the mission's {duration_s:g} s. "
            "From then on the UAV counts as failed, and serves nobody."
        )
    rows = slice(max(rows.start - 1, 0), rows.stop + 1)  # a further fix each way steadies the curve's ends
    flown_m = track.points_m[rows].copy()
    if not track.has_heights:
        flown_m[:, 2] = points_m(run, uav, time_s[rows])[:, 2]
    timing = Timing(uav, source.path.name, float(start_s), start_from, greatest_delay_s(track, run, uav, start_s))
    return _from_the_start(time_s[rows], flown_m, run, uav), timing, notes


def _check_beginning(time_s: Array, max_gap_s: float) -> Iterator[str]:
    """A log that begins after the start has a gap there. One missing fix is allowed, however sparse they are."""
    if time_s[0] > max(max_gap_s, 1.1 * float(np.median(np.diff(time_s)))):
        raise InputError(
            f"begins {time_s[0]:.1f} s after the mission's start. Give a log of the whole flight, or the right "
            f"--start-s, or add --max-gap-s {np.ceil(time_s[0]):.0f} to take the missing part from the plan."
        )
    if time_s[0] > _USUAL_GAP_S:
        yield f"The log begins {time_s[0]:.1f} s after the mission's start. That part was taken from the plan."


def _from_the_start(time_s: Array, flown_m: Array, run: Run, uav: int) -> tuple[Array, Array]:
    """Before its first fix, a vehicle follows the plan, as far from it as it was at that fix."""
    missing_s = np.arange(0, time_s[0] - 0.1, 0.25)
    missing_m = points_m(run, uav, missing_s) + flown_m[0] - points_m(run, uav, time_s[:1])
    return np.append(missing_s, time_s), np.vstack([missing_m, flown_m])


def _check_first_point(track: PlacedLog, run: Run, uav: int) -> Iterator[str]:
    away_m = [np.linalg.norm(track.points_m[:, :2] - first_m, axis=1).min() for first_m in run.trace.position_m[:, 0]]
    if away_m[uav] > _AT_START_M:
        fault = f"keeps {away_m[uav]:.0f} m or more from the first point of UAV {uav}"
        if away_m[other := int(np.argmin(away_m))] < _AT_START_M / 3:
            raise InputError(
                f"{fault}, and passes that of UAV {other}. Give the logs in the order of the UAVs. "
                "If they are in order, give --start-s."
            )
        yield f"The log {fault}, so the inferred start is doubtful. Give --start-s."


def _check_fixes(time_s: Array, flown_m: Array, usual_s: float, max_gap_s: float) -> Iterator[str]:
    """Gaps, jumps and sparse fixes within the mission."""
    steps_s = np.diff(time_s)
    if usual_s > _SPARSE_S:
        yield f"The fixes are {usual_s:.1f} s apart, and the path between them is a guess."
    if (gaps := steps_s > max(_USUAL_GAP_S, 2.5 * usual_s)).any():
        worst = steps_s.argmax()
        gap = f"{steps_s[worst]:.1f} s without a fix, from {time_s[worst]:.1f} s into the mission"
        if steps_s[worst] > max_gap_s:
            raise InputError(
                f"has a gap of {gap}. Give the vehicle's onboard log, which radio losses do not touch, "
                f"or add --max-gap-s {np.ceil(steps_s[worst]):.0f} to bridge it with a guessed path."
            )
        others = f", as were {gaps.sum() - 1} more ({steps_s[gaps].sum():.1f} s in all)" if gaps.sum() > 1 else ""
        yield f"A gap of {gap}, was bridged with a guessed path{others}."
    lengths_m = np.linalg.norm(np.diff(flown_m, axis=0), axis=1)
    climbs_m = np.abs(np.diff(flown_m[:, 2]))
    too_far = lengths_m > _FASTEST_MPS * np.maximum(steps_s, 0.1)
    for jump in np.flatnonzero(too_far | (climbs_m > _STEEPEST_MPS * np.maximum(steps_s, 0.5)))[:1]:
        yield f"The position jumps by {lengths_m[jump]:,.0f} m at {time_s[jump]:.1f} s into the mission."
