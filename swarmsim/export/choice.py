"""Which run of a comparison to export."""

from pathlib import Path

from swarmsim.base.errors import InputError
from swarmsim.base.reading import parse_json, read_text
from swarmsim.runs.folder import SUMMARIES
from swarmsim.runs.replay import run_folders


def choose_run(folder: Path) -> tuple[Path, list[str]]:
    """A run folder itself, or else the best flying run inside it that keeps every limit, with a line that says so."""
    runs = [] if (folder / "summary.json").exists() else run_folders(folder)
    if not runs:
        return folder, []
    scores = {}
    for run in _compared(runs, folder / SUMMARIES):
        match parse_json(read_text(run / "summary.json"), run / "summary.json"):
            case {"status": "ok", "mounted": False, "objective_bps_hz": float(score) | int(score)}:
                scores[run] = score
    if not scores:
        raise InputError(
            f"{folder}: none of its runs both flies and keeps every limit. "
            f"To export one all the same, give its folder: {', '.join(map(str, runs[:8]))}."
        )
    best = max(scores, key=lambda run: scores[run])
    return best, [f"Exporting {best}, the best flight that keeps every limit ({scores[best]:.4g} bit/s/Hz)."]


def _compared(runs: list[Path], summaries: Path) -> list[Path]:
    """Leaves out what an earlier comparison, perhaps of another scenario, left in the folder."""
    if not summaries.is_file() or not isinstance(rows := parse_json(read_text(summaries), summaries), list):
        return runs
    names = [row.get("planner") for row in rows if isinstance(row, dict) and row.get("status") == "ok"]
    return [run for run in runs if run.name in names]
