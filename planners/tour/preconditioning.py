"""The ends that a mission fixes, and the model of the Hessian that makes the descent's steps smooth and keeps them."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from .kernels.data import ACCELERATION, CLIMB, FAST, UP, Array, Metric
from .kernels.descent import Preconditioner
from .units import Units

_RATE_CURVATURE = 1.5  # of a slot's rate by the UAV's position: 2 right above a station, and less elsewhere
_HEIGHT_CURVATURE = 5.0  # mostly that of the floor, which a UAV presses on while it serves
_BINDING = 0.3  # about the share of the slots in which a limit binds
_BACKOFF_STEP = 0.3  # the inverse of a rate's curvature by the backoff, near full power


class Ends:
    """Each fixed start or end is a *pin*: a sum of a layer's values [N+2], and the value that it must have."""

    def __init__(self, units: Units, stiffness: Array) -> None:
        fleet = units.scenario.fleet
        size = units.scenario.time.slots + 2
        self._stiffness = stiffness
        self._preconditioners = dict[float, Preconditioner]()
        first, second, before_last, last = (np.eye(1, size, index) for index in (0, 1, size - 2, size - 1))
        places = [None if m is None else units.scaled(m).T for m in (fleet.start_m, fleet.end_m)]
        speeds = [
            None if v is None else v.T / units.speed_mps for v in (fleet.start_velocity_mps, fleet.end_velocity_mps)
        ]
        heights = [
            None if m is None or not units.heights_free else m[None] / units.length_m
            for m in (fleet.start_altitude_m, fleet.end_altitude_m)
        ]

        def pins(at_start: Array, at_end: Array, values: list[Array | None]) -> list[tuple[Array, Array | float]]:
            ending = (at_end - at_start, 0.0) if fleet.closed_loop else (at_end, values[1])
            return [(row[0], value) for row, value in ((at_start, values[0]), ending) if value is not None]

        self._size = size
        self._vertical = pins(first, before_last, heights)
        self._horizontal = pins((first + second) / 2, (before_last + last) / 2, places)
        self._horizontal += pins(second - first, last - before_last, speeds)

    def preconditioner(self, firmness: float) -> Preconditioner:
        """The one for limits that are `firmness` times as stiff as at first."""
        if firmness not in self._preconditioners:
            binding = _BINDING * firmness * self._stiffness
            horizontal = self._metric([_RATE_CURVATURE, binding[FAST], binding[ACCELERATION]], self._horizontal)
            vertical = self._metric([_HEIGHT_CURVATURE * firmness, binding[CLIMB]], self._vertical)
            self._preconditioners[firmness] = Preconditioner(horizontal, vertical, _BACKOFF_STEP)
        return self._preconditioners[firmness]

    def pin(self, state: Array) -> float:
        """Bend a state smoothly, so that it starts and ends as the mission requires. Returns how far it was off."""
        horizontal, vertical, _ = self.preconditioner(1.0)
        worst = 0.0
        for layers, pins, metric in (
            (state[:UP], self._horizontal, horizontal),
            (state[UP : UP + 1], self._vertical, vertical),
        ):
            for (row, value), response in zip(pins, metric.responses, strict=True):
                error = value - layers @ row
                layers += error[..., None] * response
                worst = max(worst, float(np.abs(error).max()))
        return worst

    def _metric(self, curvatures: Sequence[float], pins: list[tuple[Array, Array | float]]) -> Metric:
        """For a cost with the given curvatures by the values, by their differences and by their second differences."""
        bands = np.zeros((3, self._size))
        rows = np.array([row for row, _ in pins]).reshape(-1, self._size)
        for stencil, curvature in zip(([1], [1, -1], [1, -2, 1]), curvatures, strict=False):
            for i, left in enumerate(stencil):
                for band, right in enumerate(stencil[i:]):
                    bands[band, i : self._size - len(stencil) + 1 + i] += curvature * left * right
        lower = cholesky_banded(bands, lower=True)
        moves = cho_solve_banded((lower, True), rows.T).T if pins else rows
        responses = np.ascontiguousarray(np.linalg.pinv(rows @ moves.T) @ moves)
        return Metric(lower[0] ** -2, lower[1] / lower[0], lower[2] / lower[0], rows, responses)
