"""patrol on one scenario with a service: its fleet, and how its cost grows with the mission's duration.

    python benchmarks/patrol.py SCENARIO [--every SECONDS ...] [--picture FILE.png]

The rows are the scenario as given, other values of service.every_s with up to 16 aircraft, and a mission ten times
as long. It fails if a plan breaks a limit, or if the long mission takes over ten times the CPU time.
"""

import argparse
import resource
import sys
import time
from typing import Any

import swarmsim

MOST_AIRCRAFT = 16
LONGER = 10


def row(path: str, label: str, changes: dict[str, Any]) -> tuple[swarmsim.Run, float]:
    scenario = swarmsim.load_scenario(path, changes)
    started = time.process_time()
    plan = swarmsim.get_planner("patrol").plan(scenario)
    seconds = time.process_time() - started
    run = swarmsim.simulate(scenario, plan)
    sorties = run.sorties or ()
    aircraft = len({sortie.uav for sortie in sorties})
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    counts = f"{aircraft:8} {run.batteries_used:9} {len(sorties):7} {len(run.violations):8}"
    print(f"{label:16} {counts} {seconds:6.1f} {peak_mb:7.0f}", flush=True)
    return run, seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario")
    parser.add_argument("--every", nargs="*", type=float, default=[], metavar="SECONDS")
    parser.add_argument("--picture", metavar="FILE", help="draw the scenario's own run")
    args = parser.parse_args()
    print(f"{'':16} aircraft batteries sorties breaches  CPU s peak MB")
    own, seconds = row(args.scenario, "as given", {})
    if args.picture:
        own.plot().savefig(args.picture)
    runs = [
        row(args.scenario, f"every {every_s:g} s", {"service.every_s": every_s, "fleet.count": MOST_AIRCRAFT})[0]
        for every_s in args.every
    ]
    long, long_seconds = row(args.scenario, f"{LONGER} times as long", {"time.slots": LONGER * own.scenario.time.slots})
    print(f"{LONGER} times the duration takes {long_seconds / seconds:.1f} times the CPU time.")
    return int(any(run.violations for run in (own, long, *runs)) or long_seconds > LONGER * seconds)


if __name__ == "__main__":
    sys.exit(main())
