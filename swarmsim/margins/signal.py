"""An estimate, from a run's mean SINR in each slot, of the further loss that its stations' needs bear."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run

_HALVINGS = 14


def estimated_loss_db(run: Run, most_db: float) -> float:
    """It is too low where interference, which a loss weakens too, outweighs the noise."""
    borne_db = 0.0
    for halving in range(1, _HALVINGS + 1):
        trial_db = borne_db + most_db / 2**halving
        if _meets_needs(run, _rates_bps_hz(run, trial_db)):
            borne_db = trial_db
    return borne_db


def _rates_bps_hz(run: Run, loss_db: float) -> Array:
    """Each delivery's rate, scaled as that of its UAV's main link."""
    radio = run.scenario.radio
    ratio = run.trace.sinr[run.deliveries.uav, run.deliveries.slot]
    before = np.maximum(radio.rate_bps_hz(ratio), 1e-300)
    return run.deliveries.rate_bps_hz * (radio.rate_bps_hz(ratio / 10 ** (loss_db / 10)) / before)


def _meets_needs(run: Run, rates_bps_hz: Array) -> bool:
    scenario = run.scenario
    stations = scenario.all_stations
    mbit_per_rate = scenario.time.slot_s * scenario.radio.bandwidth_hz / 1e6
    before = np.bincount(run.deliveries.station, run.deliveries.rate_bps_hz, stations.count)
    served = before > 0
    kept = np.bincount(run.deliveries.station, rates_bps_hz, stations.count)[served] / before[served]
    if (kept == 0).any() or (run.station_rates_bps_hz[served] * kept < scenario.objective.floor_bps_hz).any():
        return False
    if stations.data_mbit is not None and (run.delivered_mbit[served] * kept < stations.data_mbit[served]).any():
        return False
    if (service := scenario.service) is None:
        return True
    boundaries_s = np.arange(scenario.time.slots + 1) * scenario.time.slot_s
    starts_s = boundaries_s[(boundaries_s >= service.from_s) & (boundaries_s + service.every_s <= boundaries_s[-1])]
    for station in np.flatnonzero(served):
        own = run.deliveries.station == station
        had_mbit = np.bincount(run.deliveries.slot[own] + 1, rates_bps_hz[own], len(boundaries_s)).cumsum()
        at_start, at_end = np.interp([starts_s, starts_s + service.every_s], boundaries_s, had_mbit * mbit_per_rate)
        if (at_end - at_start < service.mbit * (1 - 1e-6)).any():
            return False
    return True
