"""Every planner and the bound on the library's standard problems, with each run's CPU seconds.

Run `python benchmarks/all_planners.py [SCENARIO]...`. Each plan is made and flown by `swarmsim run` in a process of its
own. It exits with 1 if a run breaks a limit or passes the bound, or if `tour` is beaten at an objective of its own.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from typing import Any, NamedTuple

LEAST_RATE = ("dense-a", "dense-b", "dense-c", "low-energy", "wide", "single", "four", "town", "city")
OTHER_PROBLEMS = (
    "sum-rate",
    "proportional-fair",
    "data-collection",
    "least-energy",
    "age",
    "shared-slots",
    "moving-users",
    "log-distance",
)
PLANNERS = ("static", "circular", "greedy", "bcd-sca", "tour")
LOWER_IS_BETTER = ("energy", "age")


class Result(NamedTuple):
    printed: dict[str, Any]
    cpu_s: float
    peak_mb: float


def swarmsim(*arguments: str) -> Result:
    command = [sys.executable, "-m", "swarmsim", *arguments, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        printed = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Result(printed, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def fly(scenario: str, planner: str) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        return swarmsim("run", scenario, "--planner", planner, "--out", os.path.join(folder, "run"))


def cell(result: Result) -> str:
    summary = result.printed
    if summary["status"] != "ok":
        return str(summary["status"])
    return f"{summary['objective_value']:.4g}{'*' * is_short(summary)} ({result.cpu_s:.1f})"


def is_short(summary: dict[str, Any]) -> bool:
    """Whether a run for the least energy left data behind."""
    return bool(summary["objective_kind"] == "energy" and summary["collected_share"] < 1 - 1e-9)


def is_sound(results: dict[str, Result], bound: float | None) -> bool:
    summaries = {name: result.printed for name, result in results.items()}
    if any(summary["status"] not in ("ok", "declined") for summary in summaries.values()):
        return False
    kind = summaries["tour"]["objective_kind"]
    sign = -1 if kind in LOWER_IS_BETTER else 1
    values = {
        name: sign * summary["objective_value"]
        for name, summary in summaries.items()
        if summary["status"] == "ok" and not is_short(summary) and name != "static"  # which does not fly
    }
    best = max(values.values())
    return (kind == "age" or values.get("tour") == best) and (bound is None or best <= bound)


def row(*texts: str) -> None:
    print(f"| {' | '.join(texts)} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=LEAST_RATE + OTHER_PROBLEMS, metavar="SCENARIO")
    scenarios = parser.parse_args().scenarios
    fly("single", "tour")  # compiles, if this is the first run
    row("Scenario", "Objective", *PLANNERS, "Bound", "tour / bound", "tour's MB")
    row("---", "---", *["---:"] * (len(PLANNERS) + 3))
    sound = True
    for scenario in scenarios:
        proof = swarmsim("ceiling", scenario).printed
        bound = proof["objective_bound"]
        results = {planner: fly(scenario, planner) for planner in PLANNERS}
        value = results["tour"].printed.get("objective_value")
        bounded = ("–", "–") if bound is None or value is None else (f"{bound:.4g}", f"{value / bound:.1%}")
        memory = f"{results['tour'].peak_mb:.0f}"
        row(f"`{scenario}`", proof["objective_kind"], *map(cell, results.values()), *bounded, memory)
        sound &= is_sound(results, bound)
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
