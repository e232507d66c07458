"""paper.py's tables in Markdown, with the paper's reported numbers beside ours. Rates are means in bit/s/Hz."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from paper_checks import ceiling_bps_hz

from swarmsim import Run

Runs = Mapping[str, Run]

# As reported in arXiv 1904.07988, Section V, where rates are sums over the slots.
REPORTED_SLOTS = 100
REPORTED_STATIC = 17
REPORTED_START = 70
REPORTED_OPTIMISED = 208
REPORTED_GAINS = {1: 125, 2: 16.5, 3: 8, 4: 2.3, 8: 0.3, 9: 0.2, 10: 0.2, 11: 0.1}
REPORTED_RATES = (209.1, 208.6, 209.4, 210.1, 208.8, 208.4)
REPORTED_CONNECTION_S = (34, 31, 31, 32, 36, 31)
REPORTED_BY_ENERGY = {0.9: 208, 0.6: 183.6, 0.3: None}


def baselines(static: Run, start: Run, fair_start: Run, lap: Run, optimised: Runs) -> str:
    rows = [
        ("`static`", _reported(REPORTED_STATIC), static),
        ("`circular`, 3 and 4 m/s, nearest station", _reported(REPORTED_START), start),
        ("`circular`, 3 and 4 m/s, max-min schedule", "", fair_start),
        ("`circular`, one lap, max-min schedule", "", lap),
        *((f"`{name}`", _reported(REPORTED_OPTIMISED), run) for name, run in optimised.items()),
    ]
    cells = [[label, reported, _claimed(run), _flown(run)] for label, reported, run in rows]
    cells.append(["Ceiling", "", "", f"{ceiling_bps_hz(static.scenario):.3f}"])
    return _table("Baselines", ["Plan", "Paper", "Claimed", "Flown"], cells)


def convergence(optimised: Runs) -> str:
    rows = [["Paper", *map(_reported, REPORTED_GAINS.values()), ""]]
    for name, run in optimised.items():
        gains = np.diff(run.plan.history)
        shown = (f"{gains[iteration - 1]:.3f}" if iteration <= len(gains) else "" for iteration in REPORTED_GAINS)
        rows.append([f"`{name}`", *shown, str(len(gains))])
    return _table("Table I", ["Gain in iteration", *map(str, REPORTED_GAINS), "Iterations"], rows)


def stations(optimised: Runs) -> str:
    rates = [["Rate: paper", *map(_reported, REPORTED_RATES)]]
    times = [["Seconds served: paper", *map(str, REPORTED_CONNECTION_S)]]
    for name, run in optimised.items():
        rates.append([f"Rate: `{name}`", *(f"{rate:.3f}" for rate in run.station_rates_bps_hz)])
        times.append([f"Seconds served: `{name}`", *(f"{seconds:g}" for seconds in run.connection_s)])
    return _table("Table II", ["Station", *map(str, range(len(REPORTED_RATES)))], rates + times)


def larger_fleet(optimised: Runs) -> str:
    rows = [[f"`{name}`", _claimed(run), _flown(run)] for name, run in optimised.items()]
    rows.append(["Ceiling", "", f"{ceiling_bps_hz(next(iter(optimised.values())).scenario):.3f}"])
    return _table("Four UAVs and nine stations", ["Plan", "Claimed", "Flown"], rows)


def energy(free: Runs, limited: Mapping[float, Runs], frugal: Runs) -> str:
    studies = [
        ("Unconstrained", _reported(REPORTED_OPTIMISED), free),
        *((f"{share}", _reported(REPORTED_BY_ENERGY[share]), runs) for share, runs in limited.items()),
        ("Just above steady flight", "", frugal),
    ]
    rows = [
        [
            *((label, reported) if index == 0 else ("", "")),
            f"`{name}`",
            f"{run.scenario.fleet.energy_j.max() / 1e3:.1f}",
            f"{run.uav_energy_j.max() / 1e3:.1f}",
            _claimed(run),
            _flown(run),
        ]
        for label, reported, runs in studies
        for index, (name, run) in enumerate(runs.items())
    ]
    return _table("Energy", ["Budget", "Paper", "Planner", "Budget kJ", "Used kJ", "Claimed", "Flown"], rows)


def findings(title: str, found: Iterable[Sequence[str]]) -> str:
    return _table(title, ["Case", "Result"], found)


def _reported(total: float | None) -> str:
    return "no solution" if total is None else f"{total / REPORTED_SLOTS:g}"


def _claimed(run: Run) -> str:
    return f"{run.plan.claimed_rate_bps_hz:.3f}"


def _flown(run: Run) -> str:
    return f"{run.min_rate_bps_hz:.3f}"


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ("| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows))
    return "\n".join([f"## {title}", "", *lines, ""]).replace("|  ", "| ")
