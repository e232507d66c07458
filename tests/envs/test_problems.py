"""The environments under other objectives, with shared slots, and among stations that move."""

import math

import numpy as np
import pytest

import swarmsim
from swarmsim.envs import gym_env, parallel_env, to_actions, to_vector
from swarmsim.models.registry import TABLES

ROW = {
    "time": {"slots": 10},
    "airframe": {"kind": "rotary-wing"},
    "fleet": {"count": 2, "start_m": [[0, 0], [400, 0]]},
    "stations": {"xy_m": [[0, 0], [400, 0], [200, 0]]},
}
HOVER = [0, 0, 0, 1]
SILENT = [0, 0, 0, -1, 0, 0, 0]


class LogSum:
    def utility(self, rates_bps_hz):
        return np.log(rates_bps_hz).sum()


class Spread:
    lower_is_better = True

    def value(self, run):
        return np.nanstd(run.station_rates_bps_hz)


@pytest.fixture(autouse=True)
def outside_objectives(monkeypatch):
    monkeypatch.setattr("swarmsim.models.registry._registered", {table: {} for table in TABLES})
    swarmsim.register("objective", "log-sum", LogSum)
    swarmsim.register("objective", "spread", Spread)


def play(env, actions=None):
    """The rewards of an episode. Random actions always send."""
    env.reset(seed=1)
    random = np.random.default_rng(0)
    rewards = []
    ended = False
    while not ended:
        action = random.uniform(-0.9, 1, env.action_space.shape) if actions is None else actions
        seen, reward, ended, _, info = env.step(action)
        assert seen in env.observation_space and math.isfinite(reward)
        rewards.append(reward)
    assert info["objective_bps_hz"] == pytest.approx(env.run.objective_bps_hz)
    return np.array(rewards)


@pytest.mark.parametrize("busy", [False, True])
@pytest.mark.parametrize(
    "kind", ["max-min", "sum-rate", "proportional-fair", "collected", "log-sum", "energy", "age", "spread"]
)
def test_the_rewards_sum_to_the_objective_or_to_its_negative(eventful, kind, busy):
    eventful["stations"]["data_mbit"] = [10 * weight for weight in eventful["stations"].pop("weights")]
    eventful["events"][0]["data_mbit"] = eventful["events"][0].pop("weight")
    keys = {"radio.access": "shared", "motion.kind": "gauss-markov"} if busy else {"events": []}
    env = gym_env(eventful, overrides=keys | {"objective.kind": kind}, breach_penalty=0.5)
    rewards = play(env)
    value = env.run.objective_value * (-1 if kind in ("energy", "age", "spread") else 1)
    assert value and rewards.sum() == pytest.approx(value - 0.5 * env.run.violation_count, rel=1e-9)
    assert isinstance(env.run, swarmsim.Run)
    assert "schedule" not in {violation.limit for violation in env.run.violations}


@pytest.mark.parametrize("kind", ["sum-rate", "energy"])
def test_a_steady_hover_earns_the_same_in_every_step(kind):
    keys = {"objective.kind": kind, "stations.data_mbit": 1}
    env = gym_env(ROW, overrides=keys)
    expected = -2 * 168.49 if kind == "energy" else math.log2(1001) / 10
    assert play(env, [*HOVER, 1, 0, 0, *SILENT]) == pytest.approx([expected] * 10)


def test_each_step_pays_for_the_ages_within_it_and_a_policy_sees_them():
    env = gym_env(ROW, overrides={"objective.kind": "age"})
    rewards = play(env, [*HOVER, 1, 0, 0, *SILENT])
    assert rewards == pytest.approx([-(0.5 + 2 * (slot + 0.5)) / 30 for slot in range(10)])
    env.reset()
    stations = env.step([*HOVER, 1, 0, 0, *SILENT])[0][23:41].reshape(3, 6)
    assert stations[:, 5] == pytest.approx([0, 0.1, 0.1])


def test_a_utility_of_minus_infinity_gives_finite_rewards():
    env = gym_env(ROW, overrides={"objective.kind": "log-sum"})
    assert play(env, SILENT * 2).sum() == pytest.approx(3 * math.log(1e-6))


def test_a_missed_floor_is_a_breach_of_the_last_step():
    env = gym_env(ROW, overrides={"objective": {"kind": "sum-rate", "floor_bps_hz": 1}}, breach_penalty=1)
    assert play(env, SILENT * 2).tolist() == [0] * 9 + [-3]


@pytest.mark.parametrize(
    ("first", "second", "shares"),
    [
        ([0.6, 0.2, -1], [-1, 0.5, 0.5], [[0.75, 0.25, 0], [0, 0.5, 0.5]]),
        ([1, 0, 0], [1, -0.2, -0.1], [[1, 0, 0], [0, 0, 1]]),
        ([0.6, 0.2, 0], [1, 0, 0], [[0.75, 0.25, 0], [0.25, 0, 0]]),
    ],
)
def test_preferences_above_zero_divide_a_shared_slot(first, second, shares):
    env = gym_env(ROW, overrides={"radio.access": "shared"})
    play(env, [*HOVER, *first, *HOVER, *second])
    assert np.asarray(env.run.shares)[:, 0] == pytest.approx(np.array(shares)) and not env.run.violations


@pytest.mark.parametrize("foreseen", [True, False])
def test_a_policy_sees_where_walkers_are_and_flies_the_same_as_a_controller(tmp_path, foreseen):
    tables = ROW | {"radio": {"access": "shared"}, "motion": {"kind": "random-waypoint", "foreseen": foreseen}}
    weights = np.random.default_rng(0).normal(size=(7, 3 + 20 + 15 + 3))

    class Policy:
        def act(self, observation):
            return to_actions([weights @ to_vector(observation, uav=uav) for uav in range(2)], observation)

    env = parallel_env(tables)
    seen, _ = env.reset(seed=0)
    places = []
    while env.agents:
        seen = env.step({agent: weights @ seen[agent] for agent in env.agents})[0]
        places.append(seen["uav_0"][23:38].reshape(3, 5)[:, :2])
    assert np.array(places) * 200 + [200, 0] == pytest.approx(env.run.station_tracks_m[1:], abs=1e-3)
    assert np.ptp(places, axis=0).min() > 0
    flown = swarmsim.compare(tables, [Policy])["Policy"]
    assert flown.station_rates_bps_hz == pytest.approx(env.run.station_rates_bps_hz)
    env.run.save(tmp_path / "episode")
    assert swarmsim.load_run(tmp_path / "episode").station_rates_bps_hz == pytest.approx(env.run.station_rates_bps_hz)


def test_margins_are_kept_by_clipping():
    keys = {
        "wind": {"speed_mps": 4, "from_deg": 0, "spread_mps": 3},
        "fleet.max_speed_mps": 20,
        "fleet.max_ground_speed_mps": 19,
    }
    env = gym_env(ROW, overrides=keys)
    play(env, [0, -1, *SILENT[2:], 0, 1, *SILENT[2:]])
    assert not env.run.violations and np.abs(env.run.trace.velocity_mps).max() > 15


def test_links_that_are_all_dead_give_finite_observations():
    assert not play(gym_env(ROW, overrides={"radio.min_sinr_db": 60}), [*HOVER, 1, 0, 0, *SILENT]).any()
