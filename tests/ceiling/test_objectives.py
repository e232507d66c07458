"""The bound on other objectives, and on other radios and channels: closed forms, and random plans."""

import math
from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, hover, scenario
from hypothesis import given, settings
from hypothesis import strategies as st

import swarmsim
from swarmsim import IDLE, simulate
from swarmsim.ceiling import find_bound, find_ceiling

LINK = math.log2(1001)
FAR_APART = [(0, 0), (5e7, 0), (0, 5e7)]
ONE = {"fleet.count": 1}
TABLE = [[0, 0.5], [10, 2], [40, 5]]  # 4 Mbit/s at the 30 dB straight below a UAV


class SumOfLogs:
    def utility(self, rates_bps_hz):
        with np.errstate(divide="ignore"):
            return np.log(rates_bps_hz).sum() - 100


class Least:
    def utility(self, rates_bps_hz):
        return rates_bps_hz.min()


class Squares:
    def utility(self, rates_bps_hz):
        return (rates_bps_hz**2).sum()


class Beam:
    def gain(self, uav_m, station_m):
        return 1e-6 / (1 + np.linalg.norm(uav_m - station_m - [500, 0, 100], axis=-1))


class Drift:
    def points_m(self, start_m, times_s, random):
        return start_m + times_s[:, None, None]


@pytest.fixture(autouse=True, scope="module")
def _plug_ins():
    for model in (SumOfLogs, Least, Squares):
        swarmsim.register("objective", f"bound-{model.__name__.lower()}", model)
    swarmsim.register("propagation", "bound-beam", Beam)
    swarmsim.register("motion", "bound-drift", Drift)


@pytest.mark.parametrize(
    ("kind", "keys", "expected"),
    [
        ("sum-rate", ONE, LINK),
        ("sum-rate", {}, 2 * LINK),
        ("sum-rate", ONE | {"stations.weights": [4, 1, 1]}, 2 * LINK),
        ("sum-rate", ONE | {"stations.weights": [4, 1, 1], "objective.floor_bps_hz": 1}, 2 * (LINK - 2) + 1),
        ("proportional-fair", ONE, LINK / 3),
        ("proportional-fair", ONE | {"stations.weights": [4, 1, 1]}, LINK * (2 / 3) ** (2 / 3) * (1 / 6) ** (1 / 3)),
        ("proportional-fair", {"stations.weights": [4, 1, 1]}, LINK * 0.5 ** (1 / 3)),  # one UAV stays with the first
        ("collected", ONE | {"stations.data_mbit": 300}, 1),
        ("collected", ONE | {"stations.data_mbit": 1000}, LINK / 30),
        ("collected", {"stations.data_mbit": [2000, 50, 50]}, (100 * LINK + 100) / 2100),
        ("bound-sumoflogs", ONE, 3 * math.log(LINK / 3) - 100),
        ("bound-least", {}, 2 * LINK / 3),
    ],
)
def test_closed_forms(kind, keys, expected):
    value = find_bound(scenario(FAR_APART, {"objective.kind": kind} | keys)).value
    assert expected <= value <= expected + 5e-4 * min(abs(expected), 10)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"radio.extra_loss_db": 10}, math.log2(101)),
        ({"radio.rate_table_db": TABLE}, 4),
        ({"radio.min_sinr_db": 31}, 0),
        ({"propagation": {"kind": "log-distance", "exponent": 3}}, math.log2(11)),
        ({"motion.kind": "bound-drift"}, LINK),
    ],
)
def test_one_link_each(keys, expected):
    assert find_ceiling(scenario(FAR_APART[:2], keys)).bps_hz == pytest.approx(expected, rel=3e-3, abs=1e-8)


def test_a_threshold_that_two_links_cannot_both_pass_makes_them_take_turns():
    pair = [(0, 0), (1000, 0)]  # each has 19.7 dB at best while the other transmits
    assert find_ceiling(scenario(pair, {"radio.min_sinr_db": 19})).bps_hz > 6.5
    assert find_ceiling(scenario(pair, {"radio.min_sinr_db": 21})).bps_hz == pytest.approx(LINK / 2, rel=3e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"objective.kind": "age"}, "not a concave utility"),
        ({"objective.kind": "bound-squares"}, "not concave"),
        ({"objective.kind": "sum-rate", "radio.shadowing_db": 4}, "shadowing"),
        ({"propagation.kind": "bound-beam"}, "bound-beam"),
    ],
)
def test_a_bound_that_cannot_be_proved_is_absent_with_the_reason(keys, words):
    bound = find_bound(scenario(FAR_APART, keys))
    assert bound.value is None and words in bound.method


RADIOS = [{}, {"radio.rate_table_db": TABLE}, {"radio.min_sinr_db": 8}, {"propagation.kind": "log-distance"}]
EVENTS = [[], [{"kind": "station-leave", "at_s": 9, "station": 0}], [{"kind": "uav-failure", "at_s": 9, "uav": 0}]]


@settings(max_examples=20)
@given(
    st.integers(0, 2**32),
    st.sampled_from(["max-min", "sum-rate", "proportional-fair", "collected", "bound-sumoflogs"]),
    st.sampled_from(RADIOS),
    st.sampled_from(EVENTS),
)
def test_no_greedy_plan_exceeds_the_bound(seed, kind, radio, events):
    """Transmitters stand over two stations of three, and each slot is the random one that raises the utility most."""
    random = np.random.default_rng(seed)
    sites = random.uniform(0, 10 ** random.uniform(2, 3.5), (3, 2))
    keys = {"time.slots": 20, "objective.kind": kind, "stations.data_mbit": random.uniform(10, 200, 3)}
    mission = scenario(sites, keys | radio, events=events)
    serves = np.array([random.permutation([0, 1, 2, IDLE])[:2] for _ in range(100)]).T
    power_w = np.where(serves == IDLE, 0, 0.1 * np.minimum(1, random.uniform(0, 3, serves.shape)))
    links = mission.radio.rate_bps_hz(mission.link_sinr(power_w[..., None] * mission.gain(sites[:2])[:, None]))
    gains = (links * (serves[..., None] == np.arange(3))).sum(axis=0) / 20
    chosen = []
    for _ in range(20):
        chosen.append(mission.objective.utility(1e-3 + gains[chosen].sum(axis=0) + gains).argmax())
    run = simulate(mission, hover(sites[:2], 20, serves=serves[:, chosen], power_w=power_w[:, chosen], mounted=True))
    bound = find_bound(mission, 1)
    assert run.objective_value <= bound.value and run.objective_bps_hz <= bound.ceiling.bps_hz


def test_shared_slots_come_within_a_hair_of_the_bound():
    keys = ONE | ROTOR | {"objective.kind": "proportional-fair", "radio.access": "shared", "time.slots": 1}
    mission = scenario([(0, 0)] * 3, keys | {"stations.weights": [3, 2, 1]})
    plan = replace(hover([(0, 0)], 1, serves=0), serves=None, shares=np.array([[[3, 2, 1]]]) / 6)
    assert 0.9999 < simulate(mission, plan).objective_value / find_bound(mission).value <= 1


def test_the_command_shows_the_objective_s_bound_beside_the_ceiling(cli):
    command = "ceiling", "single", "--set", "objective.kind=sum-rate"
    answer = cli(*command, "--json").json()
    assert [answer["objective_bound"], answer["ceiling_bps_hz"]] == pytest.approx([LINK, LINK / 6])
    assert "sum-rate above 9.9672 bit/s/Hz" in cli(*command).out
