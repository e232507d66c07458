"""`swarmsim sweep`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from swarmsim.base.plurals import counted
from swarmsim.cli import arguments
from swarmsim.cli.console import note, progress, show, show_json
from swarmsim.experiments.attempt import Replanning
from swarmsim.experiments.compare import default_planners
from swarmsim.experiments.sweep.axes import parse_axis
from swarmsim.experiments.sweep.grid import Grid
from swarmsim.experiments.sweep.run import Sweep
from swarmsim.experiments.sweep.scores import check_score
from swarmsim.experiments.sweep.shipping import Entry, PackedCode, pack, pack_plan
from swarmsim.experiments.sweep.statistics import Statistics
from swarmsim.experiments.sweep.store import as_begun
from swarmsim.experiments.sweep.tables import difference_rows, mean_rows, sweep_text
from swarmsim.planning.registry import DEFAULTS, planner_from_argument
from swarmsim.scenario.load import open_scenario
from swarmsim.scenario.overrides import key_path, parse_setting

_MOST_JOBS = 1024


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    arguments.add_scenario(parser)
    vary_help = "a key and its values, such as fleet.count=1,2,3 or seed=0..99 or time.slots=50..200:25 (repeatable)"
    add("--vary", action="append", required=True, metavar="KEY=VALUES", help=vary_help)
    planner_help = f"{arguments.PLANNER_HELP} (repeatable; default: as in compare)"
    add("--planner", action="append", default=[], metavar="NAME", help=planner_help)
    add("--plan", action="append", default=[], metavar="NAME=FILE", help="fly a fixed plan in each cell (repeatable)")
    add("--score", metavar="KEY", help="the column to take means of, such as energy_j (default: the objective)")
    add("--out", required=True, type=Path, metavar="DIR", help="where to write; the same command resumes there")
    add("--jobs", type=_jobs, metavar="N", help="cells at once (default: one for each core, or all of a cluster)")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://10.0.0.5:8786")
    add("--timeout", type=arguments.seconds, metavar="SECONDS", help="give up a cell that takes longer")
    add("--ceiling", action="store_true", help="also prove each cell's bound, and draw it")
    arguments.add_replanning(parser)
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    if args.score is not None:
        check_score(args.score)
    fixed = dict(map(parse_setting, args.set)) | ({} if args.seed is None else {"seed": args.seed})
    axes = [parse_axis(text) for text in args.vary]
    original = open_scenario(args.scenario)
    if not args.force:
        original = as_begun(original, args.out, note)
    entries = _entries(args, tables={key_path(key)[0] for key in (*original.tables, *fixed, *dict(axes))})
    with progress():
        grid = Grid(original, fixed, axes, entries, [PackedCode.of(path) for path in args.plugins])
        sweep = Sweep(
            grid,
            args.out,
            Replanning(args.replan, args.replan_every),
            ceiling=args.ceiling,
            force=args.force,
            jobs=args.jobs,
            scheduler=args.scheduler,
            timeout_s=args.timeout,
            score=args.score,
        )
        statistics, reused = sweep.run(note)
    if args.json:
        counts = {
            "cells": grid.size,
            "reused": reused,
            "statuses": statistics.statuses,
            "versions": statistics.versions,
            "score": statistics.score,
        }
        show_json(counts | {"means": list(mean_rows(statistics)), "differences": list(difference_rows(statistics))})
    else:
        earlier = f", {reused:,} of them finished earlier" if reused else ""
        show(f"{args.scenario}: {counted(grid.size, 'cell')}{earlier}\n\n{sweep_text(statistics)}\n")
        show(f"Every cell is in {args.out / 'results.csv'}, and the curves are in {args.out / 'curves.png'}.")
    return 0 if _succeeded(statistics, chosen=bool(args.planner or args.plan)) else 1


def _entries(args: Namespace, tables: set[str]) -> list[Entry]:
    """Plans are flown alone, unless planners are named beside them. `tables` are those that the scenario has."""
    plans = [pack_plan(name, file) for name, file in arguments.plan_files(args.plan).items()]
    names = args.planner or ([] if plans else default_planners(DEFAULTS, has_base="base" in tables))
    if not names:
        arguments.refuse_replanning(args)
    return [*(pack(planner_from_argument(name)) for name in dict.fromkeys(names)), *plans]


def _succeeded(statistics: Statistics, chosen: bool) -> bool:
    """As in `compare`, a default planner may decline, as long as every setting has a plan that flies."""
    if chosen or statistics.statuses["violated"] or statistics.statuses["failed"]:
        return not statistics.examples
    flying = set(statistics.planners) - statistics.mounted
    return all(any(setting.tallies[name].statuses["ok"] for name in flying) for setting in statistics.settings)


def _jobs(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= _MOST_JOBS:
        raise ArgumentTypeError(f"{text!r} is no number of jobs. Give a whole number from 1 to {_MOST_JOBS}.")
    return int(text)
