"""The figures, tables and studies of Bejaoui, Park and Alouini 2019, for our layouts. paper.md discusses them.

Run `python benchmarks/paper.py`. It exits with 1 if a plan is missing or breaks a limit.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import paper_checks
import paper_figures
import paper_tables

import swarmsim
from swarmsim import Run
from swarmsim.base.writing import refuse_existing, write_file
from swarmsim.experiments.attempt import attempt
from swarmsim.planning.registry import NamedPlanner
from swarmsim.report import maps, timelines
from swarmsim.report.style import styled
from swarmsim.runs.folder import write_run

SMALL = "bejaoui-2019"
LARGE = "bejaoui-2019-large"
OPTIMISERS = ("bcd-sca-paper", "bcd-sca")
ENERGY_SHARES = (0.9, 0.6, 0.3)
NEAR_FLOOR = 1.01  # a last budget, as a multiple of what steady flight needs


class NoPlan(Exception):
    """A study has no valid plan to report."""


@dataclass(frozen=True)
class Bench:
    """Plans, flies, and keeps each run's folder for `swarmsim replay`."""

    folder: Path
    max_iterations: int

    def fly(self, label: str, planner: str, scenario: swarmsim.Scenario, **options: Any) -> Run:
        print(f"{label}: {planner}", file=sys.stderr)
        if planner in OPTIMISERS:  # no time limit to speak of, so that a slow machine gives the same plans
            options |= {"max_iterations": self.max_iterations, "time_limit_s": 86_400}
        outcome = attempt(scenario, NamedPlanner(planner, options=options))
        if outcome.run is None or outcome.run.violations:
            raise NoPlan(f"{label}: {planner}: {outcome.status}. {outcome.reason}")
        write_run(outcome, self.folder / "runs" / re.sub(r"[^\w.]+", "-", f"{label} {planner}"))
        return Run.of(outcome)

    def optimised(self, label: str, scenario: swarmsim.Scenario) -> dict[str, Run]:
        return {name: self.fly(label, name, scenario) for name in OPTIMISERS}


def with_budget(energy_j: float) -> swarmsim.Scenario:
    return swarmsim.load_scenario(SMALL, {"fleet.energy_j": float(energy_j)})


def reproduce(bench: Bench) -> Iterator[str]:
    """Write the figures and the run folders, and yield the tables as Markdown."""
    scenario = swarmsim.load_scenario(SMALL)
    static = bench.fly("baseline", "static", scenario)
    start = bench.fly("start", "circular", scenario, speeds_mps=[3, 4], schedule="nearest")
    fair_start = bench.fly("fair start", "circular", scenario, speeds_mps=[3, 4])
    lap = bench.fly("baseline", "circular", scenario)
    free = bench.optimised("unconstrained", scenario)
    large = bench.optimised("large", swarmsim.load_scenario(LARGE))
    limited = {
        share: {
            name: bench.fly(f"energy {share}", name, with_budget(share * run.uav_energy_j.max()))
            for name, run in free.items()
        }
        for share in ENERGY_SHARES
    }
    steady_j = paper_checks.steady_energy_j(scenario)
    frugal = bench.optimised("energy floor", with_budget(NEAR_FLOOR * steady_j))

    guess_m = paper_figures.first_guess_m(scenario)
    (early, late) = paper_figures.ITERATIONS
    with styled():
        figures = {
            "1a": maps.trajectories(free),
            "1b": timelines.power(free),
            "1c": timelines.speed(free),
            "2": maps.trajectories(large),
            "3": maps.trajectories(limited[0.9]),
            "4": maps.trajectories(limited[0.6]),
            "5": paper_figures.clustering(scenario, guess_m, early),
            "6": paper_figures.clustering(scenario, guess_m, late),
            "7": maps.trajectories({"3 and 4 m/s": start, "one lap": lap}),
        }
        for number, figure in figures.items():
            assert figure is not None
            paper_figures.save_small(figure, bench.folder, f"paper-{number}")

    yield paper_tables.baselines(static, start, fair_start, lap, free)
    yield paper_tables.convergence(free)
    yield paper_tables.stations(free)
    yield paper_tables.larger_fleet(large)
    yield paper_tables.energy(free, limited, frugal)
    yield paper_tables.findings("Where the budget becomes infeasible", paper_checks.energy_floor(with_budget, start))
    yield paper_tables.findings("Checks", paper_checks.rates(scenario, free["bcd-sca-paper"]))


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/paper"), help="the folder to write (%(default)s)")
    parser.add_argument("--force", action="store_true", help="replace earlier results")
    parser.add_argument("--max-iterations", type=int, default=100, help="of each optimiser; fewer give a quick look")
    options = parser.parse_args(arguments)
    if options.max_iterations < 1:
        parser.error(f"--max-iterations {options.max_iterations}: give 1 or more.")
    if options.out.is_file():
        parser.error(f"--out {options.out} is a file. Name a folder.")
    try:
        refuse_existing([options.out], options.force)
        text = "\n".join(reproduce(Bench(options.out, options.max_iterations)))
    except swarmsim.InputError as error:
        parser.error(str(error))
    except NoPlan as error:
        print(error, file=sys.stderr)
        return 1
    write_file(options.out / "results.md", text)
    print(text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
