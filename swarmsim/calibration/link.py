"""Fitting the loss, its exponent and the shadowing to a measured signal, and the rates to a measured throughput."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.calibration.editing import Edition
from swarmsim.calibration.fit import Fit, TrialModel, folds, rms, rounded, simplest_good
from swarmsim.calibration.link_logs import LinkLog
from swarmsim.scenario.types import Scenario

_LEAST_SAMPLES = 20
_LEAST_MOVED_M = 30.0
_LEAST_DISTANCE_RATIO = 1.5  # over less, an exponent cannot be told from an offset
_EXPONENTS = (0.1, 6.0)
_LEAST_SHADOWING_DB = 0.5
_STATION_BIAS_DB = 5.0
_SHIFTS_DB = np.arange(-40, 60.01, 0.5)
_FLY = "Fly from above a station out to where the link fades, and back, in two directions, with a reading every second."


def fit_signal(edition: Edition, whole: LinkLog) -> Fit:
    """The loss alone, or with an exponent, by least squares in dB. What remains is the shadowing."""
    log = whole.only(np.isfinite(whole.snr_db))
    _check_enough(log, log.snr_db, "signal")
    scenario = edition.scenario()
    before_db = _snr_db(scenario, log)
    square_law = {"propagation": {"kind": "log-distance", "exponent": 2.0}, "radio.environment": None}
    square_law_db = _snr_db(edition.with_keys(square_law).scenario(), log)
    distance_db = 10 * np.log10(log.distance_m)

    def fit_loss(chosen: Array) -> tuple[float, float | None]:
        return float(np.mean((before_db - log.snr_db)[chosen])), None

    def fit_exponent(chosen: Array) -> tuple[float, float | None]:
        excess_db = (square_law_db - log.snr_db)[chosen]
        centred_db = distance_db[chosen] - distance_db[chosen].mean()
        exponent = rounded(np.clip(2 + centred_db @ excess_db / (centred_db @ centred_db + 1e-6), *_EXPONENTS))
        return float(np.mean(excess_db - (exponent - 2) * distance_db[chosen])), exponent

    def predict(values: tuple[float, float | None]) -> Array:
        loss_db, exponent = values
        return (before_db if exponent is None else square_law_db - (exponent - 2) * distance_db) - loss_db

    candidates = [TrialModel("a loss", fit_loss, predict)]
    nearest_m, farthest_m = np.percentile(log.distance_m, [5, 95])
    if farthest_m > _LEAST_DISTANCE_RATIO * nearest_m:
        candidates.append(TrialModel("a loss and an exponent", fit_exponent, predict))
    fold, left_out = folds(log.flight)
    chosen, after_db = simplest_good(candidates, fold, lambda predicted_db: rms(predicted_db - log.snr_db))
    loss_db, exponent = chosen.fit(np.ones(len(fold), dtype=bool))
    keys = _with_loss(scenario, loss_db)
    if exponent is not None:
        keys |= square_law | {"propagation": {"kind": "log-distance", "exponent": exponent}}
    residuals_db = log.snr_db - predict((loss_db, exponent))
    warnings = [*_beyond(scenario, log), *_uneven_stations(scenario, log, residuals_db)]
    if exponent is not None and exponent < 1.5:
        warnings.append(
            f"The exponent is {exponent:.2f}, far below free space's 2. That is the mark of an antenna whose beam "
            "misses a UAV nearby, and it promises too much beyond the measured distances."
        )
    return Fit(
        subject="signal",
        model=chosen.name,
        left_out=left_out,
        keys=keys | _shadowing(log, residuals_db),
        along=log.distance_m,
        measured=log.snr_db,
        before=before_db,
        after=after_db,
        error_before=rms(before_db - log.snr_db),
        error_after=rms(after_db - log.snr_db),
        error_unit="dB",
        warnings=tuple(warnings),
    )


def fit_rate(edition: Edition, original: Scenario, whole: LinkLog) -> Fit:
    """A shift of the rate curve along the SNR, or that and its top.

    `edition` has the fitted signal, if one was measured. The shift is then the radio's own, and otherwise a loss.
    """
    log = whole.only(np.isfinite(whole.mbit_s))
    _check_enough(log, log.mbit_s, "throughput")
    scenario = edition.scenario()
    radio = scenario.radio
    has_signal = bool(np.isfinite(whole.snr_db).any())
    snr_db = _snr_db(scenario, log)
    has_table = radio.rate_table is not None
    gap_db = float(10 * np.log10(radio.snr_gap))
    uncapped = scenario if has_table else replace(scenario, radio=replace(radio, max_rate_bps_hz=np.inf))
    top_mbit_s = radio.max_rate_bps_hz * radio.bandwidth_hz / 1e6
    shifts_db = _SHIFTS_DB
    if has_signal and not has_table:
        shifts_db = np.arange(0, 50.01, 0.5) - gap_db

    def predict(values: tuple[float, float]) -> Array:
        shift_db, new_top_mbit_s = values
        mbit_s = _mbit_s(uncapped, snr_db - shift_db)
        return mbit_s * new_top_mbit_s / top_mbit_s if has_table else np.minimum(mbit_s, new_top_mbit_s)

    def search(chosen: Array, tops_mbit_s: list[float]) -> tuple[float, float]:
        """Of values that fit equally, as when every reading is at the top, those nearest to the scenario's win."""

        def cost(values: tuple[float, float]) -> float:
            return rms((predict(values) - log.mbit_s)[chosen]) + 1e-4 * log.mbit_s.mean() * abs(values[0])

        best = min(((shift_db, top) for shift_db in shifts_db[::4].tolist() for top in tops_mbit_s[::4]), key=cost)
        for _ in range(3):
            best = min(((shift_db, best[1]) for shift_db in shifts_db.tolist()), key=cost)
            best = min(((best[0], top) for top in tops_mbit_s), key=cost)
        return best

    def tops(chosen: Array) -> list[float]:
        highest_mbit_s = max(np.percentile(log.mbit_s[chosen], 98), log.mbit_s.mean())
        return [top_mbit_s, *(highest_mbit_s * np.geomspace(0.5, 2, 81)).tolist()]

    candidates = [
        TrialModel("a shift of the rates", lambda chosen: search(chosen, [top_mbit_s]), predict),
        TrialModel("a shift of the rates and their top", lambda chosen: search(chosen, tops(chosen)), predict),
    ]
    fold, left_out = folds(log.flight)
    chosen, after = simplest_good(candidates, fold, lambda predicted: rms(predicted - log.mbit_s))
    shift_db, new_top_mbit_s = chosen.fit(np.ones(len(fold), dtype=bool))
    keys = {} if has_signal else _with_loss(scenario, shift_db)
    if has_table:
        key = "rate_table_dbm" if "rate_table_dbm" in edition.tables["radio"] else "rate_table_db"
        rows = edition.tables["radio"][key]
        factor = new_top_mbit_s / top_mbit_s
        keys[f"radio.{key}"] = [[level + shift_db * has_signal, rounded(mbit_s * factor)] for level, mbit_s in rows]
    else:
        if has_signal:
            keys["radio.snr_gap_db"] = round(gap_db + shift_db, 2)
        if new_top_mbit_s != top_mbit_s:
            keys["radio.max_rate_bps_hz"] = rounded(new_top_mbit_s * 1e6 / radio.bandwidth_hz)
    before = _mbit_s(original, _snr_db(original, log))
    return Fit(
        subject="rate",
        model=chosen.name,
        left_out=left_out,
        keys=keys,
        along=log.distance_m,
        measured=log.mbit_s,
        before=before,
        after=after,
        error_before=rms(before - log.mbit_s),
        error_after=rms(after - log.mbit_s),
        error_unit="Mbit/s",
        warnings=() if has_signal else tuple(_beyond(scenario, log)),
    )


def _check_enough(log: LinkLog, values: Array, what: str) -> None:
    if len(values) < _LEAST_SAMPLES:
        raise InputError(f"The link logs hold {len(values)} readings of the {what}, too few for a fit. {_FLY}")
    if (moved_m := np.ptp(log.uav_m, axis=0).max()) < _LEAST_MOVED_M:
        raise InputError(
            f"The link logs were all measured within {moved_m:.0f} m of one place, where a loss cannot be told from "
            f"a shadow. {_FLY}"
        )
    if np.ptp(values) == 0 and (what == "signal" or values[0] == 0):
        raise InputError(f"The {what} is the same in every row of the link logs. Check the logger. {_FLY}")


def _snr_db(scenario: Scenario, log: LinkLog) -> Array:
    """The mean SNR at full power, with no other transmitter on the air."""
    uav_m = log.uav_m.copy()
    uav_m[:, 2] += np.linalg.norm(log.uav_m - log.station_m, axis=1) < 1
    gain = np.maximum(scenario.propagation.gain(uav_m, log.station_m), 1e-30)
    return 10 * np.log10(scenario.radio.max_power_w * gain / scenario.radio.noise_w)


def _mbit_s(scenario: Scenario, snr_db: Array) -> Array:
    return scenario.radio.rate_bps_hz(10 ** (snr_db / 10)) * scenario.radio.bandwidth_hz / 1e6


def _with_loss(scenario: Scenario, more_db: float) -> dict[str, Any]:
    loss_db = more_db + float(10 * np.log10(scenario.radio.extra_loss))
    if not -100 <= loss_db <= 200:
        raise InputError(
            f"The link logs would need a loss of {loss_db:.0f} dB. Check their units, and those of [radio]."
        )
    return {"radio.extra_loss_db": round(loss_db, 2)}


def _shadowing(log: LinkLog, residuals_db: Array) -> dict[str, Any]:
    """The residuals' spread, and the distance flown over which their correlation falls to 1/e."""
    if (spread_db := rms(residuals_db)) < _LEAST_SHADOWING_DB:
        return {"radio.shadowing_db": None, "radio.shadowing_m": None}
    lags_m = np.geomspace(1, 2000, 100)
    products = np.zeros(len(lags_m))
    pairs = np.zeros(len(lags_m))
    for flight, station in np.unique(np.column_stack([log.flight, log.station]), axis=0):
        rows = (log.flight == flight) & (log.station == station)
        flown_m = np.append(0, np.cumsum(np.linalg.norm(np.diff(log.uav_m[rows], axis=0), axis=1)))
        values_db = residuals_db[rows]
        for index, lag_m in enumerate(lags_m):
            within = flown_m + lag_m <= flown_m[-1]
            products[index] += values_db[within] @ np.interp(flown_m[within] + lag_m, flown_m, values_db)
            pairs[index] += within.sum()
    correlated = products > pairs * spread_db**2 / np.e
    lag_m = lags_m[-1] if correlated.all() else lags_m[correlated.argmin()]
    return {"radio.shadowing_db": round(spread_db, 2), "radio.shadowing_m": float(f"{lag_m:.2g}")}


def _beyond(scenario: Scenario, log: LinkLog) -> Iterator[str]:
    """A mission serves from straight above a station, and from as far as its link and its own extent reach."""
    nearest_m, farthest_m = np.percentile(log.distance_m, [1, 99])
    measured = f"The link was measured at distances from {nearest_m:,.0f} to {farthest_m:,.0f} m"
    overhead_m = scenario.fleet.min_altitude_m - scenario.stations.height_m
    places_m = [scenario.stations.xy_m, *(ends for ends in [scenario.fleet.start_m] if ends is not None)]
    extent_m = np.hypot(np.linalg.norm(np.ptp(np.vstack(places_m), axis=0)), scenario.fleet.max_altitude_m)
    if extent_m > 1.2 * farthest_m:
        yield (
            f"{measured}, and the mission goes beyond that: its links may be up to {extent_m:,.0f} m long. "
            "Measure out to where the link fades, and calibrate again."
        )
    if overhead_m < nearest_m / 1.2:
        yield (
            f"{measured}, and the mission goes beyond that: a UAV over a station is {overhead_m:,.0f} m from it. "
            "Antennas are often weak straight up, so measure there and calibrate again."
        )


def _uneven_stations(scenario: Scenario, log: LinkLog, residuals_db: Array) -> Iterator[str]:
    counts = np.bincount(log.station)
    bias_db = np.bincount(log.station, residuals_db) / np.maximum(counts, _LEAST_SAMPLES)
    if bias_db[weakest := int(bias_db.argmin())] < -_STATION_BIAS_DB:
        name = scenario.stations.names[weakest] if scenario.stations.names else weakest
        yield f"Station {name} is {-bias_db[weakest]:.0f} dB weaker than the fit, which has one loss for all stations."
