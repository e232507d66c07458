"""The arguments that several commands share."""

import contextlib
import itertools
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path

from swarmsim.base.claims import Claimed, claim
from swarmsim.base.errors import InputError
from swarmsim.base.writing import recover_folder
from swarmsim.cli.console import note, progress
from swarmsim.planning.registry import NamedPlanner, check_options
from swarmsim.runs.comparisons import ROW_NAME
from swarmsim.scenario.load import load_with_notes
from swarmsim.scenario.overrides import parse_setting
from swarmsim.scenario.possible import check_possible
from swarmsim.scenario.types import Scenario

PLANNER_HELP = "an installed planner's name, or FILE.py:CLASS"


def add_scenario(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a name from `swarmsim scenarios`, or a TOML file")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key, such as fleet.count=3 or planners.tour.effort=2 (repeatable)",
    )
    parser.add_argument("--seed", type=int, metavar="N", help="the seed of planners, fading and unseeded layouts")


def add_force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace an earlier result")


def add_replan(parser: ArgumentParser) -> None:
    parser.add_argument("--replan", action="store_true", help="plan the rest of the mission again after each event")


def add_replanning(parser: ArgumentParser) -> None:
    add_replan(parser)
    every_help = "plan again at this interval, and after each event"
    parser.add_argument("--replan-every", type=seconds, metavar="SECONDS", help=every_help)


def refuse_replanning(args: Namespace) -> None:
    """For a command that was given plans, and no planner."""
    if args.replan or args.replan_every:
        flag = "--replan-every" if args.replan_every else "--replan"
        raise InputError(f"{flag} with --plan: a file cannot plan again. Give --planner, or no {flag}.")


def plan_files(given: Sequence[str]) -> dict[str, str]:
    """The file of each `--plan NAME=FILE`, by name."""
    files = {}
    for text in given:
        name, _, file = text.partition("=")
        if not file or not ROW_NAME.fullmatch(name) or name in files:
            raise InputError(
                f"--plan {text}: write it as NAME=FILE, such as matlab=plan.json. "
                "NAME is a folder's name too: use letters, digits and hyphens, and each name once."
            )
        files[name] = file
    return files


def seconds(text: str) -> float:
    """The type of a flag that takes a duration."""
    with contextlib.suppress(ValueError):
        if 0 < float(text) <= 1e6:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is no duration. Give seconds, above 0 and up to 1,000,000, without a unit.")


def scenario_from(args: Namespace, planners: Sequence[NamedPlanner] = ()) -> Scenario:
    """Load the scenario and print its notes. Check its options, and for planning that the mission is possible."""
    scenario = loaded_scenario(args)
    check_planners(scenario, planners)
    return scenario


def loaded_scenario(args: Namespace) -> Scenario:
    with progress():
        scenario, notes = load_with_notes(args.scenario, dict(map(parse_setting, args.set)), seed=args.seed)
    for text in notes:
        note(text)
    return scenario


def check_planners(scenario: Scenario, planners: Sequence[NamedPlanner]) -> None:
    with progress():
        if planners:
            check_possible(scenario)
        for text in check_options(scenario, planners):
            note(text)


def folder_from(args: Namespace, name: str) -> Path:
    """`--out`, or else the first of runs/NAME, runs/NAME-2, … that is free, which is then held until the end."""
    if args.out is not None:
        return Path(args.out)
    name = re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "run"
    for number in itertools.count(1):
        folder = Path("runs", name if number == 1 else f"{name}-{number}")
        with contextlib.suppress(Claimed), contextlib.ExitStack() as held:
            held.enter_context(claim(folder))
            recover_folder(folder)
            if args.force or not folder.exists():
                args.claims.enter_context(held.pop_all())
                break
    return folder
