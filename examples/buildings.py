"""A propagation model of one's own: a line of sight over a grid of blocks.

Give this file to any command as `--plugin examples/buildings.py`, and name its model in the scenario:

    [propagation]
    kind = "buildings"
    rows = ["..##..", "......", "##..##"]
    cell_m = 100
    height_m = 60

The blocks only weaken links. To keep the UAVs out of one, add a no-fly zone over it.
"""

import re
from collections.abc import Sequence
from typing import Annotated

import numpy as np

import swarmsim

CITY = (".##.##.##.", ".##.##.##.", "..........") * 3


class Buildings:
    """The gain falls with one power of the distance in sight, and with another behind a block."""

    def __init__(
        self,
        rows: Annotated[Sequence[str], "the map from north to south, with # for a block and . for open ground"] = CITY,
        cell_m: Annotated[float, "the side of a cell; the map's south-western corner is at [0, 0]"] = 50.0,
        height_m: Annotated[float, "the height of every block, above flat ground"] = 40.0,
        gain_at_1m_db: Annotated[float, "the gain at 1 m"] = -50.0,
        clear_exponent: Annotated[float, "the path loss exponent in sight"] = 2.27,
        blocked_exponent: Annotated[float, "the path loss exponent out of sight"] = 3.64,
    ) -> None:
        if not all(isinstance(row, str) and set(row) <= set("#.") for row in rows):
            raise ValueError(f'rows = {rows!r:.60}: give rows of # and . alone, such as ["#.", ".."].')
        if min(cell_m, height_m) <= 0:
            raise ValueError(f"cell_m = {cell_m} and height_m = {height_m}: give lengths above 0.")
        self.gain_at_1m = 10 ** (gain_at_1m_db / 10)
        self.clear_exponent = clear_exponent
        self.blocked_exponent = blocked_exponent
        self.boxes_m = boxes(rows) * [cell_m, cell_m, height_m]

    def gain(self, uav_m: np.ndarray, station_m: np.ndarray) -> np.ndarray:
        """The whole mean power gain between points [..., 3], which broadcast."""
        distance_m = np.maximum(np.linalg.norm(uav_m - station_m, axis=-1), 1.0)
        exponent = np.where(self.is_blocked(uav_m, station_m), self.blocked_exponent, self.clear_exponent)
        return self.gain_at_1m * distance_m**-exponent

    def is_blocked(self, uav_m: np.ndarray, station_m: np.ndarray) -> np.ndarray:
        """A link passes through a box if some stretch of it lies between the box's faces along all three axes."""
        start_m, end_m = (np.moveaxis(points, -1, 0) for points in np.broadcast_arrays(station_m, uav_m))
        per_m = 1 / np.where(end_m == start_m, 1e-12, end_m - start_m)
        blocked = np.zeros(start_m.shape[1:], dtype=bool)
        for low_m, high_m in self.boxes_m.reshape(-1, 2, 3, *[1] * blocked.ndim):
            at_low = (low_m - start_m) * per_m  # as a share of the link's length
            at_high = (high_m - start_m) * per_m
            enters = np.minimum(at_low, at_high).max(axis=0, initial=0.0)
            leaves = np.maximum(at_low, at_high).min(axis=0, initial=1.0)
            blocked |= enters < leaves
        return blocked


def boxes(rows: Sequence[str]) -> np.ndarray:
    """Boxes [box, lowest or highest corner, 3] that cover the blocks, in cells and of height 1."""
    found = []
    south_edges: dict[tuple[int, int], int] = {}  # of the boxes that reach this row, by their western and eastern edges
    for y, row in enumerate([*reversed(rows), ""]):
        spans = [run.span() for run in re.finditer("#+", row)]
        found += [[(x[0], south, 0), (x[1], y, 1)] for x, south in south_edges.items() if x not in spans]
        south_edges = {span: south_edges.get(span, y) for span in spans}
    return np.reshape(found, (-1, 2, 3))


swarmsim.register("propagation", "buildings", Buildings)
