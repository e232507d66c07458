"""Small missions from a base. The rotor hovers on 168.5 W, and its radio reaches 245 m over the ground."""

import re

from swarmsim import get_planner, simulate
from swarmsim.scenario.load import scenario_from_keys

KEYS = {
    "time.slots": 360,
    "time.slot_s": 10,
    "time.scoring": "continuous",
    "airframe.kind": "rotary-wing",
    "radio.min_sinr_db": 21.55,
    "radio.channels": 4,
    "fleet.count": 4,
    "fleet.max_speed_mps": 20,
    "fleet.max_accel_mps2": 3,
    "fleet.min_separation_m": 20,
    "fleet.energy_wh": 30,
    "fleet.depot_m": [0, 0],
    "stations.xy_m": [[3000, 500], [-2500, 1800], [-2300, 2100]],
    "stations.names": ["East", "West", "Hill"],
    "base.swap_s": 60,
    "service.every_s": 500,
    "service.mbit": 20,
    "service.from_s": 300,
}


def mission(changes=None):
    """A value of None leaves a key out."""
    keys = KEYS | (changes or {})
    if "stations.xy_m" in (changes or {}):
        del keys["stations.names"]
    return scenario_from_keys({key: value for key, value in keys.items() if value is not None}, "mission")


def flown(changes=None):
    scenario = mission(changes)
    run = simulate(scenario, get_planner("patrol").plan(scenario))
    assert not run.violations
    return run


def aircraft(run):
    return len({sortie.uav for sortie in run.sorties})


def advised(message):
    """The settings of a refusal."""
    settings = re.findall(r"([\w.]+) = ([\d.]+)", re.search(r"Set (.*?)\.(?: |$)", message)[1])
    return {key: float(value) if "." in value else int(value) for key, value in settings}
