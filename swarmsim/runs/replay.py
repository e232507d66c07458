"""Flying a run folder again, and checking the flight against its log. No planner or solver is loaded."""

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError, shown
from swarmsim.base.reading import marked_encoding, parse_json, read_text
from swarmsim.base.table import NOT_NEGATIVE, REQUIRED, Range, Table, is_number
from swarmsim.base.writing import recover_folder
from swarmsim.engine.run import Run
from swarmsim.plan.files import load_plan
from swarmsim.plan.types import Plan, check_fit
from swarmsim.planning.replan import STATUSES, Replan, fly_recorded
from swarmsim.runs.comparisons import compared_rows, run_folders
from swarmsim.runs.folder import replan_file
from swarmsim.runs.logged import FLOWN, read_logged
from swarmsim.runs.outcome import FORMAT, Outcome, figures
from swarmsim.runs.slots import slot_rows
from swarmsim.runs.stations import with_station_tracks
from swarmsim.runs.versions import STORED, VERSION
from swarmsim.scenario.load import load_with_notes
from swarmsim.scenario.types import Scenario

_FILES = ("summary.json", "scenario.toml", "plan.json", "slots.csv", "events.jsonl")
_TOLERANCE = 1e-9  # leaves room for the last digits of another machine's logarithm


@dataclass(frozen=True)
class Replay:
    """The run as flown again, and the first place where the log differs from it, if there is one."""

    outcome: Outcome
    run: Run
    difference: str | None


def replay(folder: Path) -> Replay:
    """Raises `InputError` for a folder that cannot be read."""
    summary = _summary(folder)
    version = summary.check_version(VERSION)
    _refuse_unflown(summary.values, folder)
    for name in _FILES:
        if not (folder / name).is_file():
            raise InputError(f"{folder / name} is missing. Restore it, or run the mission again.")
    scenario = with_station_tracks(load_with_notes(folder / "scenario.toml")[0], folder)
    plan = _plan(folder / "plan.json", scenario)
    logged = summary.tables("replans", scenario.time.slots)
    replans = tuple(_replan(table, folder, scenario, plan) for table in logged)
    run = fly_recorded(scenario, plan, replans)

    def optional(key: str, allowed: Range = NOT_NEGATIVE) -> float | None:
        return None if summary.get(key, None) is None else summary.number(key, REQUIRED, allowed)

    outcome = Outcome(
        summary.text("planner"),
        scenario,
        run,
        replans,
        plan_seconds=optional("plan_seconds"),
        ceiling_bps_hz=optional("ceiling_bps_hz"),
        objective_bound=optional("objective_bound" if version >= 3 else "ceiling_bps_hz", Range(-1e300, 1e300)),
    )
    if "flights" in summary:
        flight = read_logged(folder / FLOWN, run, replans)
        outcome = Outcome.of_flight(outcome.planner, flight)
        run = flight.run
    checks = (
        _slot_differences(folder, run, STORED[version].columns_of(run)),
        _event_differences(folder, run),
        _summary_differences(summary, outcome, run, version),
    )
    return Replay(outcome, run, next((difference for check in checks for difference in check), None))


def matching_outcome(folder: Path) -> Outcome:
    """The outcome of a run folder, which is refused if it differs from its log."""
    result = replay(folder)
    if result.difference is not None:
        raise InputError(
            f"{folder}: the replay differs from the log: {result.difference}. "
            "After changing a scenario or a plan, fly it again with `swarmsim run`."
        )
    return result.outcome


def _summary(folder: Path) -> Table:
    recover_folder(folder)
    if not folder.is_dir():
        for row in compared_rows(folder.parent) or ():
            if row.get("planner") == folder.name:
                _refuse_unflown(row, folder)
        raise InputError(f"{folder}: no such folder. Give one that `swarmsim run` or `swarmsim compare` wrote.")
    if not (path := folder / "summary.json").exists():
        inside = ", ".join(str(run) for run in run_folders(folder)[:5])
        advice = f"Give one of the runs in it: {inside}." if inside else "Give one that `swarmsim run` wrote."
        raise InputError(f"{folder} is not a run folder, since it has no summary.json. {advice}")
    values = parse_json(read_text(path), path)
    if not isinstance(values, dict) or values.get("format") != FORMAT:
        raise InputError(f'{path} lacks "format": "{FORMAT}". Give a folder that swarmsim wrote.')
    return Table(values, str(path))


def _refuse_unflown(summary: Mapping[str, Any], folder: Path) -> None:
    if (status := summary.get("status")) in ("declined", "failed") and not (folder / "plan.json").exists():
        raise InputError(f"{folder} holds no flight, since {summary.get('planner')} {status}: {summary.get('reason')}")


def _plan(path: Path, scenario: Scenario) -> Plan:
    plan = load_plan(path)
    check_fit(plan, scenario, str(path))
    return plan


def _replan(table: Table, folder: Path, scenario: Scenario, first: Plan) -> Replan:
    slot = table.integer("slot", REQUIRED, Range(0, scenario.time.slots - 1))
    status = table.choice("status", REQUIRED, STATUSES)
    plan = _plan(folder / replan_file(slot), scenario) if status == "adopted" else None
    if plan is not None and len(plan.serves) != len(first.serves):
        raise InputError(f"{folder / replan_file(slot)}: uavs must be as many as in plan.json. Restore the file.")
    return Replan(slot, status, table.text("reason"), plan, table.number("seconds", 0.0, NOT_NEGATIVE))


def _same(logged: Any, flown: Any) -> bool:
    if isinstance(logged, dict) and isinstance(flown, dict):
        return logged.keys() == flown.keys() and all(_same(logged[key], flown[key]) for key in flown)
    if isinstance(logged, list) and isinstance(flown, list):
        return len(logged) == len(flown) and all(map(_same, logged, flown))
    if is_number(logged) and is_number(flown):
        return abs(logged) < 1e300 and math.isclose(logged, flown, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    return bool(logged == flown)


def _cell(text: str) -> Any:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text.strip() or None


def _lines(path: Path) -> Iterator[str]:
    """Logs are read line by line, so no limit on their size is needed."""
    with path.open("rb") as raw:
        encoding = marked_encoding(raw.read(400)) or "utf-8"
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        yield from (line for line in file if line.strip(" ,;\t\r\n"))


def _slot_differences(folder: Path, run: Run, columns: Sequence[str]) -> Iterator[str]:
    """A spreadsheet may have saved the log again, with its own separator and decimal mark."""
    lines = _lines(path := folder / "slots.csv")
    header = next(lines, "").lower()
    separator = max(",;\t", key=header.count)
    headings = [heading.strip('" \r\n') for heading in header.split(separator)]
    reader = csv.DictReader(lines, headings, restval="", delimiter=separator)
    try:
        if missing := [column for column in columns if column not in headings]:
            yield f"slots.csv has no column {missing[0]}"
        for logged, flown in zip_longest(reader, slot_rows(run, columns)):
            if flown is None:
                yield f"slots.csv goes on past the last slot, {run.scenario.time.slots - 1}"
            where = f"slot {flown[0]}, UAV {flown[2]}"
            if logged is None:
                yield f"{where}: slots.csv ends before this row"
            for column, value in zip(columns, flown, strict=True):
                if not _same(cell := _cell(logged[column]), value):
                    yield f"{where}: {column} is {shown(cell)} in slots.csv, and {shown(value)} when flown"
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num + 1}: not CSV ({error}). Restore the file.") from None


def _event_differences(folder: Path, run: Run) -> Iterator[str]:
    path = folder / "events.jsonl"
    for number, (line, flown) in enumerate(zip_longest(_lines(path), run.events), 1):
        logged = line and parse_json(line, f"{path}: entry {number}")
        if not _same(logged, flown):
            where = f"slot {flown['slot']}: " if flown else ""
            yield f"{where}entry {number} of events.jsonl is {logged or 'missing'}, and {flown or 'absent'} when flown"


def _summary_differences(summary: Table, outcome: Outcome, run: Run, version: int) -> Iterator[str]:
    checked = figures(run, version) | ({} if outcome.logged is None else outcome.logged.figures)
    for key, flown in {"status": outcome.status, "seed": run.scenario.seed, **checked}.items():
        if not _same(logged := summary.get(key, None), flown):
            yield f"{key} is {shown(logged)} in summary.json, and {shown(flown)} when flown"
