"""How a sweep speeds up on two cores, and how its memory grows with its cells.

Run `python benchmarks/sweep_scaling.py [speed|memory]` on an idle machine. It exits with 1 if a target is missed.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

LAYOUTS = ("bejaoui-2019", "--set", "stations.random={count=6,side_m=500}")
STUDY = (
    *LAYOUTS,
    "--vary",
    "fleet.count=1..4",
    "--vary",
    "seed=0..99",
    "--planner",
    "static",
    "--planner",
    "circular",
)
QUICK = (*LAYOUTS, "--set", "time.slots=12", "--planner", "static", "--jobs", "2")
ROUNDS = 3
LEAST_SPEED_UP = 1.7
CELLS = (1_000, 10_000)
MOST_GROWTH = 1.1


def command(folder: str, *arguments: str) -> list[str]:
    return [sys.executable, "-m", "swarmsim", "sweep", *arguments, "--out", folder]


def seconds(jobs: int) -> float:
    """The whole command on the clock, with its start-up and its report."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        subprocess.run(command(folder, *STUDY, "--jobs", str(jobs)), check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - started


def peak_megabytes(cells: int) -> tuple[float, float]:
    """The most memory seen in the sweep's own process, and in any one of its workers."""
    own = worker = 0
    with tempfile.TemporaryDirectory() as folder:
        sweep = psutil.Popen(command(folder, *QUICK, "--vary", f"seed=1..{cells}"), stdout=subprocess.DEVNULL)
        while sweep.poll() is None:
            with suppress(psutil.NoSuchProcess):
                own = max(own, sweep.memory_info().rss)
                worker = max([worker, *(child.memory_info().rss for child in sweep.children())])
            time.sleep(0.05)
    if sweep.returncode:
        sys.exit("The sweep failed.")
    return own / 1e6, worker / 1e6


def speed() -> bool:
    ratios = []
    for _ in range(ROUNDS):  # in turns, so that a busy spell of the machine does not fall on one side
        one = seconds(1)
        two = seconds(2)
        ratios.append(one / two)
        print(f"One job {one:5.1f} s, two jobs {two:5.1f} s: {one / two:.2f} times as fast.", flush=True)
    met = (ratio := statistics.median(ratios)) >= LEAST_SPEED_UP
    print(f"{'Met' if met else 'MISSED'}: a median speed-up of {ratio:.2f}, where {LEAST_SPEED_UP} is wanted.")
    return met


def memory() -> bool:
    peaks = [peak_megabytes(cells) for cells in CELLS]
    for cells, (own, worker) in zip(CELLS, peaks, strict=True):
        print(f"{cells:6,} cells: the sweep took {own:.0f} MB, and a worker {worker:.0f} MB.")
    met = (growth := max(late / early for early, late in zip(*peaks, strict=True))) <= MOST_GROWTH
    print(f"{'Met' if met else 'MISSED'}: memory grew by a factor of {growth:.2f}, where {MOST_GROWTH} is allowed.")
    return met


if __name__ == "__main__":
    parts = {"speed": speed, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    chosen = parser.parse_args().part
    results = [measure() for name, measure in parts.items() if chosen in (None, name)]
    sys.exit(0 if all(results) else 1)
