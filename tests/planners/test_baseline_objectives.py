"""static, circular and greedy under the other objectives, with shared slots, moving stations and dead links."""

import re

import cvxpy as cp
import numpy as np
import pytest
from flights import ROTOR, scenario

from planners.flight import station_scores
from planners.schedule import binary_schedule
from planners.shares import best_shares
from swarmsim import IDLE, Declined, get_planner, simulate

SITES = np.random.default_rng(0).uniform(0, 900, (6, 2)).tolist()
SHORT = ROTOR | {"time.slots": 30, "time.slot_s": 3, "fleet.max_speed_mps": 25}
SHARED = {"radio.access": "shared"}
OBJECTIVES = {
    "max-min": {},
    "sum-rate": {"objective.kind": "sum-rate", "objective.floor_bps_hz": 0.3},
    "proportional-fair": {"objective.kind": "proportional-fair"},
    "collected": {"objective.kind": "collected", "stations.data_mbit": [40, 300] * 3},
}


def flown(name, mission, **options):
    planner = get_planner(name, **options)
    run = planner.control(mission) if name == "greedy" else simulate(mission, planner.plan(mission))
    assert not run.violations
    return run


def best_by_cvxpy(mission, scores):
    """The objective's best value over all shares, from a conic model that is written apart from the planners'."""
    shares = [cp.Variable(links.shape, nonneg=True) for links in scores]
    weights = mission.stations.shares
    rates = cp.multiply(weights, sum(cp.sum(cp.multiply(*pair), axis=0) for pair in zip(shares, scores, strict=True)))
    limits = [*(cp.sum(own, axis=1) <= 1 for own in shares), sum(shares) <= 1, rates >= mission.objective.floor_bps_hz]
    if mission.objective.kind == "collected":
        data_mbit = mission.stations.data_mbit
        goal = cp.sum(cp.minimum(rates * mission.time.duration_s, data_mbit)) / data_mbit.sum()
    else:
        goals = {"max-min": cp.min(rates), "sum-rate": cp.sum(rates), "proportional-fair": cp.sum(cp.log(rates))}
        goal = goals[mission.objective.kind]
    cp.Problem(cp.Maximize(goal), limits).solve(cp.CLARABEL)
    return mission.objective.utility(rates.value)


@pytest.mark.parametrize("kind", OBJECTIVES)
def test_the_shares_are_the_best_and_whole_slots_come_close(kind):
    mission = scenario(SITES, SHORT | OBJECTIVES[kind])
    scores = np.random.default_rng(1).uniform(0, 1, (2, 30, 6)) ** 3 * 8 * mission.score_terms()[1]
    best = best_by_cvxpy(mission, scores)
    for schedule, least in ((best_shares(mission, scores)[0], 0.999), (binary_schedule(mission, scores), 0.95)):
        rates = station_scores(scores, np.zeros(6), schedule) * mission.stations.shares
        assert least * best <= mission.objective.utility(rates) <= best * (1 + 1e-6)
        assert rates.min() >= mission.objective.floor_bps_hz


def test_one_transmitter_gives_each_station_a_time_in_proportion_to_its_weight():
    keys = SHORT | SHARED | OBJECTIVES["proportional-fair"] | {"stations.weights": [1, 2, 3, 4, 5, 15]}
    shares = np.asarray(flown("static", scenario(SITES, keys)).plan.shares).sum(axis=(0, 1))
    assert shares == pytest.approx([1, 2, 3, 4, 5, 15], rel=0.01)


@pytest.mark.parametrize("name", ["static", "circular", "greedy"])
@pytest.mark.parametrize("kind", ["sum-rate", "proportional-fair", "collected"])
def test_a_baseline_does_better_at_an_objective_than_its_plan_for_the_least_rate(name, kind):
    mission = scenario(SITES, SHORT | OBJECTIVES[kind])
    fair = flown(name, scenario(SITES, SHORT | OBJECTIVES[kind] | {"objective": {"kind": "max-min"}}))
    assert flown(name, mission).objective_value > simulate(mission, fair.plan).objective_value


@pytest.mark.parametrize("name", ["static", "circular"])
def test_a_floor_out_of_reach_is_declined_with_one_that_is_kept(name):
    keys = SHORT | OBJECTIVES["sum-rate"]
    with pytest.raises(Declined, match=r"Set objective\.floor_bps_hz") as reason:
        flown(name, scenario(SITES, keys | {"objective.floor_bps_hz": 5}))
    floor_bps_hz = float(re.findall(r"= ([\d.]*\d)", str(reason.value))[-1])
    assert flown(name, scenario(SITES, keys | {"objective.floor_bps_hz": floor_bps_hz})).min_rate_bps_hz > 0.5


@pytest.mark.parametrize("name", ["static", "circular", "greedy"])
def test_twenty_shared_slots_serve_two_hundred_stations_fairly(name):
    crowd = np.random.default_rng(0).uniform(0, 900, (200, 2)).tolist()
    run = flown(name, scenario(crowd, SHORT | SHARED | {"time.slots": 20, "fleet.count": 2}))
    assert run.min_rate_bps_hz > 0.01 and run.jain_index > 0.95
    assert name == "greedy" or len(run.plan.shares.share) <= 200 + 2 * 20


def test_greedy_serves_stations_in_turn_for_the_age():
    mission = scenario(SITES, SHORT | {"fleet.count": 1, "time.slots": 120, "objective.kind": "age"})
    assert flown("greedy", mission).mean_age_s == pytest.approx(6 * 3 / 2, rel=0.03)


@pytest.mark.parametrize("name", ["static", "circular", "greedy"])
@pytest.mark.parametrize("access", [{}, SHARED], ids=["exclusive", "shared"])
def test_no_dead_link_is_addressed_and_the_stations_in_reach_are_served(name, access):
    sites = [[-100, 0], [100, 0], [0, 100], [0, 9000], [0, -9000]]
    keys = SHORT | access | {"fleet.count": 1, "radio.min_sinr_db": 0, "fleet.depot_m": [0, 0]}
    run = flown(name, scenario(sites, keys))
    assert run.station_rates_bps_hz[:3].min() > 0 and not run.station_rates_bps_hz[3:].any()
    assert not np.isin(run.plan.serves, [3, 4]).any() and (run.plan.serves != IDLE).any()


@pytest.mark.parametrize("name", ["static", "circular"])
def test_a_schedule_follows_foreseen_stations(name):
    keys = SHORT | {"motion.kind": "random-waypoint", "motion.speed_mps": [8, 12]}
    run = flown(name, scenario(SITES, keys))
    assert run.objective_bps_hz == pytest.approx(run.plan.claimed_rate_bps_hz)
    assert run.objective_bps_hz > flown(name, scenario(SITES, keys | {"motion.foreseen": False})).objective_bps_hz


def test_static_can_mount_a_transmitter_over_each_cluster():
    plan = flown("static", scenario([[-100, 0], [100, 0], [1940, 0], [2060, 0]]), per_uav=True).plan
    assert plan.mounted.all() and sorted(plan.position_m[:, 0, 0]) == pytest.approx([0, 2000])


def test_greedy_goes_round_a_wall_to_its_station():
    wall = {"polygon_m": [[200, -300], [220, -300], [220, 300], [200, 300]]}
    run = flown("greedy", scenario([[400, 0]], SHORT | {"fleet.count": 1, "fleet.start_m": [[0, 0]]}, no_fly=[wall]))
    assert run.plan.position_m[0, -1] == pytest.approx([400, 0], abs=1)


@pytest.mark.parametrize("kind", ["proportional-fair", "collected", "age"])
def test_greedy_serves_a_station_that_joins_and_outlives_a_failure(kind):
    events = [
        {"at_s": 9, "kind": "station-join", "xy_m": [450, 450]},
        {"at_s": 15, "kind": "station-leave", "station": 0},
        {"at_s": 30, "kind": "uav-failure", "uav": 0},
    ]
    keys = SHORT | SHARED | OBJECTIVES.get(kind, {"objective.kind": kind})
    if kind == "collected":
        events[0]["data_mbit"] = 40
    assert flown("greedy", scenario(SITES, keys, events=events)).station_rates_bps_hz[-1] > 0
