"""`swarmsim score`."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError
from swarmsim.base.plurals import counted
from swarmsim.cli import arguments
from swarmsim.cli.console import note, progress, show, show_json
from swarmsim.cli.origin import add_origin, placed
from swarmsim.logs.scoring import MAX_GAP_S, Source, flying_uavs, score_logs
from swarmsim.report.table import run_text
from swarmsim.runs.folder import check_destination, write_run
from swarmsim.runs.outcome import Outcome
from swarmsim.runs.replay import replay


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="the folder of the run that was flown")
    for flag, kind, name, text in (
        ("--log", Path, "FILE", "a .bin, .log, .tlog, .ulg, GPX or CSV log for each UAV or sortie, in order"),
        ("--start-s", float, "T", "when the mission started, on each log's boot clock (default: inferred)"),
        ("--vehicle", str, "ID", "for each log, the system id or CSV uav to take, where logs hold several"),
    ):
        parser.add_argument(
            flag, type=kind, nargs="+", action="extend", required=flag == "--log", metavar=name, help=text
        )
    gap_help = "the longest gap in a log to bridge, with a warning (default: %(default)g)"
    parser.add_argument("--max-gap-s", type=arguments.seconds, default=MAX_GAP_S, metavar="SECONDS", help=gap_help)
    parser.add_argument("--out", metavar="DIR", help="the flight's run folder (default: a new one under runs/)")
    add_origin(parser)
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    planned = read_planned(args)
    check_count(planned, args.folder, "--log", args.log)
    sources = list(map(Source, args.log, _for_each_log(args, "start_s"), _for_each_log(args, "vehicle")))
    for start_s in args.start_s or ():
        if not math.isfinite(start_s):
            raise InputError(f"--start-s {start_s}: give seconds on the log's clock.")
    if len({replace(source, path=source.path.resolve()) for source in sources}) < len(sources):
        raise InputError("--log names one file twice. Give each UAV's own log, or pick its vehicle with --vehicle.")
    folder = arguments.folder_from(args, f"{planned.scenario.name}-{planned.planner}-flown")
    if folder.resolve() == args.folder.resolve():
        raise InputError(f"--out {folder} is the run that is being scored. Choose another folder.")
    check_destination(folder, args.force)
    with progress():
        outcome = score_logs(planned, sources, args.max_gap_s)
        write_run(outcome, folder)
    return present(outcome, folder, args.json)


def _for_each_log(args: Namespace, name: str) -> list[Any]:
    """One value holds for all logs."""
    values = getattr(args, name) or [None]
    count = len(args.log)
    if len(values) not in (1, count):
        raise InputError(
            f"--{name.replace('_', '-')} has {len(values)} values for {counted(count, 'log')}. Give one each."
        )
    return values * (count // len(values))


def read_planned(args: Namespace) -> Outcome:
    """The run to be flown or scored. Of a scored flight, that is its plan."""
    with progress():
        result = replay(args.folder)
    if result.difference is not None:
        raise InputError(
            f"{args.folder}: the replay differs from the log: {result.difference}. "
            "After changing a scenario or a plan, fly it again with `swarmsim run`."
        )
    planned = result.outcome.planned
    assert planned.run is not None
    on_earth = placed(planned.run, args.origin)
    return replace(planned, scenario=on_earth.scenario, run=on_earth)


def check_count(planned: Outcome, folder: Path, flag: str, given: Sequence[object]) -> None:
    """A flag must have a value for each UAV that flies. Logs may also be one for each sortie."""
    assert planned.run is not None
    count = len(flying_uavs(planned.run))
    sorties = len(planned.run.sorties or ()) if flag == "--log" else 0
    if len(given) not in (count, sorties):
        or_sorties = f" Or give {sorties}, one for each sortie in the order of take-off." * (sorties > count)
        raise InputError(
            f"{flag} has {counted(len(given), 'value')}, but {folder} flies {counted(count, 'UAV')}. "
            f"Give {count}, one for each UAV in order.{or_sorties}"
        )


def present(outcome: Outcome, folder: Path, as_json: bool) -> int:
    """Show a scored flight, and return the exit code."""
    if as_json:
        show_json(outcome.summary())
        for warning in outcome.logged.warnings if outcome.logged else ():
            note(f"Warning: {warning}")
    else:
        show(f"{run_text(outcome)}\n\nThe flight is in {folder}.")
    return 0 if outcome.status == "ok" else 1
