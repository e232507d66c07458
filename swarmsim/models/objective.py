"""What a mission is judged by. Everything that ranks or optimises asks this class, whatever the kind."""

import math
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.models.choice import Choice
from swarmsim.models.objectives.max_min import MaxMin
from swarmsim.models.setting import Setting

_STEP = 1e-6  # of a difference quotient, relative to the mean rate
_LEAST_BPS_HZ = 1e-9  # a logarithm has no slope at zero
_NUMBER = "a number"


class Objective:
    """An objective's model, for some stations. Rates are the stations' means over the mission, in bit/s/Hz.

    Attributes:
        concave: Whether the model has a `utility`. Without one, `utility` here is the least of rate / weight.
        is_least_rate: Whether `utility` is that least rate, for either reason.
        floor_bps_hz: The rate below which a station breaks the limit `floor`.
        needed_bps_hz: The rate [station] that a good plan must give, for the floor or for data that must arrive.
    """

    def __init__(self, choice: Choice, setting: Setting, source: str) -> None:
        self._choice = choice.adapted(setting, source)
        self.kind = choice.kind
        self.model = model = self._choice.model
        self.unit = str(getattr(model, "unit", ""))
        self.concave = hasattr(model, "utility")
        self.lower_is_better = bool(getattr(model, "lower_is_better", False))
        if self.concave and self.lower_is_better:
            choice.blame("it has a utility, which is better when higher, and lower_is_better. Keep one of the two.")
        self.is_least_rate = choice.is_default or not self.concave
        self.minimises_energy = bool(getattr(model, "minimises_energy", False))
        self.update_mbit = _amount(model, "update_mbit")
        self.floor_bps_hz = _amount(model, "floor_bps_hz")
        self.needed_bps_hz = np.full(len(setting.weights), self.floor_bps_hz)
        self._needs_all_data = bool(getattr(model, "needs_all_data", False))
        if self._needs_all_data and setting.data_mbit is not None:
            self.needed_bps_hz = np.maximum(self.needed_bps_hz, setting.data_mbit / setting.mbit_per_rate)
        self._trusted = None  # the built-in model that stands for `utility`
        if not self.concave:
            self._trusted = MaxMin().adapted(setting)
        elif choice.built_in:
            self._trusted = model
        self.exact_prices = hasattr(self._trusted or model, "gradient")

    def utility(self, rates_bps_hz: Array) -> Any:
        """The utility [...] of rates [..., station]. A plug-in's may be −∞."""
        if self._trusted is not None:
            return self._trusted.utility(rates_bps_hz)
        rows = np.array(rates_bps_hz, float).reshape(-1, np.shape(rates_bps_hz)[-1])
        values = [self._choice.numbers("utility", (), _below_infinity, _NUMBER, row) for row in rows]
        return np.reshape(values, np.shape(rates_bps_hz)[:-1])[()]

    def prices(self, rates_bps_hz: Array) -> Array:
        """The slope [station] of the utility in each rate: a supergradient if `exact_prices`, or else differences."""
        if self._trusted is not None and self.exact_prices:
            return self._trusted.gradient(rates_bps_hz)
        rates_bps_hz = np.maximum(rates_bps_hz, _LEAST_BPS_HZ)
        if self.exact_prices:
            return self._choice.numbers("gradient", rates_bps_hz.shape, np.isfinite, "finite slopes", rates_bps_hz)
        step = _STEP * max(float(rates_bps_hz.mean()), 1e-3)
        slopes = np.empty(len(rates_bps_hz))
        for station, rate in enumerate(rates_bps_hz.tolist()):
            ends = np.tile(rates_bps_hz, (2, 1))
            ends[:, station] = max(rate - step, rate / 2), rate + step
            slopes[station] = np.diff(self.utility(ends))[0] / np.diff(ends[:, station])[0]
        return np.maximum(np.nan_to_num(slopes, posinf=1 / _LEAST_BPS_HZ), 0.0)

    def value(self, run: Any, rates_bps_hz: Array) -> float:
        """The value of a run in which this objective's stations had these rates."""
        if self.concave:
            return float(self.utility(rates_bps_hz))
        return float(self._choice.numbers("value", (), np.isfinite, _NUMBER, run))

    def rank(self, value: float, collected_share: float | None) -> tuple[float, float]:
        """A key by which the better run is the greater. Where all data must arrive, that comes first."""
        done = 1.0
        if self._needs_all_data and collected_share is not None and not math.isclose(collected_share, 1, rel_tol=1e-9):
            done = collected_share
        return done, -value if self.lower_is_better else value


def _amount(model: object, name: str) -> float:
    value = getattr(model, name, 0.0)
    return float(value) if isinstance(value, int | float) else 0.0


def _below_infinity(values: Array) -> Array:
    return values < math.inf
