"""The baseline that flies circles."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from swarmsim import Plan, Scenario, Shares

from ..flight import ALL_FEATURES, Array, check_size, link_scores, scored_plan
from ..schedule import best_schedule, check_floor, nearest_schedule, without_dead_links
from .flights import circles

__all__ = ["Circular"]


class Circular:
    """Each UAV circles one K-means cluster of stations at full power, as near one lap as the limits allow."""

    supported_features = ALL_FEATURES | {"ground-speed"}
    objectives = ("concave",)

    def __init__(
        self,
        speeds_mps: Annotated[Sequence[float], "speeds, dealt to the UAVs in turn; the paper's are [3, 4]"] = (),
        schedule: Annotated[
            Literal["max-min", "nearest"], "max-min follows the objective; nearest is the paper's"
        ] = "max-min",
    ) -> None:
        if not all(
            type(speed) is not bool and isinstance(speed, int | float) and 0 <= speed < 1e6 for speed in speeds_mps
        ):
            raise ValueError(f"speeds_mps = {list(speeds_mps)}: give speeds of 0 or more, such as [3, 4].")
        if schedule not in ("max-min", "nearest"):
            raise ValueError(f"schedule = {schedule!r}: give max-min or nearest.")
        self._speeds_mps = tuple(map(float, speeds_mps))
        self._schedule = schedule

    def plan(self, scenario: Scenario) -> Plan:
        check_size(scenario, scenario.fleet.count, "circular")
        flight = circles(scenario, self._speeds_mps)
        power_w = np.full((len(flight.position_m), scenario.time.slots), scenario.radio.max_power_w)
        scores = link_scores(scenario, flight, power_w)
        if self._schedule == "nearest":
            schedule: Array | Shares = without_dead_links(scores, nearest_schedule(scenario, flight))
        else:
            schedule = best_schedule(scenario, scores)
        check_floor(scenario, scores, schedule, "circular")
        return scored_plan(scenario, flight, power_w, schedule)
