"""Several planners on one scenario, written to one folder."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from swarmsim.base.errors import InputError
from swarmsim.base.progress import stage
from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.ceiling import Ceiling, find_ceiling
from swarmsim.engine.mission import simulate
from swarmsim.experiments.attempt import attempt
from swarmsim.plan.types import Plan
from swarmsim.planning.registry import NamedPlanner
from swarmsim.report.comparison import REPORT_FILES, write_report
from swarmsim.runs.folder import SUMMARIES, check_destination, write_run
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario


def compare(
    scenario: Scenario,
    planners: Sequence[NamedPlanner],
    plans: Mapping[str, Plan],
    folder: Path,
    *,
    replan: bool = False,
    force: bool = False,
) -> tuple[list[Outcome], Ceiling]:
    """Fly each planner's plan and each ready one. A run is written as soon as it is flown, and the report last."""
    _check_places([*(planner.name for planner in planners), *plans], folder, force)
    with stage("ceiling"):
        ceiling = find_ceiling(scenario)

    def kept(outcome: Outcome) -> Outcome:
        outcome = replace(outcome, ceiling_bps_hz=ceiling.bps_hz)
        if outcome.run is not None:
            write_run(outcome, folder / outcome.planner)
        return outcome

    outcomes = [kept(attempt(scenario, planner, replan)) for planner in planners]
    outcomes += [kept(Outcome(name, scenario, simulate(scenario, plan))) for name, plan in plans.items()]
    write_file(folder / SUMMARIES, f"{json.dumps([outcome.summary() for outcome in outcomes], indent=1)}\n")
    with stage("report"):
        write_report(outcomes, ceiling, folder)
    return outcomes, ceiling


def _check_places(names: Sequence[str], folder: Path, force: bool) -> None:
    if (folder / "summary.json").exists():
        raise InputError(f"{folder} is a run folder, and a comparison needs one of its own. Choose another place.")
    files = (SUMMARIES, *REPORT_FILES)
    taken = {name.lower() for name in files}  # some file systems ignore case
    for name in names:
        if name.lower() in taken:
            raise InputError(f"The name {name!r} is already in use in this comparison. Give each row its own name.")
        taken.add(name.lower())
    refuse_existing_files([folder / name for name in files], force)
    for name in names:
        check_destination(folder / name, force)
