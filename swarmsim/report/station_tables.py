"""Tables with a row for each station."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from swarmsim.engine.run import Run
from swarmsim.report.columns import Column, counted_if_valid, filled, seconds_cell
from swarmsim.report.results import starred
from swarmsim.report.shortfalls import short_stations
from swarmsim.report.wording import RATE_UNIT, amount_text, is_weighted, mbit_per_s, one_line, rate_text, station_names
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario


def station_columns(run: Run) -> list[Column]:
    """All that one run gave each station."""
    return [*_identities(run.scenario), *_rates(run), *_data(run), *_waits(run)]


def station_tables(outcomes: Sequence[Outcome]) -> dict[str, list[Column]]:
    """A table for each kind of figure, by its title, with the runs side by side."""
    identities = _identities(outcomes[0].scenario)

    def side_by_side(figures: Callable[[Run], list[Column]]) -> list[Column]:
        return identities + [
            replace(column, heading=one_line(outcome.planner))
            for outcome in outcomes
            if outcome.run
            for column in figures(outcome.run)
        ]

    return {
        "Mean rate": side_by_side(_rates),
        "Data delivered" if outcomes[0].scenario.stations.data_mbit is None else "Data collected": side_by_side(_data),
        "Longest wait for service": side_by_side(_waits),
    }


def _identities(scenario: Scenario) -> list[Column]:
    stations = scenario.all_stations
    indices = tuple(map(str, range(stations.count)))
    names = tuple(station_names(scenario))
    heading, unit = ("Weight", "") if stations.data_mbit is None else ("Needs", "Mbit")
    weights = Column(heading, unit, tuple(f"{weight:g}" for weight in stations.weights))
    return [
        Column("Station", "", indices),
        *([Column("Name", "", names, numeric=False)] if names != indices else []),
        *([weights] if is_weighted(scenario) or stations.data_mbit is not None else []),
    ]


def _cells(values: Iterable[float], text: Callable[[float], str], run: Run) -> tuple[str, ...]:
    return tuple(counted_if_valid(value, text, run) for value in values)


def _rates(run: Run) -> list[Column]:
    rates = run.station_rates_bps_hz.tolist()
    table = [
        Column("Rate", RATE_UNIT, _cells(rates, rate_text, run)),
        Column("Rate", "Mbit/s", _cells((mbit_per_s(rate, run.scenario) for rate in rates), amount_text, run)),
    ]
    return starred(table, run.scenario)


def _data(run: Run) -> list[Column]:
    short = set(short_stations(run).tolist())
    done = tuple("short" if k in short else seconds_cell(at_s) for k, at_s in enumerate(run.completed_s.tolist()))
    return filled(
        [Column("Data", "Mbit", _cells(run.collected_mbit, amount_text, run)), Column("Data", "done, s", done)]
    )


def _waits(run: Run) -> list[Column]:
    return [Column("Longest wait", "s", tuple(map(seconds_cell, run.longest_wait_s.tolist())))]
