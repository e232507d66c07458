"""The planner to beat. docs/methods/tour.md gives its equations, a map of its files and a glossary."""

import math
from typing import Annotated

from swarmsim import Declined, Plan, Scenario

from .parameters import FlightParameters, Parameters

__all__ = ["Tour"]

MAX_PAIR_SLOTS = 20_000_000  # UAVs × (UAVs + zones) × slots, which every step visits


class Tour:
    """Annealed fly-and-hover tours, refined together with powers and schedule."""

    supported_features = frozenset(
        {
            "continuous",
            "height",
            "terrain",
            "wind",
            "polygons",
            "zone-heights",
            "station-height",
            "channels",
            "snr-gap",
            "rate-cap",
            "ground-speed",
        }
    )
    objectives = ("concave", "energy")

    def __init__(
        self,
        effort: Annotated[float, "how much to search; planning time grows in proportion"] = 1.0,
        time_limit_s: Annotated[float, "return the best plan so far after about this long"] = 540.0,
        energy_weight: Annotated[
            float, "the share of the rate to give up for saving the energy of a frugal mission"
        ] = FlightParameters.energy_weight,
    ) -> None:
        for name, value, example in (("effort", effort, 1), ("time_limit_s", time_limit_s, 60)):
            if not 0 < value < math.inf:
                raise ValueError(f"{name} = {value}: give a number above 0, such as {example}.")
        self._effort = effort
        self._time_limit_s = time_limit_s
        self._parameters = Parameters(flight=FlightParameters(energy_weight=energy_weight))

    def warm_up(self) -> None:
        """Compile the inner loops, or load them from the cache, so that the next plan need not."""
        from .planning import load_kernels  # Numba is slow to load, and listing planners does not need it

        load_kernels()

    def plan(self, scenario: Scenario) -> Plan:
        scenario.decline_unless(self.supported_features, "tour")
        slots = scenario.time.slots
        pairs = scenario.fleet.count * (scenario.fleet.count + len(scenario.no_fly))
        if pairs * slots > MAX_PAIR_SLOTS:
            raise Declined(
                f"UAVs × (UAVs + zones) × slots is {pairs * slots:,}, and tour takes up to {MAX_PAIR_SLOTS:,}. "
                f"Set time.slots = {MAX_PAIR_SLOTS // pairs}, with longer slots."
            )
        from .planning import best_plan

        return best_plan(
            scenario.as_foreseen(),
            self._parameters,
            self._effort,
            self._time_limit_s,
        )
