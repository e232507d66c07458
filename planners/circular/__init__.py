"""The baseline that flies circles."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from swarmsim import Declined, Plan, Scenario

from ..flight import ALL_FEATURES, link_scores, scored_plan
from ..schedule import max_min_schedule, nearest_schedule
from .flights import circles

__all__ = ["Circular"]

MAX_LINKS = 50_000_000  # UAVs × slots × stations, at eight bytes each


class Circular:
    """Each UAV circles one K-means cluster of stations at full power, as near one lap as the limits allow."""

    supported_features = ALL_FEATURES

    def __init__(
        self,
        speeds_mps: Annotated[Sequence[float], "speeds, dealt to the UAVs in turn; the paper's are [3, 4]"] = (),
        schedule: Annotated[Literal["max-min", "nearest"], "max-min, or the paper's nearest station"] = "max-min",
    ) -> None:
        if not all(
            type(speed) is not bool and isinstance(speed, int | float) and 0 <= speed < 1e6 for speed in speeds_mps
        ):
            raise ValueError(f"speeds_mps = {list(speeds_mps)}: give speeds of 0 or more, such as [3, 4].")
        if schedule not in ("max-min", "nearest"):
            raise ValueError(f"schedule = {schedule!r}: give max-min or nearest.")
        self._speeds_mps, self._schedule = tuple(map(float, speeds_mps)), schedule

    def plan(self, scenario: Scenario) -> Plan:
        scenario.decline_unless(self.supported_features, "circular")
        slots, per_slot = scenario.time.slots, scenario.fleet.count * scenario.stations.count
        if per_slot * slots > MAX_LINKS:
            raise Declined(
                f"UAVs × slots × stations is {per_slot * slots:,}, and circular takes up to {MAX_LINKS:,}. "
                f"Set time.slots = {MAX_LINKS // per_slot}, with longer slots."
            )
        flight = circles(scenario, self._speeds_mps)
        power_w = np.full((len(flight.position_m), slots), scenario.radio.max_power_w)
        if self._schedule == "nearest":
            serves = nearest_schedule(scenario, flight)
        else:
            serves = max_min_schedule(link_scores(scenario, flight, power_w), scenario.score_terms()[0])
        return scored_plan(scenario, flight, power_w, serves)
