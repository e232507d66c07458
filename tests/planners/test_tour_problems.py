"""tour on the field's other problems: objectives, shared slots, moving stations, channels, dead links and margins."""

import math

import numpy as np
import pytest
from flights import ROTOR, scenario

import swarmsim
from swarmsim import IDLE, get_planner, load_scenario, simulate

OVERHEAD = math.log2(1001)  # bit/s/Hz straight above a station, with nobody else on the air
ONE = {**ROTOR, "fleet.count": 1, "time.slots": 40}
NEAR = [[0, 0], [30, 0]]


def fly(mission, effort=0.1):
    run = simulate(mission, get_planner("tour", effort=effort).plan(mission))
    assert not run.violations
    return run


def test_for_the_sum_rate_one_rotor_hovers_over_the_weightiest_station():
    run = fly(
        scenario([[0, 0], [900, 0], [0, 700]], ONE | {"objective.kind": "sum-rate", "stations.weights": [1, 4, 1]})
    )
    assert run.station_rates_bps_hz == pytest.approx([0, OVERHEAD, 0], abs=0.01)


def test_a_floor_takes_no_more_than_it_needs():
    objective = {"kind": "sum-rate", "floor_bps_hz": 1.9}
    run = fly(scenario(NEAR, ONE | {"objective": objective, "stations.weights": [1, 4]}))
    assert run.station_rates_bps_hz == pytest.approx([OVERHEAD / 5, 4 * OVERHEAD / 5], rel=0.02)


def test_proportional_fairness_gives_time_by_weight_whatever_the_rates():
    """The second station lies deep in a zone, so that its rate is far lower."""
    keys = ONE | {"objective.kind": "proportional-fair", "stations.weights": [1, 3], "fleet.max_speed_mps": 0.5}
    run = fly(scenario([[0, 0], [600, 0]], keys, no_fly=[{"center_m": [700, 0], "radius_m": 690}]))
    assert np.bincount(run.plan.serves[0]).tolist() == [10, 30]


def test_it_collects_what_is_in_reach_and_leaves_the_rest():
    keys = {
        "objective.kind": "collected",
        "stations.data_mbit": 150,
        "fleet.start_m": [[0, 0]],
        "radio.min_sinr_db": 20,
    }
    run = fly(scenario([[100, 0], [200, 100], [9000, 0]], ONE | keys))
    assert run.collected_mbit == pytest.approx([150, 150, 0])


def test_the_least_energy_is_that_of_a_straight_line_at_the_speed_of_greatest_range():
    keys = {
        "time": {"slots": 62, "scoring": "continuous"},
        "objective.kind": "energy",
        "stations.data_mbit": 50,
        "fleet": {"count": 1, "max_speed_mps": 30, "max_accel_mps2": 100, "start_m": [[0, 0]], "end_m": [[800, 800]]},
    }
    run = fly(scenario([[100, 500], [600, 200], [700, 600]], keys | {"airframe.kind": "rotary-wing"}))
    assert run.collected_share == 1
    assert run.objective_value == pytest.approx(9990, rel=0.005)


@pytest.mark.slow
def test_no_plan_for_another_objective_does_better():
    kinds = "max-min", "sum-rate", "proportional-fair", "collected", "energy"
    missions = [load_scenario("wide", {"objective.kind": kind, "stations.data_mbit": 150}) for kind in kinds]
    plans = [fly(mission, effort=0.3).plan for mission in missions]
    for mission, own in zip(missions, plans, strict=True):
        assert simulate(mission, own).rank == max(simulate(mission, plan).rank for plan in plans)


class Roots:
    def utility(self, rates_bps_hz):
        return float(np.sum(np.sqrt(rates_bps_hz) * [1, 2]))


class WorstAndMean:
    def utility(self, rates_bps_hz):
        return float(min(rates_bps_hz) + 0.01 * rates_bps_hz[1])


@pytest.mark.parametrize(("model", "slots"), [(Roots, [8, 32]), (WorstAndMean, [20, 20])])
def test_it_optimises_an_outside_utility(model, slots):
    swarmsim.register("objective", f"tour-{model.__name__.lower()}", model)
    run = fly(scenario(NEAR, ONE | {"objective.kind": f"tour-{model.__name__.lower()}"}))
    assert np.bincount(run.plan.serves[0]).tolist() == slots


class Window:
    """Free space, but 20 dB weaker for a UAV that is south of `north_m`."""

    def __init__(self, north_m: float = 60.0):
        self.north_m = north_m

    def gain(self, uav_m, station_m):
        return 1e-6 / ((uav_m - station_m) ** 2).sum(axis=-1) * np.where(uav_m[..., 1] > self.north_m, 1.0, 0.01)


class Stripes:
    """Free space, with dark stripes that are far narrower than tour's tables can see."""

    def gain(self, uav_m, station_m):
        return 1e-6 / ((uav_m - station_m) ** 2).sum(axis=-1) * np.where(uav_m[..., 0] % 0.7 < 0.35, 1.0, 0.001)


def test_it_follows_a_propagation_that_depends_on_the_place():
    swarmsim.register("propagation", "tour-window", Window)
    mission = scenario(keys=ONE | {"propagation.kind": "tour-window"})
    at_the_edge = mission.gain(np.array([0.0, 60.001])) * mission.radio.max_power_w / mission.radio.noise_w
    assert fly(mission).min_rate_bps_hz > 0.97 * math.log2(1 + at_the_edge[0])


def test_it_says_when_its_tables_miss_a_propagation():
    swarmsim.register("propagation", "tour-stripes", Stripes)
    run = fly(scenario([[0, 0], [500, 0]], {"fleet.count": 1, "time.slots": 40, "propagation.kind": "tour-stripes"}))
    assert any("differed" in note and "tour-stripes" in note for note in run.plan.notes)


def test_shared_slots_serve_more_stations_than_there_are_slots_alike():
    stations = np.random.default_rng(0).uniform(0, 20, (30, 2)).tolist()
    run = fly(scenario(stations, ONE | {"time.slots": 5, "radio.access": "shared"}))
    assert run.station_rates_bps_hz == pytest.approx(OVERHEAD / 30, rel=3e-3)


def test_a_rotor_follows_a_station_whose_motion_is_foreseen():
    run = fly(scenario(keys=ONE | {"motion": {"kind": "random-waypoint", "speed_mps": [3, 4]}}))
    assert np.ptp(run.station_tracks_m, axis=0).max() > 30
    assert run.min_rate_bps_hz == pytest.approx(OVERHEAD, rel=2e-3)


@pytest.mark.parametrize("radio", [{"min_sinr_db": 25}, {"rate_table_db": [[25, 1], [30, 4]]}], ids=["least", "table"])
def test_it_finds_stations_that_it_cannot_hear_and_addresses_no_dead_link(radio):
    """A link dies 147 m from its station."""
    keys = {"time.slots": 80, "fleet.start_m": [[0, 0]], "radio": radio}
    run = fly(scenario([[900, 0], [900, 800]], ONE | keys))
    assert run.min_rate_bps_hz > 0.15 * run.scenario.radio.rate_bps_hz(1000.0)
    assert len(run.deliveries.slot) == (run.plan.serves != IDLE).sum() < 60


def test_it_keeps_a_spread_of_winds_and_uses_the_ground_speed_that_is_allowed():
    keys = {
        "time": {"slots": 60, "slot_s": 2, "scoring": "continuous"},
        "wind": {"speed_mps": 6, "from_deg": 90, "spread_mps": 2},
        "fleet.max_speed_mps": 24,
        "fleet.max_ground_speed_mps": 14,
        "fleet.start_m": [[0, 0]],
    }
    run = fly(scenario([[1000, 0]], ROTOR | {"fleet.count": 1} | keys))
    assert np.linalg.norm(run.plan.velocity_mps, axis=-1).max() == pytest.approx(14, rel=5e-3)
