"""Writing a comparison, so that its runs, table and report are of one scenario, or are marked as not being so."""

import json
from collections.abc import Sequence
from pathlib import Path

from swarmsim.base.errors import InputError
from swarmsim.base.progress import stage
from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.ceiling import Ceiling
from swarmsim.runs.comparisons import INCOMPLETE, SUMMARIES, flew_mission, mark_incomplete, run_folders
from swarmsim.runs.folder import check_destination, write_run
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario
from swarmsim.scenario.write import scenario_files


class ComparisonFolder:
    """Refuses at once a folder in which the rows of these `names` cannot be written."""

    def __init__(self, folder: Path, names: Sequence[str], force: bool) -> None:
        from swarmsim.report.comparison import REPORT_FILES  # loads matplotlib, which a table alone does without

        self._folder = folder
        self._overview = [folder / name for name in (*REPORT_FILES, SUMMARIES)]
        if (folder / "summary.json").exists():
            raise InputError(f"{folder} is a run folder, and a comparison needs one of its own. Choose another place.")
        taken = {INCOMPLETE, *(path.name.lower() for path in self._overview)}  # some file systems ignore case
        for name in names:
            if name.lower() in taken:
                raise InputError(f"The name {name!r} is already in use in this comparison. Give each row its own name.")
            taken.add(name.lower())
        refuse_existing_files(self._overview, force)
        for name in names:
            check_destination(folder / name, force)

    def begin(self, scenario: Scenario) -> None:
        if earlier := run_folders(self._folder):
            mission = scenario_files(scenario)
            if not all(flew_mission(run, mission) for run in earlier):
                reason = "A comparison of another scenario was begun here, and has not finished."
                mark_incomplete(self._folder, reason)

    def add(self, outcome: Outcome) -> None:
        """Write a row's run. An earlier table and report go first, since they describe the runs that are replaced."""
        if outcome.run is not None:
            self._remove_overview()
            write_run(outcome, self._folder / outcome.planner)

    def finish(self, outcomes: Sequence[Outcome], ceiling: Ceiling) -> None:
        from swarmsim.report.comparison import write_report

        self._remove_overview()
        summaries = [outcome.summary() for outcome in outcomes]
        write_file(self._folder / SUMMARIES, f"{json.dumps(summaries, indent=1)}\n")
        (self._folder / INCOMPLETE).unlink(missing_ok=True)
        with stage("report"):
            write_report(outcomes, ceiling, self._folder)

    def _remove_overview(self) -> None:
        for path in self._overview:
            path.unlink(missing_ok=True)
