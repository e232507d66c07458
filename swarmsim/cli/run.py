"""`swarmsim run`."""

from argparse import ArgumentParser, Namespace

from swarmsim.base.progress import stage
from swarmsim.ceiling import find_bound
from swarmsim.cli import arguments
from swarmsim.cli.console import progress, show, show_json
from swarmsim.engine.stepping import simulate
from swarmsim.experiments.attempt import attempt, with_bound
from swarmsim.plan.files import load_plan
from swarmsim.plan.types import check_fit
from swarmsim.planning.registry import planner_from_argument
from swarmsim.report.table import run_text
from swarmsim.runs.folder import check_destination, write_run
from swarmsim.runs.outcome import UNNAMED, Outcome


def configure(parser: ArgumentParser) -> None:
    arguments.add_scenario(parser)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--planner", metavar="NAME", help=arguments.PLANNER_HELP)
    source.add_argument("--plan", metavar="FILE", help="a plan's JSON file, from swarmsim or any other tool")
    parser.add_argument("--out", metavar="DIR", help="the run folder (default: a new one under runs/)")
    parser.add_argument("--ceiling", action="store_true", help="also prove a bound on the objective, as compare does")
    arguments.add_replanning(parser)
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    if args.planner is None:
        arguments.refuse_replanning(args)
    planners = [] if args.planner is None else [planner_from_argument(args.planner)]
    scenario = arguments.scenario_from(args, planners)
    folder = arguments.folder_from(args, f"{scenario.name}-{planners[0].name if planners else UNNAMED}")
    check_destination(folder, args.force)
    with progress():
        if planners:
            outcome = attempt(scenario, planners[0], args.replan, args.replan_every)
        else:
            plan = load_plan(args.plan)
            check_fit(plan, scenario, args.plan)
            outcome = Outcome.of(simulate(scenario, plan))
        if args.ceiling:
            with stage("bound"):
                outcome = with_bound(outcome, find_bound(scenario))
        if outcome.run is not None:
            write_run(outcome, folder)
    if args.json:
        show_json(outcome.summary())
    else:
        show(run_text(outcome) + (f"\n\nThe run is in {folder}." if outcome.run else ""))
    return 0 if outcome.status == "ok" else 1
