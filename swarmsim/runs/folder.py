"""Writing a run folder."""

import json
from pathlib import Path

from swarmsim.base.claims import claim
from swarmsim.base.errors import InputError, worded_for_python
from swarmsim.base.reading import MAX_OWN_FILE_BYTES
from swarmsim.base.writing import recover_folder, refuse_existing, staged_folder
from swarmsim.plan.writing import plan_json
from swarmsim.runs.comparisons import SUMMARIES, flew_mission, mark_incomplete
from swarmsim.runs.logged import FLOWN
from swarmsim.runs.outcome import Outcome
from swarmsim.runs.slots import write_slots
from swarmsim.runs.stations import write_station_tracks
from swarmsim.scenario.write import scenario_files

# What a run folder may hold, and what would be stale in one that is replaced.
RUN_FILES = r"plan(-slot-\d+)?\.json|slots\.csv|events\.jsonl|flown\.json|station_tracks\.csv|replay\.html"


def replan_file(slot: int) -> str:
    """The name of the plan that was adopted in a slot."""
    return f"plan-slot-{slot}.json"


def check_destination(folder: Path, force: bool) -> None:
    """Refuse a place that holds anything but an earlier run, and that too unless `force` is set."""
    recover_folder(folder)
    foreign = folder.exists() and not (folder / "summary.json").is_file()
    if foreign and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not a run folder. Choose a new or empty folder.")
    if folder.resolve() in (Path.cwd(), *Path.cwd().parents):
        raise InputError(f"{folder} is the folder that you are in, and a run replaces its folder. Name one inside it.")
    refuse_existing([folder], force)


def save_outcome(outcome: Outcome, folder: Path, force: bool) -> None:
    """Check the place and write a run there, for a caller from Python."""
    with claim(folder):
        with worded_for_python():
            check_destination(folder, force)
        write_run(outcome, folder)


def write_run(outcome: Outcome, folder: Path) -> None:
    """Write the folder of an outcome that has a run, whole or not at all.

    That of a logged flight has the scenario and the plans that it was meant to follow.
    """
    run = outcome.run
    planned = outcome.planned
    assert run is not None and planned.run is not None
    texts = {
        "plan.json": plan_json(planned.run.plan),
        **{replan_file(replan.slot): plan_json(replan.plan) for replan in planned.replans if replan.plan is not None},
        **({} if outcome.logged is None else {FLOWN: outcome.logged.as_json()}),
        "events.jsonl": "".join(f"{json.dumps(event)}\n" for event in run.events),
        "summary.json": outcome.summary_json(),
    }
    mission = scenario_files(planned.run.scenario)
    files = mission | {name: text.encode() for name, text in texts.items()}
    for name, content in files.items():
        check_readable(folder / name, content)
    is_compared = (folder.parent / SUMMARIES).exists() and (folder / "summary.json").exists()
    if is_compared and not flew_mission(folder, mission):
        mark_incomplete(folder.parent, f"{folder.name} was replaced by a run of another scenario than the table's.")
    with staged_folder(folder, RUN_FILES) as draft:
        write_slots(run, draft / "slots.csv")
        write_station_tracks(planned.run, draft)
        for name, content in files.items():
            (draft / name).write_bytes(content)


def check_readable(path: Path, content: bytes) -> None:
    """Refuse to write what could not be opened again."""
    if len(content) > MAX_OWN_FILE_BYTES:
        raise InputError(
            f"{path} would take {len(content) / 1e6:,.0f} MB, and at most {MAX_OWN_FILE_BYTES / 1e6:,.0f} MB can be "
            "opened again. Give fewer time.slots, and a longer time.slot_s to keep the duration."
        )
