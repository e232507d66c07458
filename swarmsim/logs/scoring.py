"""Laying logs against a run, and handing the flight to the simulator."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.progress import report_progress, stage
from swarmsim.engine.run import Run
from swarmsim.geo.areas import naming
from swarmsim.logs.placing import PlacedLog, place
from swarmsim.logs.portions import Portion, flying_uavs, portions
from swarmsim.logs.reader import read_log
from swarmsim.logs.sorties import Laid, joined, touchdown
from swarmsim.logs.timing import greatest_delay_s, infer_start
from swarmsim.runs.logged import Logged, Timing
from swarmsim.runs.outcome import Outcome
from swarmsim.runs.tracks import PAD_ALLOWANCE_M, fit_motion

__all__ = ["MAX_GAP_S", "Source", "flying_uavs", "score_logs"]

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


def score_logs(planned: Outcome, sources: Sequence[Source], max_gap_s: float, warnings: Sequence[str] = ()) -> Outcome:
    """The outcome of a run as it was really flown, with `warnings` before the logs' own.

    Raises `InputError` for a log that cannot be used.
    """
    run = planned.run
    assert run is not None
    by_uav: dict[int, list[Laid]] = defaultdict(list)
    timings = []
    warnings = list(warnings)
    for portion, source in zip(portions(run, [source.path.name for source in sources]), sources, strict=True):
        notes: list[str] = []
        with naming(str(source.path)), stage(source.path.name):
            laid, timing = _lay(source, portion, max_gap_s, notes)
        by_uav[portion.uav].append(laid)
        timings.append(timing)
        warnings += [f"{source.path.name} (UAV {portion.uav}): {note}" for note in notes]
    tracks: list[tuple[Array, Array] | None] = [None] * len(run.plan.mounted)
    for uav, logs in by_uav.items():
        tracks[uav] = joined(logs, warnings) if run.scenario.base else (logs[0].time_s, logs[0].points_m)
    report_progress("scoring the flight")
    logged = Logged(run, planned.replans, fit_motion(run, tracks), tuple(timings), tuple(warnings))
    return Outcome.of_flight(planned.planner, logged)


def _lay(source: Source, portion: Portion, max_gap_s: float, notes: list[str]) -> tuple[Laid, Timing]:
    scenario = portion.run.scenario
    fixes = read_log(source.path, source.vehicle, scenario.stations.origin_deg is not None)
    notes += fixes.notes
    track = place(fixes, portion.run, portion.uav, notes)
    start_s = source.start_s
    start_from = "as given"
    if start_s is None:
        start_s, start_from = infer_start(fixes, track, portion)
        if start_s + portion.from_s > track.time_s[0] - _USUAL_GAP_S:
            notes += _check_first_point(track, portion.run, portion.uav)
    laid = _covering(track, start_s, portion, max_gap_s, notes)
    span_s = (portion.from_s, portion.to_s) if scenario.base else None
    late_s = greatest_delay_s(track, portion, start_s)
    return laid, Timing(portion.uav, source.path.name, float(start_s), start_from, late_s, span_s)


def _covering(track: PlacedLog, start_s: float, portion: Portion, max_gap_s: float, notes: list[str]) -> Laid:
    """The fixes that cover a portion of the mission. A sortie lasts until it really lands."""
    scenario = portion.run.scenario
    elapsed_s = track.time_s - start_s - portion.from_s
    if not (elapsed_s[0] < portion.duration_s and elapsed_s[-1] > 0):
        raise InputError(
            f"its fixes run from {track.time_s[0]:.2f} to {track.time_s[-1]:.2f} s on its own clock, so it misses the "
            f"{'sortie' if scenario.base else 'mission'}'s start at {start_s + portion.from_s:.2f} s. "
            "Give --start-s the time on that clock at which the mission started."
        )
    notes += _check_beginning(elapsed_s, max_gap_s)
    flown_m = track.points_m.copy()
    if not track.has_heights:
        flown_m[:, 2] = portion.planned_m(elapsed_s)[:, 2]
    first = max(int(np.searchsorted(elapsed_s, 0, "right")) - 1, 0)
    last = int(np.searchsorted(elapsed_s, portion.duration_s))
    is_cut_off = bool(elapsed_s[-1] < portion.duration_s - 0.25)
    steadying = 1  # a further fix each way steadies the curve's ends
    if scenario.base:
        pad_m = scenario.pads_m[portion.uav]
        landed = touchdown(elapsed_s + portion.from_s, flown_m[:, 2] - pad_m[2], portion)
        last = len(elapsed_s) - 1 if landed is None else landed
        is_cut_off = landed is None and bool(
            np.linalg.norm(flown_m[-1, :2] - pad_m[:2]) > PAD_ALLOWANCE_M or is_cut_off
        )
        steadying = 0
    rows = slice(first, last + 1)
    notes += _check_fixes(elapsed_s[rows], flown_m[rows], float(np.median(np.diff(elapsed_s))), max_gap_s)
    if is_cut_off and (scenario.base is None or portion.from_s + elapsed_s[-1] < scenario.time.duration_s):
        notes.append(
            f"The log is cut off: it ends after {portion.from_s + elapsed_s[-1]:.1f} s of the mission's "
            f"{scenario.time.duration_s:g} s. From then on the UAV counts as failed, and serves nobody."
        )
    rows = slice(max(first - steadying, 0), last + 1 + steadying)
    elapsed_s, flown_m = _from_the_start(elapsed_s[rows], flown_m[rows], portion)
    return Laid(portion, elapsed_s + portion.from_s, flown_m, is_cut_off)


def _check_beginning(time_s: Array, max_gap_s: float) -> Iterator[str]:
    """A log that begins after the start has a gap there. One missing fix is allowed, however sparse they are."""
    if time_s[0] > max(max_gap_s, 1.1 * float(np.median(np.diff(time_s)))):
        raise InputError(
            f"begins {time_s[0]:.1f} s after the mission's start. Give a log of the whole flight, or the right "
            f"--start-s, or add --max-gap-s {np.ceil(time_s[0]):.0f} to take the missing part from the plan."
        )
    if time_s[0] > _USUAL_GAP_S:
        yield f"The log begins {time_s[0]:.1f} s after the mission's start. That part was taken from the plan."


def _from_the_start(time_s: Array, flown_m: Array, portion: Portion) -> tuple[Array, Array]:
    """Before its first fix, a vehicle follows the plan, as far from it as it was at that fix."""
    missing_s = np.arange(0, time_s[0] - 0.1, 0.25)
    missing_m = portion.planned_m(missing_s) + flown_m[0] - portion.planned_m(time_s[:1])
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
