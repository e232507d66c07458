"""What every model must keep: shapes, broadcasting, finite values, repeatability and, for a utility, concavity."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import shown
from swarmsim.base.sizes import MAX_COORDINATE_M
from swarmsim.models.registry import METHODS
from swarmsim.models.setting import Setting

_TOLERANCE = 1e-7  # relative to the values that are compared
_RATE_SCALES_BPS_HZ = (0.003, 0.1, 1.0, 12.0)
_PAIRS = 40  # of rates, at each scale
_LINK_SHAPES = (((), ()), ((5,), ()), ((), (4,)), ((3,), (3,)), ((2, 1), (4,)), ((3, 1), (3,)), ((2, 5, 1), (5, 4)))
_SPEED_SHAPES = ((), (1,), (7,), (3, 4))
_FASTEST_MPS = 60.0

Checks = Iterator[Callable[[], object]]


@dataclass(frozen=True)
class Sample:
    """The mission on which a model is tried: its setting, its antennas [station, 3], and some finished runs."""

    setting: Setting
    stations_m: Array
    runs: Callable[[], Sequence[Any]]


def breaches(table: str, model: Any, sample: Sample) -> list[str]:
    """Each way in which a model of a table breaks the contract."""
    if not any(callable(getattr(model, method, None)) for method in METHODS[table]):
        return [f"it has no method {' or '.join(METHODS[table])}"]
    if hasattr(model, "adapted") and table != "airframe":
        try:
            model = model.adapted(sample.setting)
        except Exception as error:
            return [f"adapted raised {error!r}. If it needs a scenario of its own, pass one as the third argument."]
    found: dict[str, str] = {}  # by the first words, so that one fault is told once
    for check in _CHECKS[table](model, sample):
        try:
            check()
        except AssertionError as error:
            found.setdefault(" ".join(str(error).split()[:3]), str(error))
    return list(found.values())


def _require(holds: Any, breach: str) -> None:
    if not holds:
        raise AssertionError(breach)


def _call(model: Any, method: str, shape: tuple[int, ...] | None, *arguments: Any) -> Array:
    """The numbers that a method returns, of a given shape or of any. It gets copies of the arrays."""
    given = [argument.copy() if isinstance(argument, np.ndarray) else argument for argument in arguments]
    shapes = " and ".join(str(argument.shape) for argument in arguments if isinstance(argument, np.ndarray))
    occasion = f", for arguments of shape {shapes}" if shapes else ""
    try:
        with np.errstate(all="ignore"):
            result = getattr(model, method)(*given)
    except Exception as error:
        raise AssertionError(f"{method} raised {type(error).__name__}: {error}{occasion}") from None
    try:
        values = np.asarray(result).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise AssertionError(f"{method} gave no real numbers, but {shown(result)}") from None
    _require(shape in (None, values.shape), f"{method} gave shape {values.shape} and not {shape}{occasion}")
    _require(not np.isnan(values).any(), f"{method} gave NaN{occasion}")
    for before, after in zip(arguments, given, strict=True):
        _require(before is after or np.array_equal(before, after), f"{method} changes its arguments")
    return values


def _require_within(method: str, values: Array, least: float, most: float, wanted: str) -> None:
    for value in values[~(np.isfinite(values) & (values >= least) & (values <= most))].flat:
        raise AssertionError(f"{method} is out of range, at {value:g}: it must give {wanted}")


def _require_same(method: str, first: Array, second: Array, remedy: str = "keep no state, and draw nothing") -> None:
    _require(np.array_equal(first, second), f"{method} differs between two like calls: {remedy}")


def _require_as_singly(method: str, together: Array, singly: Array) -> None:
    agree = np.allclose(together, singly, rtol=1e-6, atol=0)
    _require(agree, f"{method} does not broadcast: an array gives other values than its entries do one at a time")


def _objective_checks(model: Any, sample: Sample) -> Checks:
    yield lambda: _require(isinstance(getattr(model, "unit", ""), str), "unit is not text")
    if not hasattr(model, "utility"):
        yield from (partial(_check_value, model, run) for run in sample.runs())
        return
    lower_is_better = getattr(model, "lower_is_better", False)
    yield lambda: _require(not lower_is_better, "lower_is_better is set, but a utility is better when higher")
    random = np.random.default_rng(0)
    stations = len(sample.stations_m)
    for rates_bps_hz in np.zeros(stations), np.arange(stations, dtype=float):
        yield partial(_check_unserved, model, rates_bps_hz)
    for scale_bps_hz in np.repeat(_RATE_SCALES_BPS_HZ, _PAIRS):
        first, second = random.uniform(0.01, 1, (2, stations)) * scale_bps_hz
        if random.random() < 0.5:  # one rate alone, so that the others' curvature hides nothing
            second = np.where(np.arange(stations) == random.integers(stations), second, first)
        yield partial(_check_rising, model, first, np.maximum(first, second))
        yield partial(_check_concave, model, first, second)
        if hasattr(model, "gradient"):
            yield partial(_check_gradient, model, first, second)


def _check_value(model: Any, run: Any) -> None:
    value = _call(model, "value", (), run)
    _require_within("value", value, -np.inf, np.inf, "a finite number")
    _require_same("value", value, _call(model, "value", (), run))


def _check_unserved(model: Any, rates_bps_hz: Array) -> None:
    """A logarithm may give −∞ here."""
    _require(_call(model, "utility", (), rates_bps_hz) < np.inf, "utility gave inf where a station has no rate")


def _utilities(model: Any, *rates_bps_hz: Array) -> tuple[Array, float]:
    """The utility of each, and the difference between them that rounding could explain."""
    values = np.array([_call(model, "utility", (), rates) for rates in rates_bps_hz])
    _require_within("utility", values, -np.inf, np.inf, "a finite number for rates above 0")
    _require_same("utility", values[0], _call(model, "utility", (), rates_bps_hz[0]))
    return values, _TOLERANCE * float(np.abs(values).max())


def _check_rising(model: Any, lower: Array, higher: Array) -> None:
    (before, after), rounding = _utilities(model, lower, higher)
    _require(after >= before - rounding, f"utility falls as rates rise from {_listed(lower)} to {_listed(higher)}")


def _check_concave(model: Any, first: Array, second: Array) -> None:
    (one, other, middle), rounding = _utilities(model, first, second, (first + second) / 2)
    _require(
        middle >= (one + other) / 2 - rounding,
        f"utility is not concave: it lies below its chord halfway from {_listed(first)} to {_listed(second)}. "
        "Give value(run) in its place.",
    )


def _check_gradient(model: Any, first: Array, second: Array) -> None:
    slopes = _call(model, "gradient", first.shape, first)
    _require_within("gradient", slopes, 0, np.inf, "finite slopes of 0 or more")
    step = (second - first) / 200
    (here, *nearby), rounding = _utilities(model, first, first + step, first - step)
    below_tangent = np.array(nearby) <= here + slopes @ step * np.array([1, -1]) + rounding
    _require(below_tangent.all(), f"gradient is not the slope of a concave utility at {_listed(first)}")


def _listed(values: Array) -> str:
    return f"[{', '.join(f'{value:.3g}' for value in values[:6])}{', ...' * (len(values) > 6)}]"


def _propagation_checks(model: Any, sample: Sample) -> Checks:
    random = np.random.default_rng(0)
    for uav_shape, station_shape in _LINK_SHAPES:
        station_m = sample.stations_m[random.integers(len(sample.stations_m), size=station_shape)]
        near_m = sample.stations_m[random.integers(len(sample.stations_m), size=uav_shape)]
        uav_m = near_m + random.uniform([-500, -500, 20], [500, 500, 300], (*uav_shape, 3))
        yield partial(_check_gain, model, uav_m, station_m)
    overhead_m = sample.stations_m[:20] + np.array([0, 0, 100])
    yield partial(_check_gain, model, overhead_m, sample.stations_m[:20])
    yield partial(_check_gain, model, overhead_m + np.array([2e4, 0, 0]), sample.stations_m[:20])


def _check_gain(model: Any, uav_m: Array, station_m: Array) -> None:
    shape = np.broadcast_shapes(uav_m.shape, station_m.shape)[:-1]
    gain = _call(model, "gain", shape, uav_m, station_m)
    _require_within("gain", gain, 0, 1, "the share of the power that arrives, from 0 to 1, and not decibels or a loss")
    _require_same("gain", gain, _call(model, "gain", shape, uav_m, station_m), "give the mean, without fading")
    links_m = zip(*(points.reshape(-1, 1, 3) for points in np.broadcast_arrays(uav_m, station_m)), strict=True)
    _require_as_singly("gain", gain.ravel(), np.ravel([_call(model, "gain", (1,), *link_m) for link_m in links_m]))


def _airframe_checks(model: Any, sample: Sample) -> Checks:
    for name in ("inertia_kg", "weight_n", "default_min_speed_mps"):
        yield partial(_check_amount, model, name)
    slowest_mps = 0.0 if getattr(model, "hovers", True) else 1.0
    for method in ("level_power_w", "manoeuvre_power_w"):
        for shape in _SPEED_SHAPES if hasattr(model, method) else ():
            speed_mps = np.linspace(slowest_mps, _FASTEST_MPS, int(np.prod(shape))).reshape(shape)
            yield partial(_check_power, model, method, speed_mps)


def _check_amount(model: Any, name: str) -> None:
    value = getattr(model, name, 0.0)
    is_amount = isinstance(value, int | float | np.number) and 0 <= float(value) < np.inf
    _require(is_amount, f"{name} is {shown(value)}, and not a finite number of 0 or more")


def _check_power(model: Any, method: str, speed_mps: Array) -> None:
    """A power that does not depend on the speed may be one number."""
    power_w = _call(model, method, None, speed_mps)
    _require(power_w.shape in ((), speed_mps.shape), f"{method} gave shape {power_w.shape} and not {speed_mps.shape}")
    wanted = "finite powers of 0 W or more. An airframe that cannot stand still sets hovers = False."
    _require_within(method, power_w, 0, np.inf, wanted)
    _require_same(method, power_w, _call(model, method, None, speed_mps))
    singly_w = [_call(model, method, (), np.array(speed)) for speed in speed_mps.flat]
    _require_as_singly(method, power_w, np.reshape(singly_w, speed_mps.shape))


def _motion_checks(model: Any, sample: Sample) -> Checks:
    for times_s in np.arange(2.0), np.arange(41) * 0.5, np.arange(13) * 50.0:
        yield partial(_check_points, model, sample.stations_m[:, :2], times_s)


def _check_points(model: Any, start_m: Array, times_s: Array) -> None:
    shape = (len(times_s), *start_m.shape)
    first_m, again_m = (_call(model, "points_m", shape, start_m, times_s, np.random.default_rng(0)) for _ in range(2))
    _require_within("points_m", first_m, -MAX_COORDINATE_M, MAX_COORDINATE_M, "finite places within ±1e8 m")
    _require_same("points_m", first_m, again_m, "keep no state, and draw only from the argument random")


_CHECKS = {
    "objective": _objective_checks,
    "propagation": _propagation_checks,
    "airframe": _airframe_checks,
    "motion": _motion_checks,
}
