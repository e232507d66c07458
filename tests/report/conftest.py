"""One small mission in which everything happens, flown by hand-built plans, and three of other kinds."""

from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, flight, hover, scenario, straight

from swarmsim import IDLE, simulate
from swarmsim.ceiling import Ceiling
from swarmsim.physics.terrain import Terrain
from swarmsim.report.comparison import write_report
from swarmsim.runs.folder import write_run
from swarmsim.runs.logged import Logged, Timing
from swarmsim.runs.outcome import Outcome
from swarmsim.runs.tracks import fit_motion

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


@pytest.fixture(scope="session")
def over_a_ridge():
    """A level flight east at 200 m and 10 m/s, into a wind, over a ridge whose crest at x = 250 m is 120 m high.

    It serves the station "near" for 40 s, which is plenty, and then "far" for 10 s, which is not.
    """
    ring = [[100, 70], [400, 70], [400, 160], [100, 160]]
    zones = [
        {"name": "<b>Bay</b>", "polygon_m": [ring, [[200, 85], [300, 85], [300, 115], [200, 115]]]},
        {"center_m": [250, -150], "radius_m": 60, "upper_m": 70},
    ]
    keys = {
        **{"time.slots": 5, "time.slot_s": 10, "time.scoring": "continuous", "radio.frequency_hz": 2.4e9},
        **{"fleet.count": 1, "fleet.min_altitude_m": 60, "fleet.max_altitude_m": 250, **ROTOR},
        **{"stations.names": ["near", "far"], "stations.data_mbit": [20, 500], "stations.height_m": 2},
        **{"wind.speed_mps": 4, "wind.from_deg": 90},
    }
    ground_m = np.tile(np.where(np.arange(-500, 1001, 50) == 250, 120.0, 0.0), (31, 1))
    mission = replace(
        scenario([[0, 0], [500, 0]], keys, no_fly=zones), terrain=Terrain.on_grid(ground_m, -500, -750, 50)
    )
    plan = straight([[0, 0]], [[10, 0]], 5, slot_s=10, serves=[0, 0, 0, 0, 1], altitude_m=np.full((1, 6), 200))
    return Outcome("level", mission, simulate(mission, plan))


@pytest.fixture(scope="session")
def stalling():
    """A fixed wing that reverses within each slot, and so keeps its least speed at the boundaries alone."""
    mission = scenario(keys={"time.slots": 10, "fleet.count": 1})
    velocity_mps = [[[2 * (-1) ** slot, 0.3] for slot in range(11)]]
    return Outcome("stalling", mission, simulate(mission, flight([[0, 0]], velocity_mps, serves=0)))


@pytest.fixture(scope="session")
def scored():
    """Planned to fly 40 m east in 4 s, and flown 30 m north of that."""
    mission = scenario(keys={"time.slots": 2, "time.slot_s": 2, "fleet.count": 1, **ROTOR})
    planned = simulate(mission, straight([[0, 0]], [[10, 0]], 2, slot_s=2, serves=0))
    motion = fit_motion(planned, [(np.array([0.0, 4]), np.array([[0.0, 30, 100], [40, 30, 100]]))])
    return Outcome.of_flight("real", Logged(planned, (), motion, (Timing(0, "a.tlog", 0, "as given", 0),)))


@pytest.fixture(scope="session")
def walking():
    """A UAV hovers at the origin, and gives "Ann" 3/4 of each slot and "Bob" 1/4. Bob walks east at 10 m/s."""
    keys = {"time.slots": 10, "fleet.count": 1, "radio.access": "shared", "stations.names": ["Ann", "Bob"], **ROTOR}
    tracks_m = np.array([[[0, 0], [100 + 10 * boundary, 0]] for boundary in range(11)], float)
    mission = scenario([[0, 0], [100, 0]], keys | {"objective.kind": "sum-rate"})
    mission = mission.choosing(replace(mission.choices["motion"], kind="tracks")).with_tracks(tracks_m)
    plan = replace(hover([[0, 0]], 10), serves=None, shares=np.tile([0.75, 0.25], (1, 10, 1)))
    return Outcome("walking", mission, simulate(mission, plan))


@pytest.fixture(scope="session")
def from_a_base():
    """Two UAVs climb 20 m over their pads, land after 20 s, and share a crew. UAV 0 flies again from 40 to 55 s.

    "Hall" must be served every 15 s, and is from 5 to 15 s and from 45 to 50 s.
    """
    keys = {
        **{"time.slots": 12, "time.slot_s": 5, "time.scoring": "continuous", "stations.names": ["Hall"]},
        **{"fleet.count": 2, "fleet.altitude_m": 20, "fleet.depot_m": [0, 0], "fleet.energy_wh": 10, **ROTOR},
        **{"base.swap_s": 10, "base.crews": 1, "base.charge_w": 100, "service.every_s": 15, "service.mbit": 1},
    }
    mission = scenario([[50, 0]], keys)
    altitude_m = np.zeros((2, 13))
    altitude_m[:, 1:4] = altitude_m[0, 9:11] = 20
    serves = np.full((2, 12), IDLE)
    serves[0, [1, 2, 9]] = 0
    on_ground = altitude_m[:, :-1] + altitude_m[:, 1:] == 0
    power_w = np.where(serves == IDLE, 0, 0.1)
    plan = hover(mission.pads_m[:, :2], 12, serves=serves, power_w=power_w, altitude_m=altitude_m, on_ground=on_ground)
    return Outcome("shuttle", mission, simulate(mission, plan))
