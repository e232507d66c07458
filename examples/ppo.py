"""Train a policy with PPO, and compare it with greedy, circular, tour and the ceiling.

Run `python examples/ppo.py --out FOLDER`. It needs the extra `learn` and stable-baselines3, and takes about ten minutes
on one core. The folder gets the policy, a run for each row of the table, and the report.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import swarmsim
from swarmsim.envs import gym_env, to_actions, to_vector

STEPS = 600_000
ENVIRONMENTS = 16
SOFTNESS_BPS_HZ = 0.15  # about what two slots of service add to a station's mean rate
REWARD_SCALE = 10.0  # brings a slot's reward near the penalty of one breach, which is 1


def soft_least_rate(observation: swarmsim.Observation) -> float:
    """A smooth minimum of rate / weight. The true minimum does not move until the very last station is served."""
    weights = observation.weights / observation.weights.mean()
    duration_s = observation.scenario.time.duration_s
    rates = observation.received_bits_per_hz / (weights * duration_s)
    return rates.min() - SOFTNESS_BPS_HZ * np.log(np.exp((rates.min() - rates) / SOFTNESS_BPS_HZ).mean())


def reward(before: swarmsim.Observation, after: swarmsim.Observation, breaches: int) -> float:
    return REWARD_SCALE * (soft_least_rate(after) - soft_least_rate(before)) - breaches


def train(scenario: str, steps: int, seed: int) -> PPO:
    model = PPO(
        "MlpPolicy",
        make_vec_env(lambda: gym_env(scenario, reward=reward), ENVIRONMENTS),
        learning_rate=lambda remaining: 1e-3 * remaining,
        n_steps=128,
        batch_size=256,
        n_epochs=6,
        gamma=0.95,
        gae_lambda=0.8,
        policy_kwargs={"net_arch": [128, 128], "log_std_init": -0.7},
        seed=seed,
        device="cpu",
    )
    return model.learn(steps)


class Policy:
    """A controller that flies a saved policy. Loading runs code from the file, so give only one that you trust."""

    def __init__(self, file: str = "ppo/policy.zip") -> None:
        self._model = PPO.load(file, device="cpu")

    def act(self, observation: swarmsim.Observation) -> swarmsim.Actions:
        action, _ = self._model.predict(to_vector(observation), deterministic=True)
        return to_actions(action, observation)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="dense-a", help="a library name or a file (default: %(default)s)")
    parser.add_argument("--steps", type=int, default=STEPS, help="slots of training (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rivals", nargs="*", default=["greedy", "circular", "tour"], metavar="PLANNER")
    parser.add_argument("--out", type=Path, default=Path("ppo"), help="a new folder (default: %(default)s)")
    args = parser.parse_args()
    if args.out.exists():
        parser.error(f"--out {args.out} exists already. Choose a new folder.")
    torch.set_num_threads(1)  # the network is too small to gain from more
    started = time.process_time()
    model = train(args.scenario, args.steps, args.seed)
    print(f"Trained for {model.num_timesteps:,} steps in {time.process_time() - started:.0f} s of CPU time.\n")
    args.out.mkdir(parents=True)
    model.save(file := args.out / "policy.zip")
    comparison = swarmsim.compare(args.scenario, {"ppo": Policy(str(file))} | {name: name for name in args.rivals})
    print(comparison)
    comparison.save(args.out)
    return 0 if "ppo" in comparison else 1


if __name__ == "__main__":
    sys.exit(main())
