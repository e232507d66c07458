"""`swarmsim size`."""

from argparse import ArgumentParser, Namespace

from swarmsim.cli import arguments
from swarmsim.cli.console import note, progress, show, show_json
from swarmsim.experiments.sizing.questions import Duration, FleetSize, LeastEnergy, Question, ServiceFleet
from swarmsim.experiments.sizing.service import ServiceSizer
from swarmsim.experiments.sizing.sizer import DataSizer, EnergySizer, Sizer
from swarmsim.experiments.sizing.trials import Pilot
from swarmsim.planning.registry import check_options, planner_from_argument
from swarmsim.report.table import run_text
from swarmsim.runs.folder import check_destination
from swarmsim.scenario.load import open_scenario
from swarmsim.scenario.overrides import parse_setting

_QUESTIONS: dict[str, tuple[type[Question], type[Sizer]]] = {
    "duration": (Duration, DataSizer),
    "fleet": (FleetSize, DataSizer),
    "energy": (LeastEnergy, EnergySizer),
}


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    arguments.add_scenario(parser)
    add("--find", required=True, choices=_QUESTIONS, help="the shortest mission, fewest UAVs or least energy")
    add("--planner", metavar="NAME", help=f"{arguments.PLANNER_HELP} (default: tour, or patrol for [service])")
    add("--out", metavar="DIR", help="the answer's run folder (default: a new one under runs/)")
    arguments.add_replan(parser)
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    changes = dict(map(parse_setting, args.set)) | ({} if args.seed is None else {"seed": args.seed})
    original = open_scenario(args.scenario)
    for_service = args.find == "fleet" and "service" in original.changed(changes)
    planner = planner_from_argument(args.planner or ("patrol" if for_service else "tour"))
    question_class, sizer_class = (ServiceFleet, ServiceSizer) if for_service else _QUESTIONS[args.find]
    question = question_class(original, changes)
    folder = arguments.folder_from(args, f"{question.scenario.name}-{args.find}")
    check_destination(folder, args.force)
    sizer = sizer_class(question, Pilot(planner, args.replan, note), folder)
    try:
        with progress():
            for text in (*question.notes, *check_options(question.scenario, [planner])):
                note(text)
        with progress():
            sizer.run()
    except KeyboardInterrupt:
        _report(sizer, args.json)
        raise
    _report(sizer, args.json)
    return 0 if sizer.best else 1


def _report(sizer: Sizer, as_json: bool) -> None:
    if as_json:
        show_json(sizer.summary())
    elif best := sizer.best:
        show("\n".join([run_text(best.outcome), "", *sizer.answer(), f"The run is in {sizer.folder}."]))
    else:
        lead = f"No size was found {'' if sizer.finished else 'yet '}that {sizer.question.aim}."
        show("\n".join([lead, *sizer.why_none()]))
    print(end="", flush=True)  # Ctrl-C ends the process without flushing
