"""`swarmsim compare`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from swarmsim.cli import arguments
from swarmsim.cli.console import note, progress, show, show_json
from swarmsim.experiments.attempt import Replanning
from swarmsim.experiments.compare import Entry, compare_entries, default_planners
from swarmsim.plan.files import load_plan
from swarmsim.plan.types import Plan, check_fit
from swarmsim.planning.registry import DEFAULTS, planner_from_argument
from swarmsim.runs.comparisons import run_folders
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario


def configure(parser: ArgumentParser) -> None:
    arguments.add_scenario(parser)
    planner_help = f"{arguments.PLANNER_HELP} (repeatable; default: {', '.join(DEFAULTS)}, and patrol with a [base])"
    parser.add_argument("--planner", action="append", default=[], metavar="NAME", help=planner_help)
    plan_help = "add a plan made elsewhere as a row (repeatable)"
    parser.add_argument("--plan", action="append", default=[], metavar="NAME=FILE", help=plan_help)
    parser.add_argument("--out", metavar="DIR", help="where to write (default: a new folder under runs/)")
    arguments.add_replanning(parser)
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    chosen = [planner_from_argument(name) for name in dict.fromkeys(args.planner)]
    scenario = arguments.loaded_scenario(args)
    planners = chosen or list(map(planner_from_argument, default_planners(DEFAULTS, "base" in scenario.features)))
    arguments.check_planners(scenario, planners)
    plans = {name: _plan(file, scenario) for name, file in arguments.plan_files(args.plan).items()}
    folder = arguments.folder_from(args, scenario.name)
    with progress():
        entries: list[tuple[str, Entry]] = [*((planner.name, planner) for planner in planners), *plans.items()]
        replanning = Replanning(args.replan, args.replan_every)
        comparison = compare_entries(scenario, entries, replanning, folder=folder, force=args.force)
    outcomes = comparison.outcomes
    flown = {folder / outcome.planner for outcome in outcomes if outcome.run}
    for earlier in sorted(set(run_folders(folder)) - flown):
        note(f"Warning: {earlier} is from an earlier run, and is no part of this comparison.")
    if args.json:
        show_json([outcome.summary() for outcome in outcomes])
    else:
        show(f"{comparison}\n\nRuns and figures are in {folder}. Open {folder / 'report.html'}.")
    return 0 if _succeeded(outcomes, chosen=bool(args.planner)) else 1


def _succeeded(outcomes: Sequence[Outcome], chosen: bool) -> bool:
    """A default planner may decline, as long as another found a plan that flies."""
    flies = any(outcome.run and not outcome.run.plan.mounted.all() for outcome in outcomes)
    return all(
        outcome.status == "ok" or (outcome.status == "declined" and flies and not chosen) for outcome in outcomes
    )


def _plan(file: str, scenario: Scenario) -> Plan:
    plan = load_plan(file)
    check_fit(plan, scenario, file)
    return plan
