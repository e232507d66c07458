"""Each step of the proof against brute force, and the whole against flown plans."""

import itertools

import numpy as np
import pytest
from flights import hover, scenario
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import approx_fprime

from swarmsim import IDLE, get_planner, load_scenario, simulate
from swarmsim.ceiling import find_ceiling
from swarmsim.ceiling.boxes import bound_slot
from swarmsim.ceiling.budget import Budget
from swarmsim.ceiling.coupling import Coupling
from swarmsim.ceiling.links import Groups
from swarmsim.ceiling.pairwise import Certificate, _Tuning, pairwise_proofs
from swarmsim.ceiling.relaxation import relax
from swarmsim.ceiling.search import GAP, search_proofs
from swarmsim.ceiling.sharing import FairSharing
from swarmsim.physics.channels import channels

SEEDS = st.integers(0, 2**32)
SLOTS = 60


def unlimited():
    return Budget(np.inf, np.inf)


def drawn(rng, **more):
    """A small scenario, from crowded to sparse and from noisy to clear."""
    count = rng.integers(2, 6)
    keys = {
        "time.slots": SLOTS,
        "fleet.count": rng.integers(2, 4),
        "fleet.altitude_m": rng.uniform(30, 200),
        "radio.noise_dbm": rng.uniform(-125, -75),
        "stations.weights": rng.uniform(1, rng.choice([1, 5]), count),
        "radio.snr_gap_db": rng.choice([0, 4]),
        "radio.max_rate_bps_hz": rng.choice([2, 5, 30]),
    }
    return scenario(rng.uniform(0, 10 ** rng.uniform(1.5, 3.7), (count, 2)), keys | more)


def slot_by_grid(phase, prices, snr, cap, curve=None):
    """The groups of a phase, and the best Σ price·rate on a grid of signals."""
    members = np.array(list(itertools.combinations(range(len(prices)), phase.links))).T
    signals = np.array(list(itertools.product([0, *np.geomspace(snr / 1e3, snr, 15)], repeat=phase.links))).T
    groups = Groups.of(np.repeat(members, signals.shape[1], axis=1), phase.coupling, prices, cap, curve)
    return members, groups.value(np.tile(signals, members.shape[1])).max()


@pytest.mark.parametrize("environment", channels())
def test_no_uav_interferes_less_than_the_coupling(environment):
    mission = scenario(keys={"radio.environment": environment})
    model, ground_m = Coupling(mission), np.append(0, np.geomspace(0.1, 1e8, 20_000))
    for distance_m in (0, 3, 80, 333, 2500, 1e5, 1e7):
        coupling = model.between(np.array([[0, 0], [distance_m, 0]]))[0, 1]
        least = (mission.gain_at((ground_m + distance_m) ** 2) / mission.gain_at(ground_m**2)).min()
        assert coupling <= least * (1 + 1e-12)
        assert coupling >= 0.85 * least or distance_m > 1e5


@given(SEEDS)
def test_branch_and_bound_covers_every_slot_and_little_more(seed):
    rng = np.random.default_rng(seed)
    relaxation = relax(drawn(rng))
    (phase,), prices = relaxation.phases, rng.uniform(0, 1, len(relaxation.worth))
    members, best = slot_by_grid(phase, prices, relaxation.snr, relaxation.cap)
    proof = bound_slot(members, phase.coupling, prices, relaxation.snr, 0.0, 1e-3, unlimited(), relaxation.cap)
    assert best <= proof.bound * (1 + 1e-12)
    assert proof.bound <= best * (1.02 if relaxation.cap > 20 else 1.15)  # the grid misses the kink at a cap


@given(SEEDS)
def test_any_certificate_covers_every_slot(seed):
    rng = np.random.default_rng(seed)
    relaxation = relax(drawn(rng))
    (phase,), prices = relaxation.phases, rng.uniform(0, 1, len(relaxation.worth))
    certificate = Certificate(phase, relaxation.snr, relaxation.cap)
    point = certificate.start * rng.normal(1, rng.choice([0, 0.1, 1]), len(certificate.start))
    assert slot_by_grid(phase, prices, relaxation.snr, relaxation.cap)[1] <= certificate.proved(prices, point)


@settings(max_examples=8)
@given(SEEDS)
def test_a_tuned_certificate_never_undercuts_the_optimum_that_the_search_finds(seed):
    radio = [{}, {"radio.min_sinr_db": -3}][seed % 2]
    relaxation = relax(drawn(np.random.default_rng(seed), **radio))
    searched = search_proofs(relaxation, FairSharing(relaxation), unlimited())
    optimum = min(relaxation.bound(*proof) for proof in searched) / (1.005 if radio else 1 + 2 * GAP)
    assert optimum <= min(relaxation.bound(*proof) for proof in pairwise_proofs(relaxation, 60, unlimited()))


def test_the_certificate_has_the_gradient_of_its_value():
    rng = np.random.default_rng(1)
    events = [{"kind": "uav-failure", "at_s": 20, "uav": 0}]
    tuning = _Tuning(relax(drawn(rng, events=events, **{"fleet.count": 3, "stations.received_bits_per_hz": 9})))
    point = tuning.start + rng.normal(0, 0.05, len(tuning.start))
    numeric = approx_fprime(point, lambda x: tuning.smoothed(x, 0.1)[0], 1e-7)
    assert tuning.smoothed(point, 0.1)[1] == pytest.approx(numeric, abs=1e-3)


def greedy_plan(mission, rng):
    """Transmitters mounted at or near stations. Each slot is the best of many random ones for those who have least."""
    uavs, count = mission.fleet.count, mission.stations.count
    points_m = mission.stations.xy_m[rng.permutation(max(uavs, count))[:uavs] % count]
    points_m = points_m + rng.normal(0, rng.choice([0, 20]), (uavs, 2))
    serves = np.array([rng.permutation(max(uavs, count))[:uavs] for _ in range(300)]).T
    serves = np.where((serves < count) & (rng.random(serves.shape) < 0.7), serves, IDLE)
    power_w = np.where(serves == IDLE, 0, 0.1 * (1 + 0.9e-6) * np.minimum(1, rng.uniform(0, 3, serves.shape)))
    rates = mission.radio.rate_bps_hz(mission.link_sinr(power_w[..., None] * mission.gain(points_m)[:, None]))
    earned, worth = mission.score_terms()
    gains = worth * (rates * (serves[..., None] == np.arange(count))).sum(axis=0)
    chosen = []
    for _ in range(SLOTS):
        chosen.append((gains @ np.exp((earned.min() - earned) / (3 * gains.max()))).argmax())
        earned = earned + gains[chosen[-1]]
    return hover(points_m, SLOTS, serves=serves[:, chosen], power_w=power_w[:, chosen], mounted=True)


EVENTS = st.lists(
    st.sampled_from(
        [
            {"kind": "uav-failure", "at_s": 40, "uav": 1},
            {"kind": "battery-loss", "at_s": 5, "uav": 0, "fraction": 0.5},
            {"kind": "station-leave", "at_s": 30.5, "station": 0},
            {"kind": "station-move", "at_s": 10, "station": 1, "xy_m": [-300, 0]},
        ]
    ),
    max_size=2,
    unique_by=str,
)


@given(SEEDS, st.sampled_from(sorted(channels())), EVENTS, st.booleans())
def test_no_random_plan_exceeds_the_ceiling(seed, environment, events, under_way):
    rng = np.random.default_rng(seed)
    earlier = {"stations.received_bits_per_hz": 5, "stations.elapsed_s": 10} if under_way else {}
    mission = drawn(
        rng, events=events, **{"radio.environment": environment, "radio.channels": rng.integers(1, 3)}, **earlier
    )
    run = simulate(mission, greedy_plan(mission, rng))
    assert not run.violations
    assert run.objective_bps_hz <= find_ceiling(mission).bps_hz


def test_a_plan_can_come_within_one_percent():
    mission = scenario([(0, 0), (600, 0)], {"time.slots": SLOTS})
    run = simulate(mission, hover([(-12, 0), (612, 0)], SLOTS, serves=[[0], [1]], mounted=True))
    assert 0.99 < run.objective_bps_hz / find_ceiling(mission).bps_hz <= 1


@pytest.mark.parametrize("planner", ["static", "circular"])
@pytest.mark.parametrize("name", ["dense-a", "wide", "four", "weighted", "four-failure"])
def test_no_planned_mission_exceeds_the_ceiling(name, planner):
    mission = load_scenario(name)
    run = simulate(mission, get_planner(planner).plan(mission))
    assert 0 < run.objective_bps_hz <= find_ceiling(mission).bps_hz


@settings(max_examples=3)
@given(SEEDS)
def test_no_optimised_mission_exceeds_the_ceiling(seed):
    mission = drawn(np.random.default_rng(seed), **{"time.slots": 12, "time.slot_s": 10, "fleet.count": 2})
    run = simulate(mission, get_planner("bcd-sca", max_iterations=4).plan(mission))
    assert 0 < run.objective_bps_hz <= find_ceiling(mission).bps_hz


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([{"radio.min_sinr_db": 2}, {"radio.rate_table_db": [[-3, 0.4], [5, 0.5], [22, 6]]}]))
def test_both_proofs_cover_every_slot_of_a_radio_off_shannon_s_curve(seed, radio):
    rng = np.random.default_rng(seed)
    relaxation = relax(scenario(rng.uniform(0, 10 ** rng.uniform(2, 3.5), (4, 2)), radio | {"fleet.count": 3}))
    (phase,), prices = relaxation.phases, rng.uniform(0, 1, 4)
    law = relaxation.cap, relaxation.curve
    members, best = slot_by_grid(phase, prices, relaxation.snr, *law)
    assert best <= bound_slot(members, phase.coupling, prices, relaxation.snr, 0.0, 0.02, unlimited(), *law).bound
    certificate = Certificate(phase, relaxation.snr, *law)
    assert best <= certificate.proved(prices, certificate.start)
    ratios = np.geomspace(1e-3, 1e5, 10_000)
    assert (relaxation.curve.rate(ratios) <= np.log1p(ratios) * (1 + 1e-9)).all()
