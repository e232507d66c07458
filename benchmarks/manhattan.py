"""The share of the data that `tour` and `greedy` collect on the Manhattan32 map, beside the published figure.

Run `python benchmarks/manhattan.py MAP`, where MAP is res/manhattan32.png of github.com/hbayerlein/uav_data_harvesting,
the code of Bayerlein, Theile, Caccamo and Gesbert 2021. The missions are drawn by that code's settings, and its channel
is examples/buildings.py. A flight that breaks a limit, or is declined, counts as having collected nothing.
"""

import argparse
import math
import runpy
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from PIL import Image
from scipy import stats

import swarmsim

CELL_M = 10.0  # also the height of flight, and the longest step, which takes a second here
TRANSMISSIONS = 4  # in a step; with as many MHz, a unit of data is a Mbit
CLEAR_EXPONENT = 2.27
BLOCKED_EXPONENT = 3.64
SNR_AT_1M_DB = -25 + 10 * CLEAR_EXPONENT * math.log10(160 * math.sqrt(2))
NOISE_DBM = -80.0  # any would do, since the gain is set to give that SNR
POWER_DBM = 20.0
WALL_M = 0.5  # zones grow by this much, which closes the seams where two touch
PUBLISHED_SHARE = 0.880

CAVEATS = """The published figure is second-hand: it was not read from the paper's own table. The two are not strictly
comparable. In our favour: flights here are free of the grid, a step's time may be divided in any shares, and landing
takes no step. Against us: each UAV must return to the cell that it left, where any blue cell would do, and shadowing
has the larger of the two variances on every link. All UAVs of a mission get the same number of steps, and the line
of sight is exact, not traced through cells."""


def centres_m(cells: np.ndarray) -> np.ndarray:
    """The centre of each marked cell of an image, whose first row is the northern one."""
    return (np.argwhere(cells[::-1])[:, ::-1] + 0.5) * CELL_M


def zones(forbidden: np.ndarray) -> list[dict[str, Any]]:
    """The cells that may not be entered, and a wall along each side of the map."""
    squares = [shapely.box(*(centre - CELL_M / 2), *(centre + CELL_M / 2)) for centre in centres_m(forbidden)]
    north_m, east_m = np.multiply(forbidden.shape, CELL_M)
    walls = [
        shapely.box(-CELL_M, 0, 0, north_m),
        shapely.box(east_m, 0, east_m + CELL_M, north_m),
        shapely.box(0, -CELL_M, east_m, 0),
        shapely.box(0, north_m, east_m, north_m + CELL_M),
    ]
    shapes = [*shapely.get_parts(shapely.union_all(squares)), *walls]
    outlines = [shape.simplify(0).buffer(WALL_M, join_style="mitre").exterior for shape in shapes]
    return [{"polygon_m": shapely.get_coordinates(outline)[:-1].tolist()} for outline in outlines]


def mission(image: np.ndarray, seed: int) -> swarmsim.Scenario:
    """Red cells may not be entered, green ones block a link, and blue ones are for starting and landing."""
    forbidden, blocking, landing = np.moveaxis(image > 127, -1, 0)
    random = np.random.default_rng(seed)
    uavs = int(random.integers(1, 3, endpoint=True))
    devices = int(random.integers(3, 10, endpoint=True))
    start_m = random.choice(centres_m(landing), uavs, replace=False).tolist()
    tables = {
        "seed": seed,
        "time": {"slots": int(random.integers(50, 150, endpoint=True)), "scoring": "continuous"},
        "objective": {"kind": "collected"},
        "propagation": {
            "kind": "buildings",
            "rows": ["".join(row) for row in np.where(blocking, "#", ".")],
            "cell_m": CELL_M,
            "height_m": 2 * CELL_M,  # no link passes over a block
            "gain_at_1m_db": SNR_AT_1M_DB + NOISE_DBM - POWER_DBM,
            "clear_exponent": CLEAR_EXPONENT,
            "blocked_exponent": BLOCKED_EXPONENT,
        },
        "radio": {
            "max_power_w": 10 ** (POWER_DBM / 10) / 1000,
            "noise_dbm": NOISE_DBM,
            "bandwidth_hz": TRANSMISSIONS * 1e6,
            "access": "shared",
            "channels": uavs,
            "shadowing_db": math.sqrt(5),
            "shadowing_m": CELL_M / TRANSMISSIONS,
        },
        "airframe": {"kind": "rotary-wing"},
        "fleet": {
            "count": uavs,
            "altitude_m": CELL_M,
            "max_speed_mps": CELL_M,
            "max_accel_mps2": 2 * CELL_M,
            "min_separation_m": CELL_M / math.sqrt(2),  # two UAVs on the grid pass this close
            "energy_j": 1e6,
            "start_m": start_m,
            "end_m": start_m,
        },
        "stations": {
            "xy_m": random.choice(centres_m(~blocking & ~landing), devices, replace=False).tolist(),
            "data_mbit": random.uniform(5, 20, devices).tolist(),
        },
        "no_fly": zones(forbidden),
    }
    return swarmsim.load_scenario(tables)


def collected_share(scenario: swarmsim.Scenario, planner: str) -> float:
    """NaN if there is no flight that keeps every limit."""
    comparison = swarmsim.compare(scenario, [planner])
    if planner not in comparison or comparison[planner].violation_count:
        return math.nan
    return float(comparison[planner].collected_share or 0.0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path, help="the path of manhattan32.png")
    parser.add_argument("--missions", type=int, default=100, help="how many to draw (default: %(default)s)")
    parser.add_argument("--planners", nargs="+", default=["tour", "greedy"], metavar="PLANNER")
    args = parser.parse_args()
    if args.missions < 2:
        parser.error(f"--missions {args.missions}: give 2 or more, so that there is an interval.")
    try:
        image = np.asarray(Image.open(args.map).convert("RGB"))
    except OSError as error:
        parser.error(f"{args.map} cannot be read as an image ({error}). Give the path of manhattan32.png.")
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / "buildings.py"))
    print(f"| Planner | Collected in {args.missions} missions, 95% interval | No valid flight | CPU s a mission |")
    print("| --- | --- | --- | --- |")
    for planner in args.planners:
        started_s = time.process_time()
        found = np.array([collected_share(mission(image, seed), planner) for seed in range(args.missions)])
        each_s = (time.process_time() - started_s) / args.missions
        shares = np.nan_to_num(found)
        margin = stats.sem(shares) * stats.t.ppf(0.975, args.missions - 1)
        print(
            f"| `{planner}` | {shares.mean():.1%} ± {margin:.1%} | {np.isnan(found).sum()} | {each_s:.1f} |", flush=True
        )
    print(f"| The published policy | {PUBLISHED_SHARE:.1%} | | |\n\n{CAVEATS}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
