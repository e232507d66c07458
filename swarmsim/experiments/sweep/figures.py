"""The figures of a cell, which are the columns of results.csv."""

from collections.abc import Mapping
from typing import Any

from swarmsim.experiments.sweep.shipping import PACKAGE
from swarmsim.report.shortfalls import short_stations, unserved_stations
from swarmsim.report.standing import planned_for_least_rate
from swarmsim.report.wording import RATE_UNIT
from swarmsim.runs.outcome import Outcome

Figures = dict[str, Any]

# By the version of the format that added them. Earlier columns keep their places.
FIGURES_1 = (
    *("seed", "status", "min_rate_bps_hz", "objective_bps_hz", "ceiling_bps_hz", "claimed_rate_bps_hz", "min_rate_bps"),
    *("jain_index", "energy_j", "violation_count", "mounted", "plan_seconds", "reason"),
)
FIGURES_2 = ("continuous_objective_bps_hz", "continuous_violation_count", "stations_short", "swarmsim")
FIGURES_3 = (
    *("objective_kind", "objective_value", "objective_unit", "objective_lower_is_better", "objective_bound"),
    *("sum_rate_bps_hz", "collected_share", "mean_age_s", "batteries_used", "longest_wait_s", "stations_unserved"),
    *("objective_forfeited", "planned_for_least_rate"),
)
FIGURES = (*FIGURES_1, *FIGURES_2, *FIGURES_3)


def figures_of(outcome: Outcome) -> Figures:
    summary = outcome.summary()
    continuous = summary["continuous"] or {}
    values = summary | {
        "continuous_objective_bps_hz": continuous.get("objective_bps_hz"),
        "continuous_violation_count": continuous.get("violation_count"),
        "swarmsim": summary["packages"][PACKAGE],
        "objective_lower_is_better": outcome.scenario.objective.lower_is_better,
    }
    if (run := outcome.run) is not None:
        values |= {
            "energy_j": float(run.uav_energy_j.sum()),
            "longest_wait_s": max((wait for wait in summary["longest_wait_s"] if wait is not None), default=None),
            "stations_short": None if run.scenario.stations.data_mbit is None else short_stations(run).size,
            "objective_forfeited": run.rank[0] < 1 or summary["objective_value"] is None,
            "planned_for_least_rate": planned_for_least_rate(run),
            "stations_unserved": unserved_stations(run).size,
        }
    return {key: values.get(key) for key in FIGURES}


def figures_before_3(figures: Mapping[str, Any]) -> Figures:
    """The figures of an earlier version, whose one objective was the least rate. What it did not record is None."""
    return (
        dict.fromkeys(FIGURES)
        | dict(figures)
        | {
            "objective_kind": "max-min",
            "objective_value": figures["objective_bps_hz"],
            "objective_unit": RATE_UNIT,
            "objective_lower_is_better": False,
            "objective_bound": figures["ceiling_bps_hz"],
        }
    )
