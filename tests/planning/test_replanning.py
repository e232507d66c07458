"""Replanning in flight, with small planners whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, flight, hover, scenario, straight
from pytest import approx

from swarmsim import Declined, get_planner, load_scenario, simulate
from swarmsim.planning.replan import fly_recorded, fly_replanning

ALONE = np.log2(1001)
FAILURE = {"at_s": 30, "kind": "uav-failure", "uav": 0}
SITES = [[0, 0], [300, 0]]
FIRST = hover(SITES, serves=[[0], [1]])


class Coasting:
    """Every UAV keeps its velocity, and the first serves the stations in turn. `change` spoils the plan."""

    def __init__(self, change=lambda plan: plan):
        self.seen, self.change = [], change

    def plan(self, rest):
        self.seen.append(rest)
        serves = np.full((rest.fleet.count, rest.time.slots), -1)
        serves[0] = np.arange(rest.time.slots) % rest.stations.count
        return self.change(straight(rest.fleet.start_m, rest.fleet.start_velocity_mps, rest.time.slots, serves=serves))


def throw(error):
    def change(plan):
        raise error

    return change


def test_the_planner_sees_the_mission_as_it_is_and_nothing_of_the_future():
    events = [
        FAILURE,
        {"at_s": 30, "kind": "battery-loss", "uav": 1, "fraction": 0.5},
        {"at_s": 30, "kind": "station-leave", "station": 0},
        {"at_s": 30, "kind": "station-move", "station": 1, "xy_m": [320, 5]},
        {"at_s": 10, "kind": "station-join", "xy_m": [50, 50], "name": "late", "weight": 3},
        {"at_s": 80, "kind": "station-join", "xy_m": [9, 9]},
    ]
    mission, planner = scenario(SITES, {"radio.rician_k_db": 5}, events=events), Coasting(throw(Declined("no")))
    run, replans = fly_replanning(mission, straight(SITES, [[0, 30], [20, 0]], serves=[[0], [1]]), planner)
    assert [replan.slot for replan in replans] == [10, 30, 80]
    rest = planner.seen[1]
    assert (rest.time.slots, rest.fleet.count, rest.events, rest.radio.rician_k) == (70, 1, (), None)
    assert (rest.fleet.start_m.tolist(), rest.fleet.start_velocity_mps.tolist()) == ([[900, 0]], [[20, 0]])
    assert rest.fleet.energy_j == approx([(2e5 - run.trace.energy_j[1, 29]) / 2])
    assert (rest.stations.xy_m.tolist(), rest.stations.names) == ([[320, 5], [50, 50]], ("1", "late"))
    assert (rest.stations.weights.tolist(), rest.stations.elapsed_s.tolist()) == ([1, 3], [30, 20])
    assert rest.stations.received_bits_per_hz == approx([run.trace.rate_bps_hz[1, :30].sum(), 0])


def test_a_better_plan_is_adopted_and_flies_as_forecast():
    mission = scenario(SITES, ROTOR, events=[FAILURE])
    run, (replan,) = fly_replanning(mission, FIRST, Coasting())
    expected = 0.3 * np.log2(1 + 1000 / 101) + 0.35 * np.log2(101)
    assert run.min_rate_bps_hz == approx(expected) and not run.violations
    assert replan.status == "adopted" and f"Forecast {expected:.4f}" in replan.reason
    assert [event["kind"] for event in run.events[:2]] == ["uav-failure", "replan"]
    for again in (fly_recorded(mission, FIRST, [replan]), simulate(mission, replan.plan)):
        assert np.array_equal(again.trace.sinr, run.trace.sinr)


@pytest.mark.parametrize(
    ("change", "status", "reason"),
    [
        (throw(Declined("needs 3 UAVs")), "declined", "needs 3 UAVs"),
        (throw(ZeroDivisionError("oops")), "failed", "ZeroDivisionError: oops (test_replanning.py, line"),
        (throw(SystemExit(3)), "failed", "SystemExit: 3"),
        (lambda plan: replace(plan, power_w=-plan.power_w), "failed", "power_w[0, 0] = -0.1"),
        (lambda plan: replace(plan, power_w=2 * plan.power_w), "failed", "breaks the limit power"),
        (lambda plan: replace(plan, position_m=plan.position_m - 300), "failed", "fleet.start_m"),
        (lambda plan: replace(plan, velocity_mps=plan.velocity_mps + 1), "failed", "fleet.start_velocity_mps"),
        (lambda plan: replace(plan, mounted=True), "failed", "must go on flying"),
        (lambda plan: replace(plan, serves=0 * plan.serves + 1), "kept", "for the old plan"),
    ],
)
def test_otherwise_the_old_plan_goes_on_and_the_log_says_why(change, status, reason):
    mission = scenario(SITES, ROTOR, events=[FAILURE])
    run, (replan,) = fly_replanning(mission, FIRST, Coasting(change))
    assert np.array_equal(run.trace.sinr, simulate(mission, FIRST).trace.sinr) and replan.plan is None
    assert run.events[1]["status"] == status and reason in run.events[1]["reason"]


def test_a_start_within_the_tolerance_cannot_break_a_limit_at_the_switch():
    """Over a slot of 10 s, a velocity that is 0.9 mm/s off would be a jump of 4.5 mm."""

    def nearly(plan):
        return straight(plan.position_m[:, 0], [[0.0009, 0]], 7, slot_s=10, serves=plan.serves)

    mission = scenario(SITES, ROTOR, time={"slots": 10, "slot_s": 10}, events=[FAILURE])
    run, (replan,) = fly_replanning(mission, hover(SITES, 10, serves=[[0], [1]]), Coasting(nearly))
    assert not run.violations and "kinematics" in replan.reason


def test_a_plan_that_saves_a_battery_is_adopted_though_it_scores_less():
    def frugal(plan):
        velocity_mps = np.minimum(5 * np.arange(71), 10)[None, :, None] * np.array([1, 0])
        return flight(plan.position_m[:, 0], velocity_mps)

    loss = {"at_s": 30, "kind": "battery-loss", "uav": 0, "fraction": 0.95}
    run, (replan,) = fly_replanning(scenario(keys=ROTOR, events=[loss]), hover([[0, 0]], serves=0), Coasting(frugal))
    assert not run.violations and "would break the limit energy" in replan.reason
    assert run.min_rate_bps_hz == approx(0.3 * ALONE)


@pytest.mark.parametrize(
    ("event", "status", "reason"),
    [
        (FAILURE, "kept", "No UAV or no station"),
        ({"at_s": 30, "kind": "station-leave", "station": 0}, "kept", "No UAV or no station"),
        ({"at_s": 30, "kind": "battery-loss", "uav": 0, "fraction": 1}, "declined", "impossible"),
    ],
)
def test_the_planner_is_not_asked_when_nothing_can_be_done(event, status, reason):
    planner = Coasting()
    replan = fly_replanning(scenario(keys=ROTOR, events=[event]), hover([[0, 0]], serves=0), planner)[1][0]
    assert replan.status == status and reason in replan.reason and not planner.seen


def test_the_others_take_over_from_a_uav_whose_battery_could_not_last():
    """After 30 s of hovering, 1% of the charge is 1,949 J: eleven more slots at 168.5 W, and not the twelfth."""
    mission = scenario(SITES, ROTOR, events=[{"at_s": 30, "kind": "battery-loss", "uav": 0, "fraction": 0.99}])
    run, replans = fly_replanning(mission, FIRST, Coasting())
    assert [(replan.slot, replan.status) for replan in replans] == [(30, "declined"), (42, "adopted")]
    assert [(violation.limit, violation.slot) for violation in run.violations] == [("energy", 41)]
    assert run.min_rate_bps_hz == approx(0.41 * np.log2(1 + 1000 / 101) + 0.29 * np.log2(101))
    assert fly_recorded(mission, FIRST, replans).events == run.events


def test_the_rest_of_a_closed_loop_ends_where_the_mission_began():
    mission, planner = scenario(SITES, ROTOR | {"fleet.closed_loop": True}, events=[FAILURE]), Coasting()
    assert not fly_replanning(mission, FIRST, planner)[0].violations
    fleet = planner.seen[0].fleet
    assert (fleet.closed_loop, fleet.end_m.tolist(), fleet.end_velocity_mps.tolist()) == (False, [[300, 0]], [[0, 0]])


@pytest.mark.parametrize("name", ["static", "circular"])
def test_a_baseline_replans_through_every_kind_of_event_without_a_jolt(name):
    mission, planner = load_scenario("eventful"), get_planner(name)
    plan = planner.plan(mission)
    run, replans = fly_replanning(mission, plan, planner)
    assert not run.violations and run.min_rate_bps_hz > simulate(mission, plan).min_rate_bps_hz == 0
    assert len(replans) == 5 and {replan.status for replan in replans} <= {"adopted", "kept"}
    steps_mps = np.linalg.norm(np.diff(run.trace.velocity_mps, axis=1), axis=-1)
    assert steps_mps[run.trace.status <= 1].max() <= 5 * (1 + 1e-6)


FROM_A_BASE = {
    **{"airframe.kind": "rotary-wing", "fleet.max_speed_mps": 20, "fleet.depot_m": [0, 0], "base.swap_s": 30},
    **{"time.slots": 60, "time.slot_s": 5, "events": [{"at_s": 60, "kind": "uav-failure", "uav": 0}]},
}


def test_a_spare_aircraft_takes_off_when_another_fails():
    mission = scenario([[300, 0], [0, 400]], FROM_A_BASE)
    planner = get_planner("circular")
    alone = planner.plan(replace(mission, fleet=_first_aircraft(mission.fleet)))
    run, replans = fly_replanning(mission, alone, planner)
    assert [replan.status for replan in replans] == ["adopted"] and not run.violations
    assert [(sortie.uav, sortie.take_off_s, sortie.land_s) for sortie in run.sorties] == [(0, 0, None), (1, 60, 300)]
    assert fly_recorded(mission, run.plan, replans).events == run.events


def test_an_aircraft_in_flight_takes_over_and_still_lands():
    mission = scenario([[300, 0], [0, 400]], FROM_A_BASE)
    planner = get_planner("tour", effort=0.03)
    run, replans = fly_replanning(mission, planner.plan(mission), planner)
    assert replans[0].status == "adopted" and not run.violations and run.sorties[1].land_s == 300


def _first_aircraft(fleet):
    arrays = {name: value[:1] for name, value in vars(fleet).items() if isinstance(value, np.ndarray)}
    return replace(fleet, count=1, **arrays)
