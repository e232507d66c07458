"""The engine's speed on `city`, and how its time and memory grow with the mission's length.

Run `python benchmarks/engine.py`. With `--against FOLDER`, a checkout of an earlier release, it also flies the same
plan in both engines by turns. It exits with 1 if a target is missed.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from typing import NamedTuple

import swarmsim

LENGTHS = (1, 2, 5, 10)  # multiples of city's own
LEAST_SPEED = 0.8  # of the earlier release's
MOST_GROWTH = 1.25  # of the cost of one UAV-slot, from the shortest mission to the longest
ROUNDS = 5
TURNS = 40  # of each engine

# Flies once for each line that it reads, and answers with the CPU time and the sum of the rates.
FLYER = """
import sys, time, swarmsim
scenario, plan = swarmsim.load_scenario("city"), swarmsim.load_plan("plan.json")
for _ in sys.stdin:
    started = time.process_time()
    run = swarmsim.simulate(scenario, plan)
    print(time.process_time() - started, run.station_rates_bps_hz.sum(), flush=True)
"""


class Cost(NamedTuple):
    """Of one UAV-slot."""

    seconds: float
    peak_bytes: float


def mission(length: int) -> tuple[swarmsim.Scenario, swarmsim.Plan]:
    """`city` with more slots and the battery for them. Every UAV flies and transmits in every slot."""
    city = swarmsim.load_scenario("city")
    longer = {"time.slots": city.time.slots * length, "fleet.energy_j": city.fleet.energy_j * length}
    scenario = swarmsim.load_scenario("city", longer)
    return scenario, swarmsim.get_planner("circular", schedule="nearest").plan(scenario)


def cpu_seconds(scenario: swarmsim.Scenario, plan: swarmsim.Plan) -> float:
    started = time.process_time()
    swarmsim.simulate(scenario, plan)
    return time.process_time() - started


def peak_bytes(scenario: swarmsim.Scenario, plan: swarmsim.Plan) -> int:
    tracemalloc.start()
    run = swarmsim.simulate(scenario, plan)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if run.violations or not run.trace.rate_bps_hz.all():
        sys.exit("The plan broke a limit or left a UAV idle, so it would flatter the engine.")
    return peak


def speed_against(release: Path, plan: swarmsim.Plan) -> float:
    """This engine's speed over that of another checkout: the median over flights made by turns."""
    with tempfile.TemporaryDirectory() as folder:
        plan.save(Path(folder, "plan.json"))
        flyers = [
            subprocess.Popen(
                [sys.executable, "-c", FLYER],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(root.resolve())},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            for root in (release, Path(__file__).parents[1])
        ]
        ratios = []
        for _ in range(TURNS):
            (old_s, old_rates), (new_s, new_rates) = map(fly_once, flyers)
            if abs(new_rates / old_rates - 1) > 1e-9:
                sys.exit("The two engines disagree about the rates.")
            ratios.append(old_s / new_s)
        for flyer in flyers:
            flyer.communicate()
    return statistics.median(ratios)


def fly_once(flyer: subprocess.Popen[str]) -> list[float]:
    assert flyer.stdin is not None and flyer.stdout is not None
    print(file=flyer.stdin, flush=True)
    return [float(word) for word in flyer.stdout.readline().split()]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    release = parser.parse_args().against
    missions = [mission(length) for length in LENGTHS]
    # The lengths take turns, so that a busy spell of the machine does not fall on one of them.
    rounds = [[cpu_seconds(*flight) for flight in missions] for _ in range(ROUNDS)]
    print(f"{'slots':>6}  {'CPU s':>6}  {'UAV-slots/s':>11}  {'peak MB':>7}")
    costs = []
    for (scenario, plan), times in zip(missions, zip(*rounds, strict=True), strict=True):
        seconds = min(times)
        peak = peak_bytes(scenario, plan)
        size = plan.serves.size
        costs.append(Cost(seconds / size, peak / size))
        print(f"{scenario.time.slots:6}  {seconds:6.3f}  {size / seconds:11,.0f}  {peak / 1e6:7.1f}")
    first = costs[0]
    last = costs[-1]
    growth = last.seconds / first.seconds, last.peak_bytes / first.peak_bytes
    print(f"At {LENGTHS[-1]} times the length, a UAV-slot takes {growth[0]:.2f} of the time", end=" ")
    print(f"and {growth[1]:.2f} of the memory.")
    met = max(growth) <= MOST_GROWTH
    print(f"{'Met' if met else 'MISSED'}: growth within {MOST_GROWTH}.")
    if release is not None:
        speed = speed_against(release, missions[0][1])
        print(
            f"{'Met' if speed >= LEAST_SPEED else 'MISSED'}: {speed:.2f} of the release's speed, against {LEAST_SPEED}."
        )
        met = met and speed >= LEAST_SPEED
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
