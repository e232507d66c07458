"""The stations that a run let down. It may have kept every limit all the same, so its status does not show them."""

from collections.abc import Iterator

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.report.wording import amount_text, counted, some, station_title


def unserved_stations(run: Run) -> Array:
    """The stations that were there at some time, and received nothing."""
    return np.flatnonzero(run.station_rates_bps_hz == 0)


def short_stations(run: Run) -> Array:
    """The stations that were there at some time, and did not get their `data_mbit`."""
    owed = run.scenario.stations.data_mbit is not None
    return np.flatnonzero(owed & np.isnan(run.completed_s) & ~np.isnan(run.station_rates_bps_hz))


def shortfall_words(run: Run) -> str:
    """What stands beside a run's status, such as "3 stations short, 1 unserved". It is empty if all is well."""
    short = short_stations(run).size
    unserved = unserved_stations(run).size
    if short > unserved > 0:
        return f"{counted(short, 'station')} short, {unserved:,} unserved"
    if unserved:
        return f"{counted(unserved, 'station')} unserved"
    return f"{counted(short, 'station')} short" if short else ""


def shortfall_remarks(run: Run) -> Iterator[str]:
    """The same stations by name. Those that lack the greatest share of their data come first."""
    scenario = run.scenario
    if unserved := [station_title(scenario, station) for station in unserved_stations(run).tolist()]:
        yield f"{counted(len(unserved), 'station')} received nothing: {some(unserved)}."
    owed_mbit = scenario.all_stations.data_mbit
    short = short_stations(run).tolist()
    if owed_mbit is not None and len(short) > len(unserved):
        had_mbit = run.delivered_mbit
        short.sort(key=lambda station: had_mbit[station] / owed_mbit[station])
        listed = [f"{station_title(scenario, k)} {_lack_text(had_mbit[k], owed_mbit[k])}" for k in short]
        yield f"{counted(len(short), 'station')} left short: {some(listed)}."


def _lack_text(had_mbit: float, owed_mbit: float) -> str:
    """The smaller part is given, since the larger could round to the whole."""
    if had_mbit < owed_mbit / 2:
        return f"has only {amount_text(had_mbit)} of {owed_mbit:g} Mbit"
    return f"lacks {amount_text(max(owed_mbit - had_mbit, 0))} of {owed_mbit:g} Mbit"
