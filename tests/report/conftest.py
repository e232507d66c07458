"""One small mission in which everything happens, flown by hand-built plans."""

import numpy as np
import pytest
from flights import ROTOR, hover, scenario, straight

from swarmsim import IDLE, simulate
from swarmsim.ceiling import Ceiling
from swarmsim.report.comparison import write_report
from swarmsim.runs.folder import write_run
from swarmsim.runs.outcome import Outcome

SLOTS = 24


@pytest.fixture(scope="session")
def names():
    return ["<b>x</b>", "=1+1", "$a_$", "50% & more", "山王小学校", "</script><i>"]


@pytest.fixture(scope="session")
def mission(names):
    """Station 5 joins in slot 4, 0 moves in 8 and 1 leaves in 16. UAV 1 fails in 20."""
    events = [
        {"at_s": 8, "kind": "station-join", "xy_m": [300, 0], "name": names[5]},
        {"at_s": 16, "kind": "station-move", "station": 0, "xy_m": [50, 50]},
        {"at_s": 32, "kind": "station-leave", "station": 1},
        {"at_s": 40, "kind": "uav-failure", "uav": 1},
    ]
    keys = {"time.slots": SLOTS, "time.slot_s": 2, "stations.names": names[:5], **ROTOR}
    places = [[0, 0], [100, 300], [200, 100], [400, 200], [400, 400]]
    zones = [{"center_m": [200, 200], "radius_m": 35}]
    return scenario(places, keys, events=events, no_fly=zones, description="<i>tilted</i>")


@pytest.fixture(scope="session")
def outcomes(mission):
    """A row of each kind. `reckless` is in the no-fly zone from slot 8 to slot 11."""
    slots = np.arange(SLOTS)
    turns = np.array([slots % 6, np.where(slots % 5, (slots + 3) % 6, IDLE)])
    flying = {"slots": SLOTS, "slot_s": 2, "serves": turns, "power_w": np.linspace(0.01, 0.1, SLOTS)}
    account = {"claimed_rate_bps_hz": 2.5, "history": [1.0, 2.0, 2.5], "notes": [r"<u>note</u> \input{x}"]}
    plans = {
        "mast": hover([[4000, 200]], SLOTS, serves=slots % 6, mounted=True),
        "careful": straight([[0, 0], [400, 400]], [[8, 1], [-7, 0]], **flying, **account),
        "reckless": straight([[0, 200], [400, 400]], [[10, 0], [-7, 0]], **flying),
    }
    flown = [Outcome(name, mission, simulate(mission, plan), plan_seconds=0.5) for name, plan in plans.items()]
    return {outcome.planner: outcome for outcome in flown} | {
        "shy": Outcome("shy", mission, failure="declined", reason="=no <b>way</b>\nat 100%")
    }


@pytest.fixture(scope="session")
def ceiling():
    return Ceiling(2.0, "By some method.")


@pytest.fixture(scope="session")
def comparison(outcomes, ceiling, tmp_path_factory):
    """The folder of the outcomes' runs and report."""
    folder = tmp_path_factory.mktemp("comparison")
    for name, outcome in outcomes.items():
        if outcome.run:
            write_run(outcome, folder / name)
    write_report(list(outcomes.values()), ceiling, folder)
    return folder
