"""`swarmsim plan`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.cli import arguments
from swarmsim.cli.console import progress, show, show_json
from swarmsim.experiments.attempt import attempt
from swarmsim.plan.writing import plan_json
from swarmsim.planning.registry import planner_from_argument
from swarmsim.report.table import run_text
from swarmsim.runs.folder import check_readable


def configure(parser: ArgumentParser) -> None:
    arguments.add_scenario(parser)
    parser.add_argument("--planner", required=True, metavar="NAME", help=arguments.PLANNER_HELP)
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="the JSON file to write")
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    planner = planner_from_argument(args.planner)
    scenario = arguments.scenario_from(args, [planner])
    refuse_existing_files([args.out], args.force)
    with progress():
        outcome = attempt(scenario, planner)
    if outcome.run is not None:
        content = plan_json(outcome.run.plan).encode()
        check_readable(args.out, content)
        write_file(args.out, content)
    if args.json:
        show_json(outcome.summary())
    else:
        show(run_text(outcome) + (f"\n\nThe plan is in {args.out}." if outcome.run else ""))
    return 0 if outcome.status == "ok" else 1
