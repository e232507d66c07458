"""Stations that follow tracks from a table."""

import copy
import csv
import io
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError, shown, suggest
from swarmsim.models.setting import Setting
from swarmsim.models.track_table import plain_name, read_tracks

_SAVED_FILE = "motion.csv"
_LISTED_NAMES = 12  # the most that a message lists
_FORMULA_SIGNS = tuple("=+-@")


class Tracks:
    """Each station that the table names goes straight from row to row, and waits before its first and after its last.

    The others stay where they are.
    """

    def __init__(self, file: Annotated[str, "a CSV file with the columns time_s, name, and x_m, y_m or lat, lon"]):
        self.file = Path(file)
        self._read: dict[tuple[float, float] | None, dict[str, Array]] = {}  # by origin, so that it is read once
        self._names: list[str] = []
        self._tracks: dict[int, Array] = {}  # rows of time, east and north, by station

    def adapted(self, setting: Setting) -> Self:
        """The model with the table read, and its names matched with the stations'."""
        names = [plain_name(name) for name in setting.names]
        counts = Counter(names)
        stations = {name: station for station, name in enumerate(names)}
        if setting.origin_deg not in self._read:
            self._read[setting.origin_deg] = read_tracks(self.file, setting.origin_deg)
        adapted = copy.copy(self)
        adapted._names = names
        adapted._tracks = {}
        for written, track in self._read[setting.origin_deg].items():
            name = written if written in counts else written.removeprefix("'")
            if counts[name] != 1:
                raise InputError(f"{self.file}: {_why_unmatched(name, counts)}")
            adapted._tracks[stations[name]] = track
        return adapted

    def points_m(self, start_m: Array, times_s: Array, random: np.random.Generator) -> Array:
        points_m = np.tile(np.asarray(start_m, dtype=float), (len(times_s), 1, 1))
        for station, track in self._tracks.items():
            points_m[:, station, 0] = np.interp(times_s, track[:, 0], track[:, 1])
            points_m[:, station, 1] = np.interp(times_s, track[:, 0], track[:, 2])
        return points_m

    def saved(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        """The arguments and the file with which a run folder keeps these tracks, in metres and with every digit."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["time_s", "name", "x_m", "y_m"])
        for station, track in self._tracks.items():
            name = self._names[station]
            cell = f"'{name}" if name.startswith(_FORMULA_SIGNS) else name  # so that a spreadsheet keeps it as text
            writer.writerows((time_s, cell, x_m, y_m) for time_s, x_m, y_m in track.tolist())
        return {"file": _SAVED_FILE}, {_SAVED_FILE: text.getvalue().encode("utf-8-sig")}


def _why_unmatched(name: str, counts: Counter[str]) -> str:
    if counts[name]:
        return f"{counts[name]} stations have the name {shown(name)}. Give each a name of its own in stations.names."
    known = suggest(name, counts) if len(counts) <= _LISTED_NAMES else f"The first is {shown(next(iter(counts)))}."
    return f"no station has the name {shown(name)}. Use the stations' names, or set stations.names. {known}"


MODELS = {"tracks": Tracks}
