"""The engine's speed on `city`, and how its time and memory grow with the mission's length.

Run `python benchmarks/engine.py`. It exits with 1 if a target is missed.
"""

import sys
import time
import tracemalloc
from typing import NamedTuple

import swarmsim

LENGTHS = (1, 2, 5, 10)  # multiples of city's own
LEAST_UAV_SLOTS_PER_S = 50_000
MOST_GROWTH = 1.25  # of the cost of one UAV-slot, from the shortest mission to the longest
ROUNDS = 5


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


def main() -> int:
    missions = [mission(length) for length in LENGTHS]
    # The lengths take turns, so that a busy spell of the machine does not fall on one of them.
    rounds = [[cpu_seconds(*flight) for flight in missions] for _ in range(ROUNDS)]
    print(f"{'slots':>6}  {'CPU s':>6}  {'UAV-slots/s':>11}  {'peak MB':>7}")
    costs = []
    for (scenario, plan), times in zip(missions, zip(*rounds, strict=True), strict=True):
        seconds, peak, size = min(times), peak_bytes(scenario, plan), plan.serves.size
        costs.append(Cost(seconds / size, peak / size))
        print(f"{scenario.time.slots:6}  {seconds:6.3f}  {size / seconds:11,.0f}  {peak / 1e6:7.1f}")
    first, last = costs[0], costs[-1]
    growth = last.seconds / first.seconds, last.peak_bytes / first.peak_bytes
    print(f"At {LENGTHS[-1]} times the length, a UAV-slot takes {growth[0]:.2f} of the time", end=" ")
    print(f"and {growth[1]:.2f} of the memory.")
    met = 1 / first.seconds >= LEAST_UAV_SLOTS_PER_S and max(growth) <= MOST_GROWTH
    print(f"{'Met' if met else 'MISSED'}: {LEAST_UAV_SLOTS_PER_S:,} UAV-slots/s, and growth within {MOST_GROWTH}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
