"""The learning environments' speed beside mobile-env's, with the same numbers of transmitters and users.

Run `pip install mobile-env`, then `python benchmarks/environments.py`. Both take random actions for whole episodes, by
turns, and the CPU time includes `reset`. A second table has the cost of a step among stations that move, against one
among still ones; `--motion` gives it alone, without mobile-env. It exits with 1 if a target is missed.
"""

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import gymnasium

from swarmsim.envs import gym_env, parallel_env

TURN_S = 0.5  # the least CPU time of one turn
DRAWN = 100  # actions, which are drawn beforehand
MOST_MOTION_COST = 1.5
MOTION_ROUNDS = 5


class Size(NamedTuple):
    name: str
    transmitters: int
    users: int
    side_m: float
    least_ratio: float
    rounds: int  # few where one of mobile-env's episodes takes seconds


SIZES = Size("small", 3, 5, 1000, 5, 21), Size("large", 13, 30, 3000, 20, 3)


def gym_episode(env: gymnasium.Env[Any, Any]) -> Callable[[], int]:
    """A function that plays an episode, and returns its number of steps."""
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(DRAWN)]

    def play() -> int:
        env.reset()
        steps = 1
        while not any(env.step(actions[steps % DRAWN])[2:4]):
            steps += 1
        return steps

    return play


def parallel_episode(env: Any) -> Callable[[], int]:
    env.reset(seed=0)
    for seed, agent in enumerate(env.agents):
        env.action_space(agent).seed(seed)
    actions = [{agent: env.action_space(agent).sample() for agent in env.agents} for _ in range(DRAWN)]

    def play() -> int:
        env.reset()
        steps = 0
        while env.agents:
            env.step(actions[steps % DRAWN])
            steps += 1
        return steps

    return play


def steps_per_s(play: Callable[[], int]) -> float:
    started = time.process_time()
    steps = 0
    while (seconds := time.process_time() - started) < TURN_S:
        steps += play()
    return steps / seconds


def beside_mobile_env() -> bool:
    print("| Size | Agents | swarmsim, steps/s | mobile-env, steps/s | Ratio (least to most) | Target |")
    print("| --- | --- | --- | --- | --- | --- |")
    met = True
    for size in SIZES:
        stations = {"random": {"count": size.users, "side_m": size.side_m}}
        tables = {"fleet": {"count": size.transmitters}, "stations": stations}
        for agents, kind, ours in (
            ("one", "central", gym_episode(gym_env(tables))),
            ("many", "ma", parallel_episode(parallel_env(tables))),
        ):
            other: Any = gymnasium.make(f"mobile_env:mobile-{size.name}-{kind}-v0", disable_env_checker=True).unwrapped
            assert (len(other.stations), len(other.users)) == (size.transmitters, size.users)
            theirs = gym_episode(other)
            speeds = [(steps_per_s(ours), steps_per_s(theirs)) for _ in range(size.rounds)]
            ratios = [own / rival for own, rival in speeds]
            own, rival = map(statistics.median, zip(*speeds, strict=True))
            ratio = statistics.median(ratios)
            print(
                f"| {size.transmitters} × {size.users} | {agents} | {own:,.0f} | {rival:,.0f} "
                f"| {ratio:.1f} ({min(ratios):.1f} to {max(ratios):.1f}) | {size.least_ratio:g} |",
                flush=True,
            )
            met &= ratio >= size.least_ratio
    return met


def with_motion() -> bool:
    print("| Motion of 100 stations under 4 UAVs | Cost of a step, against still ones | Target |")
    print("| --- | --- | --- |")
    tables = {"fleet": {"count": 4}, "stations": {"random": {"count": 100, "side_m": 2000}}}
    still = gym_episode(gym_env(tables))
    met = True
    for kind in ("random-waypoint", "gauss-markov"):
        moving = gym_episode(gym_env(tables | {"motion": {"kind": kind}}))
        cost = statistics.median(steps_per_s(still) / steps_per_s(moving) for _ in range(MOTION_ROUNDS))
        print(f"| `{kind}` | {cost:.2f} | {MOST_MOTION_COST:g} |", flush=True)
        met &= cost <= MOST_MOTION_COST
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--motion", action="store_true", help="measure only the cost of motion")
    met = parser.parse_args().motion or beside_mobile_env()
    print()
    return 0 if with_motion() and met else 1


if __name__ == "__main__":
    sys.exit(main())
