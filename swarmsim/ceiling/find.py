"""Choosing the bound that applies to a scenario."""

from dataclasses import dataclass

import numpy as np

from swarmsim.physics import rate_bps_hz
from swarmsim.scenario.events import BatteryLoss, UavFailure
from swarmsim.scenario.types import RELATIVE_TOLERANCE, Scenario


@dataclass(frozen=True)
class Ceiling:
    """A bound on the objective of every plan that keeps the limits. `method` says which, or why there is none."""

    bps_hz: float | None
    method: str


def find_ceiling(scenario: Scenario) -> Ceiling:
    """Prove a bound on `Run.objective_bps_hz`."""
    radio = scenario.radio
    if radio.rician_k is not None or not all(isinstance(e, UavFailure | BatteryLoss) for e in scenario.events):
        return Ceiling(None, "No ceiling: the scenario has fading or station events.")
    snr = radio.max_power_w * (1 + RELATIVE_TOLERANCE) * scenario.gain_at(np.zeros(1)) / radio.noise_w
    earned, worth = scenario.score_terms()
    whole = scenario.time.slots * float(rate_bps_hz(snr)[0])
    shared = (scenario.fleet.count * whole + (earned / worth).sum()) / (1 / worth).sum()
    return Ceiling(float(min(shared, (earned + worth * whole).min())), "Simple bound: every link at its best.")
