"""Plans from positions alone, in Python and in files."""

import json

import numpy as np
import pytest
from flights import ROTOR, scenario

from swarmsim import InputError, Plan, load_plan, load_run, simulate

MISSION = ROTOR | {"time.slots": 12, "time.slot_s": 2, "fleet.max_speed_mps": 20, "fleet.max_accel_mps2": 100}
STEPS_M = [[0, 0]] * 2 + [[40, 0]] * 4 + [[0, 0]] * 2 + [[0, 40]] * 4  # at top speed, with halts and a corner
PATH_M = np.cumsum([[0, 0], *STEPS_M], axis=0)


def test_a_path_at_top_speed_keeps_every_limit_and_says_how_far_it_strays():
    mission = scenario([[0, 0], [160, 0]], MISSION | {"radio.access": "shared"})
    plan = Plan.from_waypoints(mission, [PATH_M], shares=np.full((1, 12, 2), 0.5))
    run = simulate(mission, plan)
    assert not run.violations and run.min_rate_bps_hz > 3 and "strays up to" in plan.notes[0]


def test_one_uav_with_a_point_for_each_slot_will_do():
    plan = Plan.from_waypoints(scenario(keys=MISSION), PATH_M[:-1], serves=[0] * 12, power_w=0.05)
    assert plan.position_m.shape == (1, 13, 2) and (plan.power_w == 0.05).all()
    with pytest.raises(InputError, match=r"shape \(5, 2\).*\[UAV, 13, 2\]"):
        Plan.from_waypoints(scenario(keys=MISSION), PATH_M[:5])


def test_a_file_without_velocities_flies_as_the_same_waypoints_do(tmp_path):
    mission = scenario(keys=MISSION)
    uav = {"position_m": PATH_M.tolist(), "power_w": [0.1] * 12, "serves": [0] * 12}
    (tmp_path / "plan.json").write_text(json.dumps({"format": "swarmsim-plan", "version": 1, "uavs": [uav]}))
    load_plan(tmp_path / "plan.json").save(tmp_path / "again.json")
    simulate(mission, load_plan(tmp_path / "again.json")).save(tmp_path / "run")
    run = load_run(tmp_path / "run")
    assert not run.violations
    assert np.array_equal(run.plan.velocity_mps, Plan.from_waypoints(mission, PATH_M).velocity_mps)


def test_waypoints_from_a_base_keep_their_vertical_take_off_and_landing():
    keys = {"time.slot_s": 25, "fleet.count": 1, "fleet.depot_m": [0, 0], "base.swap_s": 10}
    east_m = [0, 0, 0, 100, 200, 200, 200, 200, 100, 0, 0, 0, 0]
    up_m = [0, 0, *[100] * 9, 0, 0]
    mission = scenario(keys=MISSION | keys)
    run = simulate(mission, Plan.from_waypoints(mission, np.column_stack([east_m, np.zeros(13), up_m])))
    assert not run.violations and [(sortie.take_off_s, sortie.land_s) for sortie in run.sorties] == [(25, 275)]
