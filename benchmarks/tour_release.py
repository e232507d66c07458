"""tour against that of another checkout: rate and CPU time on nine library scenarios and one large mission.

Run `python benchmarks/tour_release.py FOLDER [SCENARIO]...`. The two plan by turns, each on one thread. It exits with 1
if the rate has fallen by more than 0.3% as a geometric mean, or by 1% on any mission.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

from all_planners import LEAST_RATE, row

LEAST_MEAN = 0.997
LEAST_EACH = 0.99
LARGE = {
    "fleet.count": 20,
    "fleet.energy_j": 2e6,
    "time.slots": 1800,
    "stations.random": {"count": 500, "side_m": 10_000},
}

PLANNER = """
import json, sys, time, swarmsim
swarmsim.get_planner("tour", effort=0.001).plan(swarmsim.load_scenario("single"))  # compiles, or loads
scenario = swarmsim.load_scenario(*json.loads(sys.argv[1]))
started = time.process_time()
plan = swarmsim.get_planner("tour", time_limit_s=1e6).plan(scenario)
seconds = time.process_time() - started
print(swarmsim.simulate(scenario, plan).objective_bps_hz, seconds)
"""


def measure(folder: Path, name: str) -> list[float]:
    """The rate and the CPU seconds of the code in a folder."""
    environment = os.environ | {"PYTHONPATH": str(folder.resolve()), "OMP_NUM_THREADS": "1"}
    source = json.dumps(["city", LARGE] if name == "large" else [name])
    printed = subprocess.check_output([sys.executable, "-c", PLANNER, source], cwd=folder, env=environment)
    return [float(word) for word in printed.split()]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("scenarios", nargs="*", default=[*LEAST_RATE, "large"], metavar="SCENARIO")
    args = parser.parse_args()
    row("Scenario", "Rate / other's", "Time / other's", "CPU seconds")
    row("---", *["---:"] * 3)
    rates = {}
    times = {}
    for name in args.scenarios:
        other_rate, other_s = measure(args.folder, name)
        rate, seconds = measure(Path(__file__).parents[1], name)
        rates[name] = rate / other_rate
        times[name] = seconds / other_s
        row(f"`{name}`", f"{rates[name]:.2%}", f"{times[name]:.2f}", f"{seconds:.1f}")
    usual = [name for name in rates if name != "large"] or list(rates)
    mean_rate = statistics.geometric_mean(rates[name] for name in usual)
    mean_time = statistics.geometric_mean(times[name] for name in usual)
    row("Geometric mean, without `large`", f"{mean_rate:.2%}", f"{mean_time:.2f}", "")
    return 0 if mean_rate >= LEAST_MEAN and min(rates.values()) >= LEAST_EACH else 1


if __name__ == "__main__":
    sys.exit(main())
