"""How much tour's rate depends on its seed, on generated missions over real ground under 120 m.

Run `python benchmarks/tour_reliability.py ELEVATION.tif...`. The missions take turns among the elevation models, and
every other pair has short batteries. It exits with 1 if a run gives less than 92% of its mission's best.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import rasterio
from all_planners import row
from rasterio.warp import transform

from swarmsim import Declined, InputError, Scenario, get_planner, load_scenario, simulate

LEAST_SHARE = 0.92
SEEDS = range(3)
SLOT_S = 4
RADIO = {
    "frequency_hz": 2.4e9,
    "bandwidth_hz": 2e7,
    "max_power_dbm": 17,
    "antenna_gain_db": 4,
    "noise_figure_db": 7,
    "snr_gap_db": 8,
}
ROTOR = {"min_speed_mps": 0, "max_speed_mps": 17, "max_accel_mps2": 3, "min_separation_m": 20}
WING = {"min_speed_mps": 12, "max_speed_mps": 28, "max_accel_mps2": 5, "min_separation_m": 30}


def somewhere_deg(elevation: Path, random: np.random.Generator) -> list[float]:
    """The latitude and longitude of a place near the middle of an elevation model."""
    with rasterio.open(elevation) as raster:
        x, y = raster.xy(*(np.array(raster.shape) * random.uniform(0.35, 0.65, 2)))
        (longitude,), (latitude,) = transform(raster.crs, "EPSG:4326", [x], [y])
    return [latitude, longitude]


def drawn(elevation: Path, short: bool, random: np.random.Generator, seed: int) -> Scenario:
    """A mission from a depot, with about twice the time that a flight to all its sites takes."""
    wing = random.random() < 0.2
    uavs = int(random.integers(1, 4))
    side_m = random.uniform(1500, 4000)
    sites_m = random.uniform(-side_m / 2, side_m / 2, (random.integers(4, 13), 2))
    tour_m = side_m * (1 + 0.7 * len(sites_m) ** 0.5 / uavs)
    slots = round(random.uniform(1.3, 2) * tour_m / 14 / SLOT_S)
    keys = {
        "time": {"slots": slots, "slot_s": SLOT_S, "scoring": "continuous"},
        "radio": RADIO | {"channels": int(random.choice([1, uavs])), "max_rate_bps_hz": float(random.choice([2.5, 6]))},
        "fleet": (WING if wing else ROTOR) | {"count": uavs, "min_altitude_m": 50, "max_altitude_m": 120},
        "airframe": {"kind": "fixed-wing" if wing else "rotary-wing"},
        "wind": {"speed_mps": random.uniform(0, 7), "from_deg": random.uniform(0, 360)},
        "terrain": {"file": str(elevation.resolve()), "unit": "m"},
        "stations": {"xy_m": sites_m.tolist(), "height_m": 1.5, "origin_deg": somewhere_deg(elevation, random)},
    }
    fleet = {"fleet.depot_m": random.uniform(-side_m / 4, side_m / 4, 2).tolist(), "fleet.max_climb_mps": 5}
    power_w = (200 if wing else 165) if short else 400
    return load_scenario(keys, fleet | {"fleet.energy_j": power_w * slots * SLOT_S}, seed=seed)


def mission(elevations: list[Path], index: int, seed: int) -> Scenario:
    """A mission is drawn again if a site or the depot has no ground under it."""
    random = np.random.default_rng(index)
    for _ in range(100):
        try:
            return drawn(elevations[index % len(elevations)], index % 4 >= 2, random, seed)
        except InputError as error:
            refusal = error
    raise refusal


def rate(scenario: Scenario) -> float:
    try:
        run = simulate(scenario, get_planner("tour").plan(scenario))
    except Declined:
        return 0.0
    return 0.0 if run.violations else run.objective_bps_hz


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("elevations", nargs="+", type=Path, metavar="ELEVATION.tif")
    parser.add_argument("--missions", nargs="+", type=int, default=range(30), metavar="INDEX")
    args = parser.parse_args()
    row("Mission", "Airframe", "UAVs × stations × slots", "Rates", "Least / best", "CPU seconds each")
    row("---:", "---", "---", "---", "---:", "---:")
    shares = []
    for index in args.missions:
        started_s = time.process_time()
        scenarios = [mission(args.elevations, index, seed) for seed in SEEDS]
        rates = [rate(scenario) for scenario in scenarios]
        shares.append(min(rates) / max(*rates, 1e-300))
        first = scenarios[0]
        size = f"{first.fleet.count} × {first.stations.count} × {first.time.slots}"
        seconds = (time.process_time() - started_s) / len(SEEDS)
        listed = ", ".join(f"{value:.4f}" for value in rates)
        row(str(index), first.airframe.kind, size, listed, f"{shares[-1]:.1%}", f"{seconds:.1f}")
    print(f"Worst {min(shares):.1%}, median {np.median(shares):.1%}, below {LEAST_SHARE:.0%}: ", end="")
    print(f"{sum(share < LEAST_SHARE for share in shares)} of {len(shares)}")
    return 0 if min(shares) >= LEAST_SHARE else 1


if __name__ == "__main__":
    sys.exit(main())
