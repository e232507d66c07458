"""The figures of a cell of which a sweep can take means, and how each is worded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from swarmsim.base.errors import InputError, suggest
from swarmsim.report.measures import objective_measure
from swarmsim.report.wording import RATE_UNIT, channel_count, is_weighted
from swarmsim.scenario.types import Scenario

LEAST_RATE = "objective_bps_hz"
OBJECTIVE = "objective_value"
BOUNDS = {LEAST_RATE: "ceiling_bps_hz", OBJECTIVE: "objective_bound"}  # the column that bounds a score


class Measure(NamedTuple):
    """What a score stands for."""

    name: str
    unit: str = ""
    lower_is_better: bool = False


_MEASURES = {
    LEAST_RATE: Measure("Least rate", RATE_UNIT),
    OBJECTIVE: Measure("Objective"),
    "objective_bound": Measure("Bound"),
    "min_rate_bps_hz": Measure("Least rate", RATE_UNIT),
    "min_rate_bps": Measure("Least rate", "bit/s"),
    "sum_rate_bps_hz": Measure("Sum rate", RATE_UNIT),
    "ceiling_bps_hz": Measure("Ceiling", RATE_UNIT),
    "claimed_rate_bps_hz": Measure("Claimed rate", RATE_UNIT),
    "continuous_objective_bps_hz": Measure("Least rate, scored continuously", RATE_UNIT),
    "collected_share": Measure("Share collected"),
    "jain_index": Measure("Jain's fairness"),
    "mean_age_s": Measure("Mean age", "s", lower_is_better=True),
    "longest_wait_s": Measure("Longest wait", "s", lower_is_better=True),
    "energy_j": Measure("Energy", "J", lower_is_better=True),
    "batteries_used": Measure("Batteries used", lower_is_better=True),
    "stations_short": Measure("Stations short", lower_is_better=True),
    "stations_unserved": Measure("Stations unserved", lower_is_better=True),
    "violation_count": Measure("Broken limits", lower_is_better=True),
    "continuous_violation_count": Measure("Broken limits, scored continuously", lower_is_better=True),
    "plan_seconds": Measure("Planning time", "s", lower_is_better=True),
}


def check_score(key: str) -> None:
    if key not in _MEASURES:
        raise InputError(f"--score {key}: no number of a run has that name. {suggest(key, _MEASURES)}")


@dataclass
class Wording:
    """What the sweep's scenarios say about the meaning of a score. `headings` are the objectives', by kind."""

    headings: dict[str, str] = field(default_factory=dict)
    is_weighted: bool = False
    most_channels: int = 1

    def learn(self, scenario: Scenario) -> None:
        self.headings[scenario.objective.kind] = objective_measure(scenario).heading
        self.is_weighted |= is_weighted(scenario)
        self.most_channels = max(self.most_channels, channel_count(scenario))

    def measure(self, score: str, row: Mapping[str, Any]) -> Measure:
        """A score's meaning in a row of results.csv, whose objective may differ from that of other rows."""
        if score == LEAST_RATE and self.is_weighted:
            return Measure("Least rate / weight", RATE_UNIT)
        if score not in (OBJECTIVE, "objective_bound"):
            return _MEASURES[score]
        name = self.headings.get(row["objective_kind"], row["objective_kind"])
        name = name if score == OBJECTIVE else f"{name}, bound"
        return Measure(name, row["objective_unit"] or "", bool(row["objective_lower_is_better"]))


def forfeits(score: str, row: Mapping[str, Any]) -> bool:
    """Whether a cell that is ok still loses to any other: it saved energy by leaving data, or its utility is −∞."""
    return score == OBJECTIVE and bool(row["objective_forfeited"])


def value_of(score: str, row: Mapping[str, Any]) -> float | None:
    """What a cell adds to a mean. One that broke a limit adds nothing, unless broken limits are what is counted."""
    counts = row["status"] == "ok" or (row["status"] == "violated" and score == "violation_count")
    return row[score] if counts and not forfeits(score, row) else None
