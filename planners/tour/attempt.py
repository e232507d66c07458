"""One goal's way from a search to a plan that the simulator has passed."""

import os
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from swarmsim import Declined, report_progress

from ..circular import Circular
from .calibration import calibrate
from .candidate import Candidate
from .floor import constructed
from .keeper import Keeper
from .model import Model
from .parameters import Parameters
from .polish import calm_heights, drop_dead_links, share_exactly
from .routing.geography import Geography
from .search import Search, Solution
from .work import Meter, simulation_seconds

_FAR_SHORT = 0.9  # of what the search promised; a plan below it has the floor to compete with
_FEW_LINKS = 20_000  # UAVs × slots × stations, up to which circles take no time to try
_FEW_SLOTS = 5  # of all UAVs for each station, below which the circles' more exact schedule may win
_DISAGREEMENT = 0.05  # of the stations' rates between the tables and the simulator, which the user is told of


class Attempt:
    """`keeper` holds the result, `history` the value after each wave, and `notes` what the user should know.

    `deadline` is on the monotonic clock. `cut_short` says whether it ended the search.
    """

    def __init__(self, model: Model, parameters: Parameters, deadline: float) -> None:
        self.keeper = Keeper(model.scenario)
        self.history: list[float] = []
        self.notes: list[str] = []
        self.cut_short = False
        self._model = model
        self._parameters = parameters
        self._deadline = deadline - 2 * simulation_seconds(model)
        self._interrupted = threading.Event()

    def make(self, geographies: Sequence[Geography], seconds: float, start: Solution | None = None) -> Solution:
        """Search with some nominal `seconds` of work, and leave the best plan with the keeper."""
        model = self._model
        best = self._search(Search(model, geographies, self._parameters, seconds, self._hurried), start)
        report_progress("flying the plan")
        error = calibrate(model, best.flight, self._parameters.search.calibrations, Meter(self._hurried), self.keeper)
        if error > _DISAGREEMENT and not model.scenario.choices["propagation"].built_in:
            self.notes.append(
                f"The simulator's rates differed by {error:.0%} from those of tour's tables, which are too coarse for "
                f"the propagation {model.scenario.choices['propagation'].kind}. A better plan may exist."
            )
        if self._falls_short(best):
            self._construct(best)
        if start is None:
            self._try_circles()
        if not self._hurried():
            calm_heights(model, self.keeper)
        if not self._hurried() or self.keeper.best is None:
            share_exactly(model, self.keeper)
        drop_dead_links(model, self.keeper)
        return best

    def _hurried(self) -> bool:
        return self._interrupted.is_set() or time.monotonic() > self._deadline

    def _search(self, search: Search, start: Solution | None) -> Solution:
        with ThreadPoolExecutor(_threads()) as pool:
            try:
                for best in search.waves(pool, start):
                    found = "no valid flight yet"
                    if best.flight.value >= 0:
                        self.history.append(best.flight.value)
                        found = self._model.goal.described(best.flight.scores)
                    report_progress(f"{min(search.done, 1):.0%}, {found}")
            except BaseException:
                self._interrupted.set()  # so that Ctrl-C need not wait for the trials
                raise
        self.cut_short = not search.ended
        return best

    def _falls_short(self, best: Solution) -> bool:
        held = self.keeper.best
        if held is None:
            return True
        promised = self._model.goal.value(best.flight.scores)
        return not self._hurried() and self._model.value(held) < _FAR_SHORT * promised

    def _construct(self, best: Solution) -> None:
        """Offer the floor, and then what the descent makes of it."""
        report_progress("constructing a flight")
        model = self._model
        meter = Meter(self._hurried)
        floor = constructed(model, best.router.geography, best.timetable, best.router.level, meter)
        if floor is None:
            return
        self.keeper.offer(model.units.plan(floor.state, floor.serves))
        if meter.charge(0):
            candidate = Candidate(model, floor, meter, np.random.default_rng(model.scenario.seed))
            candidate.sharpen(model.parameters.soft, model.parameters.rounds)
            calibrate(model, candidate.finish(), self._parameters.search.calibrations, meter, self.keeper)

    def _try_circles(self) -> None:
        model = self._model
        links = model.uavs * model.slots
        promising = links * model.stations <= _FEW_LINKS or links * model.parts < _FEW_SLOTS * model.stations
        if self.keeper.best is None or (promising and not self._hurried()):
            try:
                plan = Circular().plan(model.scenario)
            except Declined:
                return
            if self.keeper.offer(plan) is self.keeper.best:
                self.notes.append("No tour improved on the circular plan.")


def _threads() -> int:
    """The cores that this process may use, or fewer if OMP_NUM_THREADS says so."""
    cores = vars(numba.config)["NUMBA_NUM_THREADS"]
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(asked)) if asked.isdecimal() and int(asked) else cores
