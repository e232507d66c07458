"""The table of results, and its form for a terminal. Neither matplotlib nor a solver is loaded."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rich.cells import cell_len

from swarmsim.engine.run import Run
from swarmsim.report.wording import (
    RATE_UNIT,
    has_surprises,
    is_weighted,
    one_line,
    rate_text,
    remarks,
    setting,
    station_names,
)
from swarmsim.runs.outcome import Outcome

if TYPE_CHECKING:
    from swarmsim.ceiling import Ceiling

_NONE = "-"
_BRACKETS_NOTE = "A rate in brackets was reached by breaking a limit, and does not count."
_CLAIM_NOTE = "Claimed is the planner's own forecast. The other rates were flown."
_PRINTED_STATIONS = 40


@dataclass(frozen=True)
class Column:
    """A column's cells as they are shown. `ranks` marks the one that holds the objective."""

    heading: str
    unit: str
    cells: tuple[str, ...]
    numeric: bool = True
    ranks: bool = False

    @property
    def head(self) -> list[str]:
        """Two lines: the heading over the unit or, with no unit, a heading's two words."""
        words = self.heading.split()
        return words if len(words) == 2 and not self.unit else [self.heading, self.unit]


def share_of_ceiling(outcome: Outcome, ceiling_bps_hz: float | None) -> float | None:
    """Objective / ceiling. The ceiling speaks only of plans that keep every limit, so others have no share."""
    if outcome.run is None or outcome.status != "ok" or not ceiling_bps_hz:
        return None
    return outcome.run.objective_bps_hz / ceiling_bps_hz


def winners(outcomes: Sequence[Outcome]) -> list[bool]:
    """Which rows have the highest objective among those that kept every limit. A lone row wins nothing."""
    scores = [outcome.run.objective_bps_hz if outcome.run and outcome.status == "ok" else 0.0 for outcome in outcomes]
    return [len(scores) > 1 and score > 0 and score >= max(scores) * (1 - 1e-9) for score in scores]


def columns(outcomes: Sequence[Outcome], ceiling_bps_hz: float | None) -> list[Column]:
    """The table that the terminal, the page and LaTeX all show. A column with nothing in it is left out."""

    def flown(cell: Callable[[Run], str]) -> tuple[str, ...]:
        return tuple(cell(outcome.run) if outcome.run else _NONE for outcome in outcomes)

    def rates(rate: Callable[[Run], float]) -> tuple[str, ...]:
        return flown(lambda run: _rate_cell(rate(run), run))

    def known(values: Sequence[float | None], cell: Callable[[float], str]) -> tuple[str, ...]:
        return tuple(_NONE if value is None else cell(value) for value in values)

    weighted = any(is_weighted(outcome.scenario) for outcome in outcomes)
    shares = [share_of_ceiling(outcome, ceiling_bps_hz) for outcome in outcomes]
    claims = [outcome.run.plan.claimed_rate_bps_hz if outcome.run else None for outcome in outcomes]
    replans = tuple(
        f"{sum(replan.plan is not None for replan in outcome.replans)} of {len(outcome.replans)}"
        if outcome.replans
        else _NONE
        for outcome in outcomes
    )
    objective = Column("Weighted", RATE_UNIT, rates(lambda run: run.objective_bps_hz), ranks=True)
    table = [
        Column("Planner", "", tuple(one_line(outcome.planner) for outcome in outcomes), numeric=False),
        Column("Status", "", tuple(outcome.status for outcome in outcomes), numeric=False),
        Column("Least rate", RATE_UNIT, rates(lambda run: run.min_rate_bps_hz), ranks=not weighted),
        *([objective] if weighted else []),
        Column("% of ceiling", "", known(shares, lambda share: f"{100 * share:.1f}")),
        Column("Claimed", RATE_UNIT, known(claims, rate_text)),
        Column("Fairness", "Jain", flown(lambda run: f"{run.jain_index:.3f}")),
        Column("Energy", "kJ", flown(lambda run: f"{run.uav_energy_j.sum() / 1e3:.1f}")),
        Column("Broken limits", "", flown(lambda run: str(run.violation_count))),
        Column("Replans adopted", "", replans),
        Column("Planning", "s", known([outcome.plan_seconds for outcome in outcomes], "{:.2f}".format)),
    ]
    return [column for column in table if set(column.cells) != {_NONE}]


def station_columns(outcomes: Sequence[Outcome]) -> list[Column]:
    """A row for each station, with the mean rate that each run gave it."""
    scenario = outcomes[0].scenario
    stations = scenario.all_stations
    indices, names = tuple(map(str, range(stations.count))), tuple(station_names(scenario))
    weights = Column("Weight", "", tuple(f"{weight:g}" for weight in stations.weights))
    rates = [
        Column(one_line(outcome.planner), RATE_UNIT, tuple(_rate_cell(rate, run) for rate in run.station_rates_bps_hz))
        for outcome in outcomes
        if (run := outcome.run)
    ]
    return [
        Column("Station", "", indices),
        *([Column("Name", "", names, numeric=False)] if names != indices else []),
        *([weights] if is_weighted(scenario) else []),
        *rates,
    ]


def _rate_cell(rate_bps_hz: float, run: Run) -> str:
    if math.isnan(rate_bps_hz):  # a station that was never there
        return _NONE
    return f"({rate_text(rate_bps_hz)})" if run.violations else rate_text(rate_bps_hz)


def footnotes(outcomes: Sequence[Outcome], ceiling: "Ceiling") -> list[str]:
    """How to read the table, and how the ceiling was found."""
    runs = [outcome.run for outcome in outcomes if outcome.run]
    found = "" if ceiling.bps_hz is None else f"Ceiling: {rate_text(ceiling.bps_hz)} {RATE_UNIT}. "
    lines = [found + ceiling.method]
    if any(is_weighted(run.scenario) for run in runs):
        bounded = "" if ceiling.bps_hz is None else ", and the ceiling bounds it"
        lines.append(f"Weighted is the least of rate / weight. Planners maximise it{bounded}.")
    if any(run.plan.claimed_rate_bps_hz is not None for run in runs):
        unforeseen = " The forecast knew nothing of events or fading." if has_surprises(runs[0].scenario) else ""
        lines.append(_CLAIM_NOTE + unforeseen)
    if any(run.violations for run in runs):
        lines.append(_BRACKETS_NOTE)
    return lines


def named_remarks(outcomes: Sequence[Outcome], replans: bool = True) -> list[str]:
    return [f"{one_line(outcome.planner)}: {remark}" for outcome in outcomes for remark in remarks(outcome, replans)]


def comparison_text(outcomes: Sequence[Outcome], ceiling: "Ceiling") -> str:
    """A row for each outcome, in the order given, followed by all that must be said about them."""
    lines = table_lines(columns(outcomes, ceiling.bps_hz))
    marks = [False] * (len(lines) - len(outcomes)) + winners(outcomes)
    marked = [f"{line}  best" if wins else line for line, wins in zip(lines, marks, strict=True)]
    return _paragraphs([_title(outcomes[0])], marked, named_remarks(outcomes), footnotes(outcomes, ceiling))


def run_text(outcome: Outcome) -> str:
    """The figures of one run, one a line, and the rate of each station unless they are many."""
    table = columns([outcome], outcome.ceiling_bps_hz)
    labels = [f"{column.heading} ({column.unit})" if column.unit else column.heading for column in table]
    width = max(map(len, labels))
    figures = [f"{label:{width}}  {column.cells[0]}" for label, column in zip(labels, table, strict=True)]
    notes = remarks(outcome) + ([_BRACKETS_NOTE] if outcome.status == "violated" else [])
    few = outcome.run and outcome.scenario.all_stations.count <= _PRINTED_STATIONS
    return _paragraphs([_title(outcome)], figures, table_lines(station_columns([outcome])) if few else [], notes)


def _paragraphs(*blocks: list[str]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block)


def table_lines(table: list[Column]) -> list[str]:
    return ["  ".join(cells).rstrip() for cells in zip(*map(_padded, table), strict=True)]


def _title(outcome: Outcome) -> str:
    return f"{one_line(outcome.scenario.name)}: {setting(outcome.scenario)}"


def _padded(column: Column) -> list[str]:
    """Heading, unit, rule and cells at one width, as a terminal measures it."""
    width = max(map(cell_len, (*column.head, *column.cells)))
    texts = *column.head, "-" * width, *column.cells
    gaps = (" " * (width - cell_len(text)) for text in texts)
    return [gap + text if column.numeric else text + gap for text, gap in zip(texts, gaps, strict=True)]
