"""The environments under the libraries' own checks and tools."""

import copy
import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pettingzoo.utils import parallel_to_aec

from swarmsim import InputError, load_scenario
from swarmsim.envs import gym_env, parallel_env

ID = "swarmsim/Coverage-v0"

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # which is how the checks report lesser faults


@pytest.fixture(params=["calm", "eventful", "emptied"])
def tables(request, eventful):
    calm = {"time": {"slots": 8}, "stations": {"xy_m": [[0, 0], [300, 100]]}}
    return {"calm": calm, "eventful": eventful, "emptied": calm | {"fleet": {"energy_j": [900, 1e5]}}}[request.param]


def test_gymnasium_s_check(tables):
    check_env(gym_env(tables), skip_render_check=True)


def test_gymnasium_s_check_of_rendering(eventful):
    check_env(gym_env(load_scenario(eventful), render_mode="rgb_array"))


def test_pettingzoo_s_checks(tables):
    parallel_api_test(parallel_env(tables), num_cycles=30)
    parallel_seed_test(lambda: parallel_env(tables))


def test_make_takes_the_same_options_and_gives_the_same_episode(eventful):
    options = {"overrides": {"fleet.count": 2}, "breach_penalty": 0.5}
    made, direct = gymnasium.make(f"swarmsim.envs:{ID}", scenario=eventful, **options), gym_env(eventful, **options)
    assert np.array_equal(made.reset(seed=3)[0], direct.reset(seed=3)[0])
    for action in np.random.default_rng(0).uniform(-1, 1, (12, *made.action_space.shape)).astype(np.float32):
        assert made.step(action)[1:] == direct.step(action)[1:]
    assert made.unwrapped.run.objective_bps_hz == direct.run.objective_bps_hz
    assert gymnasium.make(ID).action_space.shape == (2 * (4 + 6),)


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_run_past_an_episode_s_end(eventful, mode):
    envs = gymnasium.make_vec(ID, 2, mode, scenario=eventful)
    try:
        first, _ = envs.reset(seed=0)
        envs.action_space.seed(0)
        ended = [envs.step(envs.action_space.sample())[2].all() for _ in range(14)]
        runs = envs.get_attr("run")
    finally:
        envs.close()
    assert not np.array_equal(*first) and np.flatnonzero(ended).tolist() == [11]
    assert [run.scenario.seed for run in runs] == [0, 1]


@pytest.mark.parametrize("make", [gym_env, parallel_env])
def test_an_environment_in_use_can_be_sent_to_another_process(eventful, make):
    env = make(eventful)
    first, _ = env.reset(seed=4)
    sent = pickle.loads(pickle.dumps(env))
    with pytest.raises(InputError, match="reset"):
        sent.render()
    np.testing.assert_equal(sent.reset(seed=4)[0], first)


@pytest.mark.parametrize("make", [gym_env, parallel_env])
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize(("use", "episodes"), [("none", 4), ("reset", 4), ("seed", 1), ("generator", 1)])
def test_copies_play_episodes_of_their_own_unless_they_were_seeded(eventful, make, duplicate, use, episodes):
    env = make(eventful)
    if use == "generator":
        env.np_random = np.random.default_rng(0)
    if use != "none":
        env.reset(seed=1 if use == "seed" else None)
    env = duplicate(env)
    assert len({repr(duplicate(env).reset()[0]) for _ in range(4)}) == episodes


def test_wrappers_find_a_seeded_generator_in_both_environments(eventful):
    """SuperSuit's frame_skip draws from `env.unwrapped.np_random`."""
    draws = []
    for env in gym_env(eventful), parallel_env(eventful):
        assert isinstance(env.unwrapped.np_random, np.random.Generator)
        env.reset(seed=2)
        draws.append(env.unwrapped.np_random.integers(2**62))
    assert draws[0] == draws[1]


def test_the_agents_can_take_turns(eventful):
    env = parallel_to_aec(parallel_env(eventful))
    env.reset(seed=0)
    for agent in env.agent_iter():
        env.step(None if env.terminations[agent] else env.action_space(agent).sample())
    assert env.unwrapped.run.trace.serves.shape == (3, 12)


@pytest.mark.parametrize("absent", ["gymnasium", "pettingzoo"])
def test_a_missing_extra_is_named(absent):
    code = f"import sys; sys.modules[{absent!r}] = None; import swarmsim.envs"
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.splitlines()[-1]
    assert error.startswith("ModuleNotFoundError") and absent in error and "[learn]" in error
