"""The arguments that several commands share."""

import contextlib
import itertools
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path

from swarmsim.base.claims import Claimed, claim
from swarmsim.base.writing import recover_folder
from swarmsim.cli.console import note, progress
from swarmsim.planning.registry import NamedPlanner, check_options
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


def seconds(text: str) -> float:
    """The type of a flag that takes a duration."""
    with contextlib.suppress(ValueError):
        if 0 < float(text) <= 1e6:
            return float(text)
    raise ArgumentTypeError(f"{text!r} is no duration. Give seconds, above 0 and up to 1,000,000, without a unit.")


def scenario_from(args: Namespace, planners: Sequence[NamedPlanner] = ()) -> Scenario:
    """Load the scenario and print its notes. Check its options, and for planning that the mission is possible."""
    scenario, notes = load_with_notes(args.scenario, dict(map(parse_setting, args.set)), seed=args.seed)
    for text in notes:
        note(text)
    if planners:
        check_possible(scenario)
    with progress():
        for text in check_options(scenario, planners):
            note(text)
    return scenario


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
