"""A sweep's folder: its settings, and a whole or absent folder for each cell."""

import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError
from swarmsim.base.writing import flush, make_folder, recover_folders, refuse_existing_files, staged_folder, write_file
from swarmsim.experiments.sweep import version_1
from swarmsim.experiments.sweep.figures import FIGURES_1, Figures, figures_of
from swarmsim.experiments.sweep.grid import Grid
from swarmsim.experiments.sweep.jobs import CellResult
from swarmsim.experiments.sweep.records import (
    RECEIPT_FILE,
    SETTINGS_FILE,
    Receipt,
    differences,
    read_receipt,
    read_settings,
    settings_json,
)
from swarmsim.runs.folder import RUN_FILES
from swarmsim.runs.replay import replay
from swarmsim.scenario.load import Original, library

CELLS = "cells"
REPORTS = ("results.csv", "means.csv", "means.tex", "differences.csv", "curves.png", "curves.pdf")


def as_begun(original: Original, folder: Path, tell: Callable[[str], None]) -> Original:
    """A library scenario as it was when the sweep in `folder` began, so that all of its cells share one scenario."""
    name = original.label
    earlier = read_settings(folder)
    if name not in library() or earlier is None or earlier["library"].get(name, original.tables) == original.tables:
        return original
    tell(f"The library's {name} has changed since the sweep in {folder} began, which keeps to it as it was then.")
    return original._replace(tables=earlier["library"][name])


class Store:
    """Refuses at once a folder that holds anything of the same names but this very sweep, unless `force` is set."""

    def __init__(self, folder: Path, grid: Grid, flags: Mapping[str, Any], force: bool) -> None:
        self.folder = folder
        self._grid = grid
        self._force = force
        self._settings = grid.settings() | dict(flags)
        self._check()

    def open(self) -> None:
        """Record the settings, and clear away what a killed sweep left. The caller has claimed the folder."""
        make_folder(self.folder)
        self._reset()

    def finished(self, name: str, timeout_s: float | None) -> bool:
        """A cell that was lost is tried again, unless it timed out and would get no more time."""
        if (receipt := self._receipt(name)) is None:
            return False
        return receipt.lost_after_s is None or (timeout_s is not None and timeout_s <= receipt.lost_after_s)

    def keep(self, name: str, result: CellResult, lost_after_s: float | None = None) -> None:
        sizes = {file: len(content) for file, content in result.files.items()}
        receipt = Receipt(result.figures, sizes, lost_after_s)
        with staged_folder(self.folder / CELLS / name, RUN_FILES) as draft:
            for file, content in (*result.files.items(), (RECEIPT_FILE, receipt.json())):
                (draft / file).write_bytes(content)

    def figures(self, name: str, score: str) -> Figures:
        """A cell of an earlier version is flown again if it did not record the figure `score`."""
        folder = self.folder / CELLS / name
        if (receipt := self._receipt(name)) is None:
            raise InputError(f"{folder} was changed while the sweep ran. Run the command again.")
        figures = receipt.figures
        is_earlier = figures["stations_unserved"] is None and "plan.json" in receipt.sizes
        if is_earlier and figures[score] is None and score not in FIGURES_1:
            return figures | {score: figures_of(replay(folder).outcome)[score]}
        return figures

    def _receipt(self, name: str) -> Receipt | None:
        """None unless every file is there at its full size, which a broken copy could spoil."""
        folder = self.folder / CELLS / name
        if (receipt := read_receipt(folder / RECEIPT_FILE)) is None:
            return None
        try:
            return receipt if all((folder / f).stat().st_size == size for f, size in receipt.sizes.items()) else None
        except (OSError, ValueError):
            return None

    def _check(self) -> None:
        if not (path := self.folder / SETTINGS_FILE).exists():
            if (self.folder / CELLS).exists():
                raise InputError(f"{self.folder} has {CELLS} but no {SETTINGS_FILE}. Choose a new or empty folder.")
            refuse_existing_files([self.folder / name for name in REPORTS], self._force)
        elif not self._force and (earlier := read_settings(self.folder)):
            if earlier["version"] == 1:
                whole = (cell for cells in self._grid.by_point() for cell in cells if self._receipt(cell.name))
                same = earlier["site_files"] is None or version_1.same_sites(self._grid, whole, self.folder / CELLS)
                earlier["site_files"] = self._settings["site_files"] if same else earlier["site_files"]
            if found := differences(earlier, self._settings):
                raise InputError(
                    f"{self.folder} holds a sweep with other settings. What differs from {path}: {'; '.join(found)}. "
                    "Choose another --out, or add --force to discard that sweep."
                )
            self._settings["swarmsim"] = earlier.get("swarmsim")  # the version that began it

    def _reset(self) -> None:
        """Old cells go in one step before new settings come, so that no kill can leave the two together."""
        cells = self.folder / CELLS
        discarded = self.folder / ".discarded"
        shutil.rmtree(discarded, ignore_errors=True)
        if self._force:
            for name in REPORTS:
                (self.folder / name).unlink(missing_ok=True)
            if cells.exists():
                cells.rename(discarded)
                flush(self.folder)
        write_file(self.folder / SETTINGS_FILE, settings_json(self._settings))
        recover_folders(cells)
        for leftover in (discarded, *cells.glob(".*.partial"), *cells.glob(".*.replaced")):
            shutil.rmtree(leftover, ignore_errors=True)
