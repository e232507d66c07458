"""The [radio] table, in the terms of a paper or in those of a data sheet."""

import math
from dataclasses import replace
from itertools import pairwise

from swarmsim.base.sizes import MAX_UAVS
from swarmsim.base.table import POSITIVE, REQUIRED, Range, Table, is_number
from swarmsim.physics.channels import channels
from swarmsim.physics.radio import free_space_gain_db, thermal_noise_dbm
from swarmsim.scenario.parts import Radio

RADIO_KEYS = (
    *("max_power_w", "gain_at_1m_db", "noise_dbm", "bandwidth_hz", "environment", "rician_k_db"),
    *("max_power_dbm", "frequency_hz", "antenna_gain_db", "noise_figure_db", "channels", "snr_gap_db"),
    *("max_rate_bps_hz", "access", "extra_loss_db", "min_sinr_db", "rate_table_dbm", "rate_table_db"),
    *("shadowing_db", "shadowing_m"),
)
RADIO_SPELLINGS = (
    ("max_power_w", "max_power_dbm"),
    ("gain_at_1m_db", "frequency_hz"),
    ("noise_dbm", "noise_figure_db"),
    ("rate_table_dbm", "rate_table_db"),
)

_FREQUENCY_HZ = Range(1e7, 1e12)
_NARROWEST_HZ = 1000  # a bandwidth below this is more likely to be in MHz
_LOUDEST_W = 10  # a UAV's radio above this is more likely to be in dBm


def read_radio(table: Table) -> tuple[Radio, list[str]]:
    """The radio, and warnings of values that are allowed but look like slips of unit."""
    for spellings in RADIO_SPELLINGS:
        table.spelling(*spellings)
    warnings: list[str] = []
    frequency_hz = _frequency_hz(table)
    bandwidth_hz = _bandwidth_hz(table, warnings)
    gain_db = table.number("gain_at_1m_db", -60, Range(-200, 0))
    if frequency_hz is not None:
        gain_db = free_space_gain_db(frequency_hz)
    noise_dbm = table.number("noise_dbm", -110, Range(-200, 0))
    if "noise_figure_db" in table:
        noise_dbm = thermal_noise_dbm(bandwidth_hz) + table.number("noise_figure_db", REQUIRED, Range(0, 50))
    capped = "max_rate_bps_hz" in table
    radio = Radio(
        max_power_w=_power_w(table, warnings),
        gain_at_1m=_linear(gain_db + table.number("antenna_gain_db", 0, Range(-100, 100))),
        noise_w=_linear(noise_dbm - 30),
        bandwidth_hz=bandwidth_hz,
        environment=table.choice("environment", "free-space", channels()),
        rician_k=_linear(table.number("rician_k_db", REQUIRED, Range(-100, 100))) if "rician_k_db" in table else None,
        frequency_hz=frequency_hz,
        channels=table.integer("channels", 1, Range(1, MAX_UAVS)),
        snr_gap=_linear(table.number("snr_gap_db", 0, Range(0, 50))),
        max_rate_bps_hz=table.number("max_rate_bps_hz", REQUIRED, Range(1e-6, 100)) if capped else math.inf,
        shared=table.choice("access", "exclusive", ("exclusive", "shared")) == "shared",
        extra_loss=_linear(table.number("extra_loss_db", 0, Range(-100, 200))),
        min_sinr=_linear(table.number("min_sinr_db", REQUIRED, Range(-100, 100))) if "min_sinr_db" in table else 0.0,
        shadowing_db=table.number("shadowing_db", 0, Range(0, 30)),
        shadowing_m=table.number("shadowing_m", Radio.shadowing_m, Range(1e-3, 1e6)),
    )
    if key := table.spelling("rate_table_dbm", "rate_table_db"):
        rows = _rate_table(table, key, noise_dbm)
        radio = replace(radio, rate_table=rows, snr_gap=1.0, max_rate_bps_hz=rows[-1][1] * 1e6 / bandwidth_hz)
        advice = f"is not used, since radio.{key} gives the rates. Remove one of the two."
        warnings += [_warning(table, unused, advice) for unused in ("snr_gap_db", "max_rate_bps_hz") if unused in table]
    return radio, warnings


def _rate_table(table: Table, key: str, noise_dbm: float) -> tuple[tuple[float, float], ...]:
    """Rows of SINR in dB and Mbit/s. A sensitivity is the signal that suffices against the noise alone."""
    by_power = key == "rate_table_dbm"
    levels = Range(-200, -20) if by_power else Range(-300, 300)
    given = table.get(key)
    if not isinstance(given, list) or not given or any(not isinstance(row, list) or len(row) != 2 for row in given):
        example = "[sensitivity in dBm, Mbit/s], such as [[-82, 4], [-64, 39]]" if by_power else "[SINR in dB, Mbit/s]"
        table.refuse(key, given, f"not a table of rates. Give rows of {example}.")
    rows = []
    for index, (level, mbit_s) in enumerate(given):
        level_db = table.as_number(f"{key}[{index}][0]", level, levels)
        rate_mbit_s = table.as_number(f"{key}[{index}][1]", mbit_s, Range(0, 1e6))
        rows.append((level_db - noise_dbm * by_power, rate_mbit_s))
    rows.sort()
    if any(weaker[0] == stronger[0] or weaker[1] > stronger[1] for weaker, stronger in pairwise(rows)):
        table.refuse(
            key, given, "a stronger signal must not give a lower rate. Give each level once, with its best rate."
        )
    if rows[-1][1] == 0:
        table.refuse(key, given, "every rate is zero. Give the rates in Mbit/s.")
    return tuple(rows)


def _linear(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def _warning(table: Table, key: str, advice: str) -> str:
    return f"Warning: {table.source}: {table.field(key)} = {table.get(key):g} {advice}"


def _frequency_hz(table: Table) -> float | None:
    if "frequency_hz" not in table:
        return None
    if is_number(value := table.get("frequency_hz")) and 0 < value < _FREQUENCY_HZ.least:
        unit, power = ("GHz", 9) if value < 100 else ("MHz", 6) if value < 1e5 else ("kHz", 3)
        advice = f"this looks like {unit}, and the key is in Hz. For {value:g} {unit}, write {value:.10g}e{power}."
        table.refuse("frequency_hz", value, advice)
    return table.number("frequency_hz", REQUIRED, _FREQUENCY_HZ)


def _bandwidth_hz(table: Table, warnings: list[str]) -> float:
    """A paper may work in one hertz, so a tiny bandwidth is refused only where the noise would follow from it."""
    value = table.number("bandwidth_hz", 1e6, POSITIVE)
    advice = f"looks like MHz, and the key is in Hz. For {value:g} MHz, write {value:g}e6."
    if value < _NARROWEST_HZ and "noise_figure_db" in table:
        table.refuse("bandwidth_hz", value, f"this {advice} For so narrow a channel, give noise_dbm.")
    if 1 < value < _NARROWEST_HZ:
        warnings.append(_warning(table, "bandwidth_hz", advice))
    return value


def _power_w(table: Table, warnings: list[str]) -> float:
    if "max_power_dbm" in table:
        if is_number(value := table.get("max_power_dbm")) and 70 < value < math.inf:
            advice = (
                f"this looks like mW, and the key is in dBm. For {value:g} mW, write max_power_w = {value / 1e3:g}."
            )
            table.refuse("max_power_dbm", value, advice)
        if 0 < (power_dbm := table.number("max_power_dbm", REQUIRED, Range(-60, 70))) < 1:
            advice = f"is about 1 mW, and looks like watts. For {power_dbm:g} W, write max_power_w = {power_dbm:g}."
            warnings.append(_warning(table, "max_power_dbm", advice))
        return _linear(power_dbm - 30)
    value = table.get("max_power_w", 0.1)
    if is_number(value) and (-60 <= value <= 0 or _LOUDEST_W <= value <= 50):
        advice = f"looks like dBm, and the key is in watts. For {value:g} dBm, write max_power_dbm = {value:g}."
        if value <= 0:
            table.refuse("max_power_w", value, f"out of range. Give a number above 0. It {advice}")
        warnings.append(_warning(table, "max_power_w", advice))
    return table.number("max_power_w", 0.1, Range(1e-9, 1e6))
