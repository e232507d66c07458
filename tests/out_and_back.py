"""Hand-built runs from a base, whose figures are known."""

import numpy as np
from flights import ROTOR, scenario

from swarmsim import IDLE, Plan, simulate

# Each sortie climbs to 30 m, flies 100 m north, hovers for 10 s, comes back and lands, in slots of 2 s.
OUT_MPS = [0, 2, 6, 8, 8, 8, 8, 6, 4, 0]
NORTH_MPS = np.array([0] * 10 + OUT_MPS + [0] * 4 + [-speed for speed in OUT_MPS] + [0] * 10)
UP_M = np.minimum(3 * np.minimum(np.arange(44), np.arange(44)[::-1]), 30)
SORTIE_S = 86
KEYS = ROTOR | {
    "time.slot_s": 2.0,
    "time.scoring": "continuous",
    "fleet.altitude_m": 30,
    "fleet.max_speed_mps": 10,
    "fleet.max_accel_mps2": 2.5,
    "fleet.max_climb_mps": 2,
    "fleet.min_separation_m": 20,
    "fleet.energy_wh": 20,
    "fleet.reserve": 0.2,
    "fleet.depot_m": [0, 0],
    "radio.channels": 2,
    "base.swap_s": 10,
    "base.charge_w": 200,
}


def from_a_base(take_offs_s, origin, keys=None):
    """`take_offs_s` has a list for each UAV. A sortie serves its UAV's own station from 20 to 66 s after take-off."""
    count = len(take_offs_s)
    slots = (max(map(max, take_offs_s)) + SORTIE_S) // 2
    stations = [(40 * uav, 100) for uav in range(count)]
    given = {"time.slots": slots, "fleet.count": count, "stations.origin_deg": list(origin)}
    mission = scenario(stations, KEYS | given | (keys or {}))
    uavs = mission.fleet.count
    velocity_mps = np.zeros((uavs, slots + 1, 2))
    altitude_m = np.zeros((uavs, slots + 1))
    serves = np.full((uavs, slots), IDLE)
    on_ground = np.ones((uavs, slots), bool)
    for uav, times_s in enumerate(take_offs_s):
        for first in np.array(times_s) // 2:
            velocity_mps[uav, first : first + 44, 1] = NORTH_MPS
            altitude_m[uav, first : first + 44] = UP_M
            serves[uav, first + 10 : first + 33] = uav
            on_ground[uav, first : first + 43] = False
    steps_m = velocity_mps[:, :-1] + velocity_mps[:, 1:]
    position_m = mission.pads_m[:, None, :2] + np.pad(steps_m.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    power_w = np.where(serves == IDLE, 0.0, 0.1)
    run = simulate(mission, Plan(position_m, velocity_mps, power_w, serves, altitude_m=altitude_m, on_ground=on_ground))
    assert not run.violations, run.violations
    return run
