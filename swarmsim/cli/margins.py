"""`swarmsim margins`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarmsim.cli.console import progress, show, show_json
from swarmsim.margins import find_margins
from swarmsim.report.setting import conditions, setting
from swarmsim.runs.comparisons import best_flight
from swarmsim.runs.replay import matching_outcome


def configure(parser: ArgumentParser) -> None:
    folder_help = "a run folder, or a comparison's folder to take its best flight"
    parser.add_argument("folder", type=Path, metavar="RUN", help=folder_help)


def run(args: Namespace) -> int:
    with progress():
        folder, _ = best_flight(args.folder)
        outcome = matching_outcome(folder)
        margins = find_margins(outcome)
    if args.json:
        show_json(margins.as_json() | {"run": str(folder)})
        return 1 if margins.broken else 0
    scenario = outcome.planned.scenario
    whose = "the plan of the flight in" if outcome.logged else "the run in"
    show(f"{setting(scenario)}\n{conditions(scenario)}".strip())
    show("\n".join(["", f"Margins of {whose} {folder}, each by itself:", *margins.sentences()]))
    return 1 if margins.broken else 0
