"""Random mixtures of models, radios, margins and a base, taken from the planner to the replay page."""

import numpy as np
import pytest
from flights import scenario
from pytest import approx

from swarmsim import compare, load_run

OBJECTIVES = "max-min", "sum-rate", "proportional-fair", "collected", "energy", "age"
MULTIROTOR = {"kind": "multirotor", "mass_kg": 2, "rotor_diameter_m": 0.3, "hover_power_w": 220}
EXTRAS = [
    {"radio.access": "shared"},
    {"motion": {"kind": "random-waypoint", "speed_mps": [1, 3]}},
    {"motion": {"kind": "gauss-markov", "foreseen": False}},
    {"propagation": {"kind": "log-distance", "exponent": 2.3}},
    {"propagation": {"kind": "los-probability"}},
    {"radio.min_sinr_db": 5, "radio.channels": 2},
    {"radio.rate_table_db": [[0, 1], [25, 6]]},
    {"radio.shadowing_db": 4},
    {"wind": {"speed_mps": 4, "from_deg": 200, "spread_mps": 2}, "fleet.max_ground_speed_mps": 21},
    {"airframe": MULTIROTOR},
    {"fleet.depot_m": [-50, -50], "base.swap_s": 60},
    {"fleet.min_altitude_m": 60, "fleet.max_altitude_m": 120},
    {"time.scoring": "continuous"},
    {"no_fly": [{"center_m": [250, 250], "radius_m": 60}]},
    {"events": [{"at_s": 80, "kind": "station-move", "station": 0, "xy_m": [100, 400]}]},
]


def mixture(seed):
    random = np.random.default_rng(seed)
    keys = {"airframe.kind": "rotary-wing", "fleet.max_speed_mps": 20, "time.slots": 50, "time.slot_s": 4, "seed": seed}
    keys |= {"objective.kind": OBJECTIVES[seed % len(OBJECTIVES)], "stations.data_mbit": 40}
    for extra in EXTRAS:
        if random.random() < 0.4:
            keys |= extra
    return scenario(random.uniform(0, 600, (5, 2)), keys | {"planners.tour.effort": 0.05})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_every_planner_flies_within_the_limits_and_the_bound_and_replays(seed, cli):
    mission = mixture(seed)
    runs = compare(mission, ["static", "circular", "greedy", "tour"], replan_every_s=100 if seed % 4 == 3 else None)
    assert runs.failures == {}
    for name, run in runs.items():
        assert run.violations == (), name
        if run.objective_bound is not None and not mission.objective.lower_is_better:
            assert run.objective_value <= run.objective_bound * (1 + 1e-9), name
        run.save(name)
        assert load_run(name).objective_value == approx(run.objective_value, rel=1e-9)
    assert runs["tour"].collected_share > 0
    assert cli("replay", "tour", "--html", "tour.html").code == 0
