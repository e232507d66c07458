"""Take-off, landing and a fresh battery, from the climb control alone."""

import numpy as np
import pytest

from swarmsim import load_run
from swarmsim.envs import gym_env

BASE = {
    "time": {"slots": 90, "scoring": "continuous"},
    "airframe": {"kind": "rotary-wing"},
    "fleet": {"count": 1, "depot_m": [0, 0], "altitude_m": 20, "max_climb_mps": 5, "max_speed_mps": 15},
    "base": {"swap_s": 6},
    "stations": {"xy_m": [[100, 0]]},
}
WIND = {"speed_mps": 5, "from_deg": 250}
READY = 3 + 10


def fly(env, east, north, climb, slots):
    return np.array([env.step([east, north, climb, 1, 1])[0] for _ in range(slots)])


@pytest.mark.parametrize("keys", [{}, {"wind": WIND}, {"fleet.min_altitude_m": 15, "fleet.max_altitude_m": 30}])
def test_a_policy_flies_two_sorties_with_a_swap_between_them(tmp_path, keys):
    env = gym_env(BASE, overrides=keys)
    assert env.reset(seed=0)[0][READY] == 1
    assert (fly(env, 1, 0, 0, 2)[:, 3 + 4] == -1).all()  # it stays on the ground until it is told to climb
    fly(env, 0.6, 0.3, 1, 7)
    ready = fly(env, 1, 0, -1, 41)[:, READY]
    fly(env, 0, -0.5, 1, 7)
    fly(env, 1, 1, -1, 33)
    first, second = env.run.sorties
    assert not env.run.violations and first.distance_m > 20 and second.land_s is not None
    assert (first.take_off_s, second.take_off_s) == (2, 50)
    assert not ready[int(first.land_s) - 9 : int(first.land_s) - 4].any() and ready[-1]
    env.run.save(tmp_path / "episode")
    assert load_run(tmp_path / "episode").sorties == env.run.sorties


def test_a_uav_waits_for_its_battery_however_hard_it_is_told_to_climb():
    env = gym_env(BASE)
    env.reset(seed=0)
    fly(env, 0, 0, 1, 2)
    fly(env, 0, 0, -1, 3)
    fly(env, 0, 0, 1, 8)
    fly(env, 0, 0, -1, 77)
    assert [sortie.take_off_s for sortie in env.run.sorties] == [0, 10] and not env.run.violations


def test_far_from_its_pad_a_uav_cannot_descend_below_its_height():
    env = gym_env(BASE)
    env.reset(seed=0)
    fly(env, 1, 0, 1, 20)
    assert fly(env, 0, 0, -1, 10)[:, 3 + 4] == pytest.approx(0)


@pytest.mark.parametrize("seed", range(4))
def test_random_actions_break_no_rule_of_the_base(seed):
    env = gym_env(BASE, overrides={"fleet.count": 2, "base.crews": 1, "time.slot_s": 2})
    env.reset(seed=seed)
    for action in np.random.default_rng(seed).uniform(-1, 1, (30, 10)).repeat(3, axis=0):
        env.step(action * [0.1, 0.1, 1, 1, 1, 1, 1, 1, 1, 1])
    assert env.run.sorties
    assert {violation.limit for violation in env.run.violations} <= {"end", "end_velocity", "separation"}
