"""patrol on seeded random missions, each flown in the simulator. A refusal's settings are tried too.

    python benchmarks/patrol_random.py [FIRST LAST] [--terrain FILE.tif --at LATITUDE LONGITUDE]

It fails if a plan breaks a limit, if patrol raises anything but `Declined`, or if a refusal's settings do not help.
"""

import argparse
import math
import re
import sys
import time
from typing import Any

import numpy as np

import swarmsim
from swarmsim.scenario.load import scenario_from_keys

RADIOS: list[dict[str, Any]] = [
    {"radio.max_power_w": 0.01},
    {"radio.max_rate_bps_hz": 4, "radio.min_sinr_db": 15},
    {
        "radio.frequency_hz": 2.4e9,
        "radio.bandwidth_hz": 20e6,
        "radio.max_power_dbm": 20,
        "radio.noise_figure_db": 7,
        "radio.extra_loss_db": 6,
        "radio.rate_table_dbm": [[-82, 4], [-74, 16], [-64, 39]],
    },
]


def mission(seed: int, reach_m: float = 4000) -> dict[str, Any]:
    """The keys of a mission of one to three hours, with up to 40 stations."""
    random = np.random.default_rng(seed)

    def one_of(*values: Any) -> Any:
        return values[random.integers(len(values))]

    radius_m = reach_m * one_of(0.3, 0.7, 1.0)
    count = one_of(1, 2, 5, 12, 40)
    places_m = random.uniform(-radius_m, radius_m, (count, 2)) * one_of(0.8, 0.8, 0.8, 0.2)
    places_m += one_of(0, 0.3) * radius_m * np.array([1, 0.4])
    every_s = one_of(300, 450, 600, 900)
    slot_s = one_of(2, 5, 5, 10)
    keys = {
        "seed": seed,
        "time.slots": one_of(3600, 7200, 10800) // max(slot_s, 4),
        "time.slot_s": slot_s,
        "time.scoring": one_of("continuous", "continuous", "slot-start"),
        "airframe.kind": "rotary-wing",
        "fleet.count": one_of(3, 6, 10),
        "fleet.max_speed_mps": one_of(15, 22),
        "fleet.max_accel_mps2": 3,
        "fleet.min_separation_m": one_of(10, 20, 50),
        "fleet.energy_wh": one_of(30, 60, 100),
        "fleet.reserve": 0.2,
        "fleet.depot_m": [0, 0],
        "stations.xy_m": places_m.round().tolist(),
        "radio.channels": one_of(1, 3),
        "base.swap_s": one_of(0, 60, 120, 300),
        "service.every_s": every_s,
        "service.from_s": one_of(0, every_s / 2, every_s),
        "service.mbit": one_of(1, 20, 200),
        **one_of(*RADIOS),
        **one_of({}, {"base.crews": 1}),
        **one_of({}, {"base.charge_w": 200}, {"base.charge_w": 150, "base.batteries": 14, "base.chargers": 3}),
        **one_of(
            {},
            {},
            {"wind.speed_mps": 6, "wind.from_deg": 200},
            {"wind.speed_mps": 4, "wind.from_deg": 90, "wind.spread_mps": 2},
        ),
    }
    centres_m = random.uniform(-radius_m, radius_m, (one_of(0, 0, 4), 2))
    zones = [{"center_m": centre_m.tolist(), "radius_m": 0.5 * math.hypot(*centre_m) ** 0.9} for centre_m in centres_m]
    return keys | ({"no_fly": zones} if zones else {})


def outcome(keys: dict[str, Any], advised: bool = False) -> tuple[bool, str]:
    """Whether patrol did as it should, and what."""
    scenario = scenario_from_keys(keys, "random")
    try:
        plan = swarmsim.get_planner("patrol").plan(scenario)
    except swarmsim.Declined as error:
        advice = re.search(r"Set (.*?)\.(?: |$)", str(error))
        if advised or advice is None:
            return not advised and "when they are flown" not in str(error), f"declined: {error}"
        settings = {key: float(value) for key, value in re.findall(r"([\w.]+) = ([\d.e+]+)", advice[1])}
        sound, text = outcome(
            keys | {key: int(value) if value % 1 == 0 else value for key, value in settings.items()}, True
        )
        return sound, f"{advice[0].strip()} Then: {text}"
    run = swarmsim.simulate(scenario, plan)
    return not run.violations, f"{plan.notes[0]} {run.batteries_used} batteries. {run.violations[:1] or ''}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", nargs="*", type=int, default=[0, 59], metavar="SEED")
    parser.add_argument("--terrain", metavar="FILE")
    parser.add_argument("--at", nargs=2, type=float, metavar="DEGREES")
    args = parser.parse_args()
    faults = 0
    for seed in range(args.seeds[0], args.seeds[-1] + 1):
        keys = mission(seed, 2000 if args.terrain else 4000)
        if args.terrain:
            keys |= RADIOS[2] | {"terrain.file": args.terrain, "stations.origin_deg": args.at, "stations.height_m": 2}
            keys |= {"fleet.min_altitude_m": 50, "fleet.max_altitude_m": 150}
        started = time.process_time()
        try:
            sound, text = outcome(keys)
        except swarmsim.InputError as error:
            sound = True
            text = f"not a possible mission: {error}"
        faults += not sound
        stations = len(keys["stations.xy_m"])
        seconds = time.process_time() - started
        print(f"{seed:3} {'ok' if sound else 'FAULT':5} {seconds:5.1f} s, {stations:2} stations. {text}")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
