"""The baseline controller."""

import numpy as np

from swarmsim import Actions, Observation
from swarmsim.flights.base import OneSortie

from ..flight import ALL_FEATURES, Array
from .needs import Needs
from .pilots import Pilots
from .serving import shares_of_slot, whole_slot

__all__ = ["Greedy"]


class Greedy:
    """A controller: each UAV heads for a station that is in need, and serves whichever gains the fleet most.

    It takes a step only if it could still finish the mission within every limit from there.
    """

    supported_features = ALL_FEATURES | {"base"}
    objectives = ("concave", "age")

    def act(self, observation: Observation) -> Actions:
        scenario = observation.scenario
        if observation.slot == 0:
            self._needs = Needs(scenario)
            self._sortie = None if scenario.base is None else OneSortie(scenario)
            self._pilots: Pilots | None = None
        self._needs.observe(observation)
        prices = self._needs.prices(observation.received_bits_per_hz, scenario.time.slot_s)
        velocity_mps, altitude_m = self._motion(observation, prices)
        power_w = np.full(len(velocity_mps), scenario.radio.max_power_w)
        serves = whole_slot(observation, self._needs, prices)
        if scenario.radio.shared:
            return Actions(
                velocity_mps, power_w, None, altitude_m, shares=shares_of_slot(observation, self._needs, serves)
            )
        return Actions(velocity_mps, power_w, serves, altitude_m)

    def _motion(self, now: Observation, prices: Array) -> tuple[Array, Array]:
        """The velocities and heights to reach. With a base, the pilots see only the airborne part."""
        if (sortie := self._sortie) is not None:
            slot = now.slot - sortie.first_slot
            if not 0 <= slot < sortie.airborne.time.slots:
                trips = sortie.outward if slot < 0 else sortie.homeward
                boundary = 1 + (now.slot if slot < 0 else slot - sortie.airborne.time.slots)
                return np.zeros((len(trips), 2)), np.array([trip.altitude_m[boundary] for trip in trips])
            landing_j = [trip.energy_j(now.scenario) for trip in sortie.homeward]
            now = now._replace(scenario=sortie.airborne, slot=slot, battery_j=now.battery_j - landing_j)
        self._pilots = self._pilots or Pilots(now)
        return self._pilots.steps(now, prices)
