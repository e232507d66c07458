"""A sweep from start to end: check the options, run the cells that are missing, and write the reports."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from swarmsim.base.errors import InputError
from swarmsim.base.progress import report_progress, stage
from swarmsim.base.writing import staged_file, write_file
from swarmsim.experiments.attempt import Replanning
from swarmsim.experiments.sweep.axes import value_text
from swarmsim.experiments.sweep.figures import FIGURES_1
from swarmsim.experiments.sweep.grid import Cell, Grid
from swarmsim.experiments.sweep.jobs import CellJob, CellResult, OptionsJob
from swarmsim.experiments.sweep.pools import Pool, local_pool
from swarmsim.experiments.sweep.processes import Lost
from swarmsim.experiments.sweep.scores import LEAST_RATE, OBJECTIVE
from swarmsim.experiments.sweep.shipping import PACKAGE, PackedPlanner
from swarmsim.experiments.sweep.statistics import Statistics
from swarmsim.experiments.sweep.store import CELLS, Store
from swarmsim.experiments.sweep.tables import Row, difference_rows, mean_rows, sweep_latex
from swarmsim.report.table_files import csv_text
from swarmsim.runs.outcome import Outcome


@dataclass(frozen=True)
class Sweep:
    """`jobs`, `scheduler`, `timeout_s` and `score` change no cell, and may change when it resumes."""

    grid: Grid
    folder: Path
    replanning: Replanning
    ceiling: bool = False
    force: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    timeout_s: float | None = None
    score: str | None = None

    def run(self, tell: Callable[[str], None]) -> tuple[Statistics, int]:
        """Returns the statistics, and how many cells were already there. `tell` is given notes for the user."""
        flags = {
            "swarmsim": version(PACKAGE),
            "replan": self.replanning.after_events,
            "replan_every_s": self.replanning.every_s,
            "ceiling": self.ceiling,
        }
        store = Store(self.folder, self.grid, flags, self.force)
        with self._pool(tell) as pool:
            for note in dict.fromkeys((*self.grid.notes, *self._check_options(pool))):
                tell(note)
            store.open()
            reused = self._run_cells(pool, store)
        with stage("report"):
            return self._report(store), reused

    def _pool(self, tell: Callable[[str], None]) -> AbstractContextManager[Pool]:
        if self.scheduler is None:
            return local_pool(self.jobs, self.timeout_s)
        from swarmsim.experiments.sweep.cluster import cluster_pool

        return cluster_pool(self.scheduler, self.jobs, self.timeout_s, tell)

    def _check_options(self, pool: Pool) -> list[str]:
        """Every worker checks, so that all import the planners together. If a check is lost, the cells will tell."""
        report_progress("starting workers")
        planners = [entry for entry in self.grid.planners if isinstance(entry, PackedPlanner)]
        job = OptionsJob(self.grid.first, planners, self.grid.options)
        notes: list[str] = []
        for _, answer in pool.map([(None, job)] * min(pool.width(), self.grid.size)):
            if isinstance(answer, InputError):
                raise answer
            notes += [] if isinstance(answer, Lost) else answer
        return list(dict.fromkeys(notes))

    def _run_cells(self, pool: Pool, store: Store) -> int:
        reused = troubled = 0

        def missing() -> Iterator[tuple[Cell, CellJob]]:
            nonlocal reused
            for point_cells in self.grid.by_point():
                cells = [cell for cell in point_cells if not store.finished(cell.name, self.timeout_s)]
                reused += len(point_cells) - len(cells)
                if cells:
                    recipe = self.grid.recipe(cells[0].point)
                    yield from ((cell, CellJob(recipe, cell.planner, self.replanning, self.ceiling)) for cell in cells)

        report_progress(f"{self.grid.size:,} cells")
        for done, (cell, result) in enumerate(pool.map(missing()), 1):
            if isinstance(result, Lost):
                scenario = self.grid.recipe(cell.point).scenario()
                outcome = Outcome(cell.planner.name, scenario, failure="failed", reason=result.reason)
                store.keep(cell.name, CellResult.unflown(outcome), result.timeout_s)
            else:
                store.keep(cell.name, result)
            troubled += isinstance(result, Lost) or result.figures["status"] != "ok"
            report_progress(
                f"{reused + done:,} of {self.grid.size:,} cells" + f", {troubled:,} not ok" * bool(troubled)
            )
        return reused

    def _report(self, store: Store) -> Statistics:
        from swarmsim.experiments.sweep.curves import write_curves  # matplotlib is slow to load

        wording = self.grid.wording
        score = self.score or (LEAST_RATE if set(wording.headings) == {"max-min"} else OBJECTIVE)
        statistics = Statistics(self.grid.axes, [planner.name for planner in self.grid.planners], score, wording)

        def results() -> Iterator[Row]:
            for cells in self.grid.by_point():
                statistics.add(rows := [_row(cell, store, score) for cell in cells])
                yield from rows

        _write_rows(self.folder / "results.csv", results())
        _write_rows(self.folder / "means.csv", mean_rows(statistics))
        if len(self.grid.planners) > 1:
            _write_rows(self.folder / "differences.csv", difference_rows(statistics))
        write_file(self.folder / "means.tex", sweep_latex(statistics))
        write_curves(statistics, self.folder)
        return statistics


def _row(cell: Cell, store: Store, score: str) -> Row:
    """The columns of version 1 keep their places, so later ones follow `folder`."""
    figures = store.figures(cell.name, score)
    first = {key: figures[key] for key in FIGURES_1} | {"folder": f"{CELLS}/{cell.name}"}
    return cell.point | {"planner": cell.planner.name} | first | figures


def _write_rows(path: Path, rows: Iterator[Row]) -> None:
    first = next(rows)
    lines = (
        [value_text(value) if isinstance(value, list | dict) else value for value in row.values()]
        for row in itertools.chain([first], rows)
    )
    with staged_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_text([line]) for line in itertools.chain([list(first)], lines))
