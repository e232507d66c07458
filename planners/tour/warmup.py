"""Having every kernel compiled before the search's clock starts.

Numba compiles on one core. So the first time, this module runs as a second process, which compiles the largest kernel
into the cache while the planner's own process compiles the others.
"""

import gc
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import numpy as np

from planners.tour.candidate import Candidate, Draft
from planners.tour.descent import descend
from planners.tour.effort import Meter
from planners.tour.geography import Geography
from planners.tour.kernel import awaits_caching, is_loaded
from planners.tour.metric import Stiffness
from planners.tour.model import Model
from planners.tour.paths import Pilot
from planners.tour.routing import Style
from planners.tour.timetables import Timetables
from swarmsim import load_scenario, report_progress


def warm_up(threads: int) -> None:
    if is_loaded(descend):
        return
    if first := awaits_caching(descend):
        report_progress("compiling, which only the first run after installing does")
    with _no_collection():
        candidate = _small_candidate()
        with _second_process() if first and threads > 1 else nullcontext():
            geography = Geography(candidate.model)
            timetables = Timetables(candidate.model, geography, Pilot(candidate.model, geography))
            timetables.draw(Style(1, 1, 5.0, 0), Meter(), candidate.random)
            candidate.schedule(1.0)
        candidate.descend(1.0, 0, 0.0)


def _small_candidate() -> Candidate:
    model = Model(load_scenario("single", {"time.slots": 8}))
    draft = Draft.silent(model, np.zeros((2, model.uavs, model.slots + 2)), 1.0)
    return Candidate(Stiffness(model), draft, Meter(), np.random.default_rng(0))


@contextmanager
def _no_collection() -> Iterator[None]:
    """The compiler makes so many objects that collecting them takes a tenth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@contextmanager
def _second_process() -> Iterator[None]:
    """If it fails, the kernel is simply compiled here afterwards."""
    command = [sys.executable, "-P", "-m", __name__]  # -P: import nothing from the current folder
    try:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
    except OSError:
        yield
        return
    try:
        yield
        process.wait()
    finally:
        process.kill()
        process.wait()


if __name__ == "__main__":
    with _no_collection():
        _small_candidate().descend(1.0, 0, 0.0)
