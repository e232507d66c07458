"""A sweep's means and paired differences: as rows for files, as text for a terminal, and in LaTeX."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from swarmsim.base.plurals import counted
from swarmsim.experiments.sweep import version_1
from swarmsim.experiments.sweep.axes import value_text
from swarmsim.experiments.sweep.labels import key_words
from swarmsim.experiments.sweep.scores import LEAST_RATE
from swarmsim.experiments.sweep.statistics import FLAWS, STATUSES, Sample, Setting, Statistics
from swarmsim.report.columns import NONE, Column, table_lines
from swarmsim.report.table_files import latex_table
from swarmsim.report.wording import RATE_UNIT, amount_text, one_line, rate_text
from swarmsim.runs.outcome import MOUNTED_NOTE

Row = dict[str, Any]

_PRINTED_ROWS = 60
_FLAW_TEXTS = {
    "unflyable": "could not be flown. They keep the limits at each slot's start, as the paper asks, and break one in "
    "between. For plans that can be flown, add --set time.scoring=continuous.",
    "short": "leave a station without all of its data. `swarmsim size` finds the mission that delivers it.",
    "unserved": "give some station nothing at all.",
}


def mean_rows(statistics: Statistics) -> Iterator[Row]:
    for setting in statistics.settings:
        for planner, tally in setting.tallies.items():
            row = setting.values | {"planner": planner} | _estimate(f"mean_{LEAST_RATE}", "bps_hz", tally.least_rate)
            row |= {status: tally.statuses[status] for status in STATUSES}
            row |= {flaw: tally.flaws[flaw] for flaw in FLAWS}
            yield row | _score_estimate("mean", statistics, tally.score)


def difference_rows(statistics: Statistics) -> Iterator[Row]:
    for setting in statistics.settings:
        for (planner, other), difference in setting.differences.items():
            row = setting.values | {"planner": planner, "against": other}
            row |= _estimate("mean_difference_bps_hz", "bps_hz", difference.least_rate)
            row |= {"pairs": difference.score.count, "unpaired": statistics.seeds - difference.score.count}
            row |= {"wins": difference.wins, "losses": difference.losses}
            yield row | _score_estimate("mean_difference", statistics, difference.score)


def _score_estimate(stem: str, statistics: Statistics, sample: Sample) -> Row:
    """The least rate has its columns in every sweep, and any other score adds its own."""
    score = statistics.score
    return {} if score == LEAST_RATE else _estimate(f"{stem}_{score}", score, sample)


def _estimate(name: str, ending: str, sample: Sample) -> Row:
    low, high = sample.interval or (None, None)
    return {name: sample.mean, f"ci95_low_{ending}": low, f"ci95_high_{ending}": high}


def sweep_text(statistics: Statistics) -> str:
    """Both tables, and what must be said about them."""
    means = _mean_lines(statistics)
    shown = means[:_PRINTED_ROWS]
    marks = tuple("best" if planner in statistics.best(setting) else "" for setting, planner in shown)
    columns = [*_mean_columns(statistics, shown, _key_as_typed), Column("", "", marks, numeric=False)]
    blocks = [[*table_lines(columns if any(marks) else columns[:-1]), *_more(means, "means.csv")]]
    pairs = [
        (setting, pair)
        for setting in statistics.settings
        for pair, difference in setting.differences.items()
        if difference.score.count or difference.wins or difference.losses
    ]
    if pairs:
        table = _difference_columns(statistics, pairs[:_PRINTED_ROWS])
        blocks.append([*table_lines(table), *_more(pairs, "differences.csv")])
    blocks.append([" ".join(_method(statistics)), *_advice(statistics), *_notes(statistics)])
    return "\n\n".join("\n".join(block) for block in blocks)


def sweep_latex(statistics: Statistics) -> str:
    """The means, with the best of each setting in bold."""
    lines = _mean_lines(statistics)
    wins = [planner in statistics.best(setting) for setting, planner in lines]
    notes = [" ".join(_method(statistics)), *_left_out(statistics), *_on_planners(statistics)]
    return latex_table(_mean_columns(statistics, lines, key_words), notes, wins)


def _mean_lines(statistics: Statistics) -> list[tuple[Setting, str]]:
    return [(setting, planner) for setting in statistics.settings for planner in setting.tallies]


def _key_as_typed(key: str) -> tuple[str, str]:
    return key, ""


def _more(lines: Sequence[object], file: str) -> list[str]:
    return [f"And {len(lines) - _PRINTED_ROWS:,} more in {file}."] if len(lines) > _PRINTED_ROWS else []


def _mean_columns(
    statistics: Statistics, lines: Sequence[tuple[Setting, str]], heading: Callable[[str], tuple[str, str]]
) -> list[Column]:
    settings = [setting for setting, _ in lines]
    tallies = [setting.tallies[planner] for setting, planner in lines]
    columns = [
        *_key_columns(statistics, settings, heading),
        _names("Planner", (planner for _, planner in lines)),
        *_estimate_columns(statistics, settings, [tally.score for tally in tallies]),
    ]
    for status in STATUSES:
        if status == "ok" or statistics.statuses[status]:
            columns.append(_counts(status, "cells", (tally.statuses[status] for tally in tallies)))
    for flaw in FLAWS:
        if _flawed(statistics, flaw):
            columns.append(_counts(flaw, "cells", (tally.flaws[flaw] for tally in tallies)))
    return columns


def _difference_columns(statistics: Statistics, lines: Sequence[tuple[Setting, tuple[str, str]]]) -> list[Column]:
    settings = [setting for setting, _ in lines]
    differences = [setting.differences[pair] for setting, pair in lines]
    return [
        *_key_columns(statistics, settings, _key_as_typed),
        _names("Planner", (pair[0] for _, pair in lines)),
        _names("Against", (pair[1] for _, pair in lines)),
        *_estimate_columns(statistics, settings, [difference.score for difference in differences], signed=True),
        _counts("pairs", "", (difference.score.count for difference in differences)),
        _counts("wins", "", (difference.wins for difference in differences)),
        _counts("losses", "", (difference.losses for difference in differences)),
    ]


def _key_columns(
    statistics: Statistics, settings: Sequence[Setting], heading: Callable[[str], tuple[str, str]]
) -> Iterator[Column]:
    for axis in statistics.axes:
        cells = tuple(value_text(setting.values[axis.key]) for setting in settings)
        yield Column(*heading(axis.key), cells, numeric=False)


def _names(heading: str, names: Iterable[str]) -> Column:
    return Column(heading, "", tuple(map(one_line, names)), numeric=False)


def _counts(heading: str, unit: str, counts: Iterable[int]) -> Column:
    return Column(heading.capitalize(), unit, tuple(map(str, counts)))


def _estimate_columns(
    statistics: Statistics, settings: Sequence[Setting], samples: Sequence[Sample], signed: bool = False
) -> Iterator[Column]:
    """The means and their intervals. Where the objective is varied, each row has its own unit."""
    first, *others = statistics.measures
    units = [statistics.measure(setting).unit for setting in settings]
    are_counts = statistics.seeds == 1 and not any(units) and all(sample.centre.is_integer() for sample in samples)
    means = []
    half_widths = []
    for sample, unit in zip(samples, units, strict=True):
        sign = "-" if sample.centre < 0 else "+" if signed else ""
        size = f"{abs(sample.centre):.0f}" if are_counts else _size_text(sample.centre, unit)
        means.append(sign + size if sample.count else NONE)
        interval = sample.interval
        half_widths.append(_half_width_text(interval[1] - sample.centre, means[-1]) if interval else NONE)
    heading = "Difference" if signed else "Objective" if others else first.name
    yield Column(one_line(heading), "" if others else one_line(first.unit), tuple(means), ranks=True)
    if statistics.seeds > 1:
        yield Column("95%", "", tuple(half_widths))
    if others:
        yield _names("Unit", units)


def _size_text(value: float, unit: str) -> str:
    size = abs(value)
    return rate_text(size) if unit == RATE_UNIT or (not unit and size < 100) else amount_text(size)


def _half_width_text(half_width: float, mean_text: str) -> str:
    """With as many decimals as its mean."""
    if "e" in mean_text:
        return f"±{half_width:.1e}"
    return f"±{half_width:.{len(mean_text.partition('.')[2])}f}"


def _method(statistics: Statistics) -> Iterator[str]:
    if statistics.seeds > 1:
        yield f"Means are over {statistics.seeds:,} seeds, with Student's 95% confidence intervals."
    else:
        yield "Each figure is one run."
    if all(measure.lower_is_better for measure in statistics.measures):
        yield "Lower is better."
    channels = statistics.wording.most_channels
    if channels > 1 and any(measure.unit == RATE_UNIT for measure in statistics.measures):
        yield f"Rates in {RATE_UNIT} are per hertz of one channel, and the fleet uses up to {channels}."


def _advice(statistics: Statistics) -> Iterator[str]:
    if statistics.seeds == 1:
        yield "For means with confidence intervals, add --vary seed=0..19."
    if statistics.unscored:
        yield (
            f"{statistics.score} has no value in {counted(statistics.unscored, 'cell')}. "
            "Run the same command with another --score: no cell is planned again."
        )


def _left_out(statistics: Statistics) -> Iterator[str]:
    counted_too = ("ok", "violated") if statistics.score == "violation_count" else ("ok",)
    if count := sum(count for status, count in statistics.statuses.items() if status not in counted_too):
        yield f"Left out of the means and differences, since not ok: {counted(count, 'cell')}."
    if statistics.forfeited:
        yield (
            "Left out of the means, since they do not fly or leave a station short: "
            f"{counted(statistics.forfeited, 'cell')}. Each loses to any other cell."
        )


def _on_planners(statistics: Statistics) -> Iterator[str]:
    yield from (f"{planner}: {MOUNTED_NOTE}" for planner in statistics.planners if planner in statistics.mounted)
    for planner, kind in statistics.for_least_rate:
        yield f"{planner} cannot optimise {kind}, so it planned for the least rate."


def _notes(statistics: Statistics) -> Iterator[str]:
    yield from _left_out(statistics)
    for (planner, status), row in statistics.examples.items():
        count = sum(setting.tallies[planner].statuses[status] for setting in statistics.settings)
        reason = one_line(row["reason"] or f"{counted(row['violation_count'], 'broken limit')}.")
        yield f"{planner}: {counted(count, 'cell')} {status}, first {row['folder']}: {reason}"
    yield from _on_planners(statistics)
    plans = "plans that are ok" if statistics.forfeited else "plans in the means"
    for flaw, text in _FLAW_TEXTS.items():
        if count := _flawed(statistics, flaw):
            yield f"{flaw.capitalize()}: {count:,} of the {statistics.statuses['ok']:,} {plans} {text}"
    if len(statistics.versions) > 1:
        shares = " and ".join(f"{count:,} by swarmsim {name}" for name, count in statistics.versions.items())
        yield (
            f"The means mix cells planned by different code: {shares}. The column swarmsim of results.csv says which. "
            "Delete a cell's folder to plan it again."
        )
    if version_1.RELEASE in statistics.versions:
        yield f"swarmsim {version_1.RELEASE} did not check whether its plans can be flown. `swarmsim replay` does."


def _flawed(statistics: Statistics, flaw: str) -> int:
    return sum(tally.flaws[flaw] for setting in statistics.settings for tally in setting.tallies.values())
