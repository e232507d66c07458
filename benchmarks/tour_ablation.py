"""What each of tour's mechanisms earns: the change in rate when it is switched off and its work goes to the others.

Run `python benchmarks/tour_ablation.py [MECHANISM]...`. Each family of layouts is drawn with ten seeds. A cell is the
mean change in percent and its standard error, and a dash marks a family to which the mechanism does not apply. Work is
counted and not timed, so the table does not depend on the machine's load.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

from planners.tour.model import Model
from planners.tour.parameters import Parameters, SearchParameters
from planners.tour.routing.geography import geographies
from planners.tour.search import Search
from swarmsim import Scenario, load_scenario, simulate

SEEDS = range(10)
WORK_S = {"close": 0.5, "apart": 0.4, "spread": 0.7, "hurried": 0.2}  # nominal seconds: less than the default effort
SIZES = {"close": (4, 9, 700, 60), "apart": (2, 5, 1500, 60), "spread": (8, 64, 6000, 100), "hurried": (1, 5, 1400, 40)}
TO_THE_END = Parameters(search=SearchParameters(patience=1))  # so that every search gets the same work

# The parameters that switch each mechanism off, and the families on which it is tried.
MECHANISMS: dict[str, tuple[str, dict[str, float], str]] = {
    "annealing": ("routing", {"moves_per_pair": 0}, "spread hurried"),
    "relocate": ("routing", {"relocate": 0}, "spread"),
    "swap": ("routing", {"swap": 0}, "spread"),
    "2-opt": ("routing", {"two_opt": 0}, "spread"),
    "power balancing": ("routing", {"balancing_rounds": 0}, "spread"),
    "noising": ("routing", {"noise": 0}, "hurried"),
    "solo starts": ("flight", {"most_solo_uavs": 0}, "close"),
    "biases": ("flight", {"bias_step": 0}, "close apart"),
    "giving up": ("flight", {"give_up_below": 0}, "close apart"),
    "restart": ("search", {"most_restarts": 0}, "apart hurried"),
    "reroute": ("search", {"reroute": 0}, "spread"),
    "reheat": ("search", {"reheat": 0}, "close apart"),
}


def layout(family: str, seed: int) -> Scenario:
    """Fixed wings over stations that are drawn in a square. A hurried one must cross it, with no time to visit all."""
    uavs, stations, side_m, slots = SIZES[family]
    ends = {"start_m": [[0, side_m / 2]], "end_m": [[side_m, side_m / 2]]} if family == "hurried" else {}
    keys = {
        "time": {"slots": slots, "slot_s": 3 if family == "spread" else 1.5},
        "fleet": {"count": uavs, **ends},
        "stations": {"xy_m": np.random.default_rng(seed).uniform(0, side_m, (stations, 2)).tolist()},
    }
    return load_scenario(keys, seed=seed)


@cache
def rates(family: str, parameters: Parameters, work: float) -> np.ndarray:
    """For each seed, what the search's best flight gives in the simulator, or 0 if it breaks a limit."""
    found = []
    with ThreadPoolExecutor(1) as pool:
        for seed in SEEDS:
            model = Model(layout(family, seed), parameters.flight)
            search = Search(model, geographies(model), parameters, work * WORK_S[family], lambda: False)
            *_, (flight, _, _) = search.waves(pool)
            run = simulate(model.scenario, model.units.plan(flight.state, flight.serves))
            found.append(0.0 if run.violations else run.objective_bps_hz)
    return np.array(found)


def cell(family: str, parameters: Parameters, work: float) -> str:
    whole = rates(family, TO_THE_END, work)
    change = 100 * (rates(family, parameters, work) - whole) / whole.mean()
    return f"{change.mean():+.2f} ± {change.std(ddof=1) / len(change) ** 0.5:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mechanisms", nargs="*", default=MECHANISMS, metavar="MECHANISM")
    parser.add_argument("--work", type=float, default=1.0, help="times the usual work; 5 is about the default effort")
    args = parser.parse_args()
    print(f"| Without | {' | '.join(WORK_S)} |\n| --- |{' ---: |' * len(WORK_S)}")
    for name in args.mechanisms:
        (group, values, families) = MECHANISMS[name]
        whole = TO_THE_END
        without = replace(whole, **{group: replace(getattr(whole, group), **values)})
        cells = [cell(family, without, args.work) if family in families else "–" for family in WORK_S]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
