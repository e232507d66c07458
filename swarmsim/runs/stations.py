"""station_tracks.csv: where a motion had the stations. It lets a run replay after NumPy's generators have changed."""

from pathlib import Path

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.engine.run import Run
from swarmsim.scenario.types import Scenario

STATION_TRACKS = "station_tracks.csv"


def write_station_tracks(run: Run, folder: Path) -> None:
    """Write a row for each slot boundary and station, if the stations move. Give a logged flight's planned run."""
    if (tracks_m := run.scenario.station_tracks_m) is not None:
        slot, station = np.indices(tracks_m.shape[:2]).reshape(2, -1)
        rows = np.column_stack([slot, station, tracks_m.reshape(-1, 2)])
        np.savetxt(folder / STATION_TRACKS, rows, "%.17g", ",", header="slot,station,x_m,y_m", comments="")


def with_station_tracks(scenario: Scenario, folder: Path) -> Scenario:
    """The scenario with the folder's tracks, where they differ from those that its motion gives now."""
    path = folder / STATION_TRACKS
    if (drawn_m := scenario.station_tracks_m) is None or not path.is_file():
        return scenario
    try:
        kept_m = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3)).reshape(drawn_m.shape)
    except ValueError as error:
        raise InputError(f"{path} does not fit its scenario: {error} Restore it, or delete it.") from None
    return scenario if np.array_equal(kept_m, drawn_m) else scenario.with_tracks(kept_m)
