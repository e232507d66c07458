"""Means over the seeds, and differences between planners on the same seeds, gathered one row at a time."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from swarmsim.experiments.sweep.axes import Axis, value_text
from swarmsim.experiments.sweep.scores import BOUNDS, LEAST_RATE, Measure, Wording, forfeits, value_of

Row = Mapping[str, Any]

STATUSES = ("ok", "violated", "declined", "failed")
FLAWS = {  # of cells that are ok: the column of results.csv that shows each
    "unflyable": "continuous_violation_count",
    "short": "stations_short",
    "unserved": "stations_unserved",
}
_TIE = 1e-9


@dataclass(slots=True)
class Sample:
    """A running mean and sum of squared deviations, by Welford's method."""

    count: int = 0
    total_squares: float = 0.0
    centre: float = 0.0

    def add(self, value: float) -> None:
        self.count += 1
        deviation = value - self.centre
        self.centre += deviation / self.count
        self.total_squares += deviation * (value - self.centre)

    @property
    def mean(self) -> float | None:
        return self.centre if self.count else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """Student's 95% confidence interval of the mean, which takes two values."""
        if self.count < 2:
            return None
        from scipy.special import stdtrit

        error = math.sqrt(self.total_squares / (self.count - 1) / self.count)
        half = float(stdtrit(self.count - 1, 0.975)) * error
        return self.centre - half, self.centre + half


@dataclass(slots=True)
class Tally:
    """One planner at one setting. The least rate is kept beside the score, since the files always have it."""

    score: Sample = field(default_factory=Sample)
    least_rate: Sample = field(default_factory=Sample)
    statuses: Counter[str] = field(default_factory=Counter)
    flaws: Counter[str] = field(default_factory=Counter)


@dataclass(slots=True)
class Difference:
    """One planner less another, over the seeds on which both count. A win is a better score, higher or lower."""

    score: Sample = field(default_factory=Sample)
    least_rate: Sample = field(default_factory=Sample)
    wins: int = 0
    losses: int = 0


@dataclass(slots=True)
class Setting:
    """A value for each varied key but the seeds. `differences` is by planner and the one that it is set against."""

    values: dict[str, Any]
    first_row: Row
    tallies: dict[str, Tally]
    differences: dict[tuple[str, str], Difference]
    bound: Sample = field(default_factory=Sample)


class Statistics:
    """Memory grows with the number of settings, and not with that of seeds. `score` is a column of results.csv."""

    def __init__(
        self, axes: Sequence[Axis], planners: Sequence[str], score: str = LEAST_RATE, wording: Wording | None = None
    ) -> None:
        self.axes = [axis for axis in axes if not axis.replicate]
        self.planners = planners
        self.score = score
        self.wording = wording or Wording()
        self.seeds = math.prod(len(axis.values) for axis in axes if axis.replicate)
        self.statuses = dict.fromkeys(STATUSES, 0)
        self.mounted: set[str] = set()
        self.for_least_rate: dict[tuple[str, str], None] = {}  # each planner and objective that it cannot optimise
        self.versions: Counter[str] = Counter()  # how many cells each version of swarmsim planned
        self.examples: dict[tuple[str, str], Row] = {}  # the first row of each planner and bad status
        self.forfeited = 0  # cells that are ok, but whose score does not count
        self.unscored = 0  # cells that are ok, but have no such figure
        self._settings: dict[tuple[str, ...], Setting] = {}

    @property
    def settings(self) -> list[Setting]:
        return list(self._settings.values())

    @property
    def measures(self) -> list[Measure]:
        """What the score stands for. There are several only where the objective is varied."""
        return list(dict.fromkeys(map(self.measure, self._settings.values())))

    def measure(self, setting: Setting) -> Measure:
        return self.wording.measure(self.score, setting.first_row)

    def best(self, setting: Setting) -> set[str]:
        """The planners with the best mean, among those that fly and that have as many cells in it as any."""
        samples = {name: tally.score for name, tally in setting.tallies.items() if name not in self.mounted}
        most = max((sample.count for sample in samples.values()), default=0)
        if not most or len(self.planners) < 2:
            return set()
        sign = -1 if self.measure(setting).lower_is_better else 1
        merits = {name: sign * sample.centre for name, sample in samples.items() if sample.count == most}
        return {name for name, merit in merits.items() if math.isclose(merit, max(merits.values()), rel_tol=_TIE)}

    def add(self, rows: Sequence[Row]) -> None:
        """Take the rows of results.csv for one point, which has one for each planner."""
        setting = self._setting(rows[0])
        by_planner = {row["planner"]: row for row in rows}
        for planner, row in by_planner.items():
            self._count(setting.tallies[planner], row)
        lower_is_better = self.measure(setting).lower_is_better
        for (planner, other), difference in setting.differences.items():
            self._pair(difference, by_planner[planner], by_planner[other], lower_is_better)
        column = BOUNDS.get(self.score)
        if column and (bounds := [row[column] for row in rows if row[column] is not None]):
            setting.bound.add(max(bounds) if lower_is_better else min(bounds))

    def _count(self, tally: Tally, row: Row) -> None:
        status = row["status"]
        self.statuses[status] += 1
        self.versions[row["swarmsim"]] += 1
        tally.statuses[status] += 1
        if row["mounted"]:
            self.mounted.add(row["planner"])
        if row.get("planned_for_least_rate"):
            self.for_least_rate[row["planner"], row["objective_kind"]] = None
        if (value := value_of(self.score, row)) is not None:
            tally.score.add(value)
        if status != "ok":
            self.examples.setdefault((row["planner"], status), row)
            return
        tally.least_rate.add(row[LEAST_RATE])
        tally.flaws.update(flaw for flaw, column in FLAWS.items() if row[column])
        self.forfeited += forfeits(self.score, row)
        self.unscored += row[self.score] is None and not forfeits(self.score, row)

    def _pair(self, difference: Difference, row: Row, against: Row, lower_is_better: bool) -> None:
        if row["status"] == against["status"] == "ok":
            difference.least_rate.add(row[LEAST_RATE] - against[LEAST_RATE])
            difference.wins += forfeits(self.score, against) > forfeits(self.score, row)
            difference.losses += forfeits(self.score, row) > forfeits(self.score, against)
        value = value_of(self.score, row)
        other = value_of(self.score, against)
        if value is not None and other is not None:
            difference.score.add(value - other)
            gain = other - value if lower_is_better else value - other
            difference.wins += gain > _TIE * abs(other)
            difference.losses += gain < -_TIE * abs(other)

    def _setting(self, row: Row) -> Setting:
        values = {axis.key: row[axis.key] for axis in self.axes}
        if (key := tuple(map(value_text, values.values()))) not in self._settings:
            pairs = {(later, earlier): Difference() for earlier, later in itertools.combinations(self.planners, 2)}
            self._settings[key] = Setting(values, row, {planner: Tally() for planner in self.planners}, pairs)
        return self._settings[key]
