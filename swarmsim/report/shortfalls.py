"""The stations that a run let down. It may have kept every limit all the same, so its status does not show them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.plurals import counted
from swarmsim.engine.run import Run
from swarmsim.report.wording import amount_text, mbit_per_s, some, station_title
from swarmsim.scenario.types import RELATIVE_TOLERANCE


def unserved_stations(run: Run) -> Array:
    """The stations that were there at some time, and received nothing."""
    return np.flatnonzero(run.station_rates_bps_hz == 0)


def short_stations(run: Run) -> Array:
    """The stations that were there at some time, and did not get their `data_mbit`."""
    owed = run.scenario.stations.data_mbit is not None
    return np.flatnonzero(owed & np.isnan(run.completed_s) & ~np.isnan(run.station_rates_bps_hz))


def overdue_stations(run: Run) -> list[int]:
    """The stations for which the limit `service` was broken."""
    overdue = {violation.other for violation in run.violations if violation.limit == "service"}
    return sorted(station for station in overdue if station is not None)


def overdue_slots(run: Run) -> list[list[tuple[int, int]]]:
    """For each station, the spells of slots at whose ends it has had too little in the last `every_s`.

    A spell is its first slot and the one after its last.
    """
    service = run.scenario.service
    spells: list[list[tuple[int, int]]] = [[] for _ in range(run.scenario.all_stations.count)]
    if service is None:
        return spells
    time = run.scenario.time
    deliveries = run.deliveries
    boundaries_s = np.arange(time.slots + 1) * time.slot_s
    starts_s = boundaries_s[1:] - service.every_s
    breaches = defaultdict(list)
    for violation in run.violations:
        if violation.limit == "service" and violation.other is not None:
            breaches[violation.other].append(violation.slot)
    for station in breaches:
        own = deliveries.station == station
        rates_bps_hz = np.bincount(deliveries.slot[own] + 1, deliveries.rate_bps_hz[own], time.slots + 1)
        had_mbit = np.cumsum(mbit_per_s(time.slot_s, run.scenario) * rates_bps_hz)
        lately_mbit = had_mbit[1:] - np.interp(starts_s, boundaries_s, had_mbit)
        is_due = starts_s >= max(service.from_s, _event_s(run, "station-join", station, 0.0)) - 1e-9
        is_due &= boundaries_s[1:] <= _event_s(run, "station-leave", station, np.inf)
        overdue = is_due & (lately_mbit < service.mbit * (1 - RELATIVE_TOLERANCE))
        overdue[breaches[station]] = True  # the simulator also looks at stretches that end within a slot
        edges = np.flatnonzero(np.diff(overdue, prepend=False, append=False)).tolist()
        spells[station] = list(zip(edges[::2], edges[1::2], strict=True))
    return spells


def _event_s(run: Run, kind: str, station: int, otherwise_s: float) -> float:
    found = (entry for entry in run.events if entry["kind"] == kind and entry["station"] == station)
    return next((entry["time_s"] for entry in found), otherwise_s)


def shortfall_words(run: Run) -> str:
    """What stands beside a run's status, such as "3 stations short, 1 unserved". It is empty if all is well."""
    short = short_stations(run).size
    unserved = unserved_stations(run).size
    counts = {"short": short if short > unserved else 0, "unserved": unserved, "overdue": len(overdue_stations(run))}
    parts: list[str] = []
    for word, count in counts.items():
        if count:
            parts.append(f"{count:,} {word}" if parts else f"{counted(count, 'station')} {word}")
    return ", ".join(parts)


def shortfall_remarks(run: Run) -> Iterator[str]:
    """The same stations by name. Those that lack the greatest share of their data come first."""
    scenario = run.scenario
    if unserved := [station_title(scenario, station) for station in unserved_stations(run).tolist()]:
        yield f"{counted(len(unserved), 'station')} received nothing: {some(unserved)}."
    if overdue := [station_title(scenario, station) for station in overdue_stations(run)]:
        yield f"{counted(len(overdue), 'station')} overdue at some time: {some(overdue)}."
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
