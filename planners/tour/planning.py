"""Running the search within its time, and handing over only what the simulator has passed."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numba
import numpy as np

from swarmsim import Declined, Plan, Run, Scenario, load_scenario, report_progress, simulate

from ..circular import Circular
from .calibration import calibrated_runs
from .model import Model
from .parameters import Parameters
from .refusal import reason
from .search import Search
from .work import Meter, default_seconds


def best_plan(scenario: Scenario, parameters: Parameters, effort: float, time_limit_s: float) -> Plan:
    """The better of the search's result and the circular plan, of those that keep every limit."""
    load_kernels()
    deadline = time.monotonic() + time_limit_s
    try:
        circles = Circular().plan(scenario)
    except Declined:
        circles = None
    model, stopped, history = Model(scenario, parameters.flight), threading.Event(), []

    def hurried() -> bool:
        return stopped.is_set() or time.monotonic() > deadline

    wanted = effort * default_seconds(model)
    search = Search(model, parameters, min(wanted, time_limit_s), hurried)
    with ThreadPoolExecutor(_threads()) as pool:
        try:
            for flight in search.waves(pool, circles):
                if flight.value >= 0:
                    history.append(flight.value)
                found = f"{flight.scores.min():.4f} bit/s/Hz" if history else "no valid flight yet"
                report_progress(f"{min(search.done, 1):.0%}, {found}")
        except BaseException:
            stopped.set()  # so that Ctrl-C need not wait for the trials
            raise
    cut_short = search.done < 1 or wanted > time_limit_s
    notes = [f"The search was cut short by time_limit_s = {time_limit_s:g}."] if cut_short else []

    runs = list(calibrated_runs(model, flight, parameters.search.calibrations, Meter(hurried)))
    floor = None if circles is None else simulate(scenario, circles)
    if not (valid := [run for run in (*runs, floor) if run and not run.violations]):
        raise Declined(reason(runs[-1]))
    best = max(valid, key=_merit)
    notes += ["No tour improved on the circular plan."] * (best is floor)
    return replace(best.plan, claimed_rate_bps_hz=best.objective_bps_hz, history=tuple(history), notes=tuple(notes))


def _merit(run: Run) -> tuple[float, int]:
    """With too few slots for everyone, the best plan serves as many as possible."""
    return run.objective_bps_hz, int(np.count_nonzero(run.station_rates_bps_hz))


def _threads() -> int:
    """The cores that this process may use, or fewer if OMP_NUM_THREADS says so."""
    cores, asked = vars(numba.config)["NUMBA_NUM_THREADS"], os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(asked)) if asked.isdecimal() and int(asked) else cores


@cache
def load_kernels() -> None:
    """Run every kernel on a tiny mission, so that compiling does not count towards the time limit."""
    report_progress("loading compiled code; the first run after installing compiles it, once, in about a minute")
    parameters = Parameters()
    model = Model(load_scenario("single", {"time.slots": 8}), parameters.flight)
    with ThreadPoolExecutor(1) as pool:
        next(Search(model, parameters, 1e-3, lambda: False).waves(pool, None))
