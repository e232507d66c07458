from pathlib import Path

import pytest
from flights import scenario

from swarmsim import simulate
from swarmsim.runs.folder import write_run
from swarmsim.runs.outcome import Outcome


@pytest.fixture
def fly(cli):
    """Fly a plan at 33.9° south, 18.4° east unless the keys say otherwise, and write its run folder."""

    def flown(plan, keys=None, folder="run", origin=(-33.9, 18.4)):
        placed = {"stations.origin_deg": origin} if origin else {}
        mission = scenario([[0, 0], [300, 400]], {"time.slots": plan.serves.shape[1], **placed, **(keys or {})})
        run = simulate(mission, plan)
        write_run(Outcome("by-hand", mission, run), Path(folder))
        return run

    return flown
