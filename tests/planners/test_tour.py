"""What tour promises, as flown by the simulator."""

import math
import re

import numpy as np
import pytest
from flights import ROTOR, scenario
from hypothesis import given, settings
from missions import missions

from swarmsim import Declined, InputError, check_planner, get_planner, load_scenario, simulate
from swarmsim.planning.replan import fly_replanning
from swarmsim.scenario.load import library

OVERHEAD = math.log2(1001)  # bit/s/Hz straight above a station, with nobody else on the air
PUBLISHED = {"zz17-rate": 9.53, "zz17-ee": 7.32}  # Zeng and Zhang 2017, Table II
SUM_RATE = {"kind": "sum-rate"}
MANY = np.random.default_rng(0).uniform(0, 2000, (15, 2)).tolist()


def fly(mission, effort=0.1, **options):
    run = simulate(mission, get_planner("tour", effort=effort, **options).plan(mission))
    assert not run.violations
    return run


def test_it_keeps_the_contract_declines_no_case_and_beats_circular():
    tours, circles = check_planner(get_planner("tour", effort=0.01)), check_planner(get_planner("circular"))
    assert [case for case in tours if not tours[case] >= circles[case] * (1 - 1e-9)] == []
    assert tours["one station"] == pytest.approx(OVERHEAD, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(library()) - {"city", "bejaoui-2019-large", "age", "shelters", *PUBLISHED}))
def test_it_beats_circular_on_the_librarys_scenarios(name):
    mission = load_scenario(name).as_foreseen()
    run = fly(mission, effort=0.01)
    assert run.rank > simulate(mission, get_planner("circular").plan(mission)).rank
    assert run.plan.claimed_rate_bps_hz == pytest.approx(run.objective_bps_hz, rel=1e-3)
    assert list(run.plan.history) == sorted(run.plan.history)


@pytest.mark.parametrize(("name", "ceiling"), [("dense-a", 1.6863), ("low-energy", 1.6615), ("four", 1.6452)])
def test_it_comes_within_3_percent_of_the_ceiling_on_dense_fields(name, ceiling):
    assert 0.97 * ceiling < fly(load_scenario(name), effort=0.4).min_rate_bps_hz < ceiling


def test_the_search_finds_the_route_that_the_first_flights_miss():
    """The published code gives 0.571 here, and tour's first wave of flights gives less."""
    mission = load_scenario("zhan18-T50")
    assert fly(mission, effort=1e-6).min_rate_bps_hz < 0.571 < 0.575 < fly(mission, effort=1).min_rate_bps_hz


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_it_comes_within_half_a_percent_of_a_published_rate_or_beats_it(name):
    assert fly(load_scenario(name), effort=0.1).min_rate_bps_hz > 0.995 * PUBLISHED[name]


def test_close_stations_are_served_in_turn_by_their_weights():
    run = fly(scenario([[0, 0], [60, 0]], {**ROTOR, "time.slots": 40, "stations.weights": [1, 3]}))
    assert run.station_rates_bps_hz == pytest.approx([OVERHEAD / 4, 3 * OVERHEAD / 4], rel=1e-3)
    assert ((run.trace.power_w > 0).sum(axis=0) == 1).all()


def test_distant_stations_are_served_at_once():
    run = fly(scenario([[0, 0], [5000, 0]], {**ROTOR, "time.slots": 20}))
    assert run.min_rate_bps_hz == pytest.approx(math.log2(1 + 1000 / (1 + 1000 / 2501)), rel=1e-3)


def test_a_station_inside_a_zone_is_served_from_its_rim():
    zone = {"center_m": [0, 0], "radius_m": 200}
    run = fly(scenario([[100, 0]], {**ROTOR, "fleet.count": 1, "time.slots": 20}, no_fly=[zone]))
    assert run.min_rate_bps_hz == pytest.approx(math.log2(501), rel=1e-3)


def test_with_more_stations_than_slots_every_slot_serves_another():
    stations = np.random.default_rng(0).uniform(0, 500, (12, 2)).tolist()
    run = fly(scenario(stations, {"fleet.count": 1, "time.slots": 5}), effort=1)
    assert np.count_nonzero(run.station_rates_bps_hz) == 5


@pytest.mark.parametrize("keys", [{}, {"stations.xy_m": MANY, "time.slots": 60}], ids=["few stops", "many stops"])
def test_the_plan_depends_on_the_seed_and_not_on_the_threads(monkeypatch, keys):
    def positions(threads, seed):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        return fly(load_scenario("wide", keys, seed=seed), effort=0.04).plan.position_m

    assert np.array_equal(positions("1", 0), positions("2", 0))
    assert not np.array_equal(positions("2", 0), positions("2", 1))


def test_out_of_time_it_returns_a_valid_plan_and_says_so():
    run = fly(load_scenario("relief"), effort=1e6, time_limit_s=1e-6)
    assert run.min_rate_bps_hz > 0
    assert "time_limit_s = 1e-06" in run.plan.notes[0]


def test_a_refusal_names_a_setting_that_works_and_never_a_smaller_zone():
    keys = {"fleet.count": 1, "time.slots": 20, "fleet.start_m": [[0, 0]], "fleet.start_velocity_mps": [[40, 0]]}
    zones = [{"center_m": [360, 0], "radius_m": 300}]
    with pytest.raises(Declined, match="nearest breaks") as refusal:
        fly(scenario(keys=keys, no_fly=zones))
    assert "radius_m" not in str(refusal.value)
    with pytest.raises(Declined, match="floor") as refusal:
        fly(scenario([[0, 0], [60, 0]], {**ROTOR, "time.slots": 20, "objective": SUM_RATE | {"floor_bps_hz": 6}}))
    floor = float(re.search(r"objective\.floor_bps_hz = ([\d.]*\d)", str(refusal.value))[1])
    keys = {**ROTOR, "time.slots": 20, "objective": SUM_RATE | {"floor_bps_hz": floor}}
    assert fly(scenario([[0, 0], [60, 0]], keys)).min_rate_bps_hz > floor > 0.98 * OVERHEAD / 2


def test_too_large_a_mission_is_declined_with_a_size_that_would_do():
    with pytest.raises(Declined, match=r"Set time\.slots = 500,"):
        get_planner("tour").plan(scenario(keys={"fleet.count": 200, "time.slots": 600}))


@pytest.mark.parametrize("option", ["effort", "time_limit_s"])
def test_an_option_of_zero_is_refused(option):
    with pytest.raises(InputError, match=f"{option} = 0"):
        get_planner("tour", **{option: 0})


def test_replanning_keeps_85_percent_whichever_uav_is_lost():
    planner = get_planner("tour", effort=0.03)
    undisturbed = fly(load_scenario("four"), effort=0.05)
    for uav in range(4):
        mission = load_scenario("four-failure", {"events.0.uav": uav})
        run, _ = fly_replanning(mission, undisturbed.plan, planner)
        assert not run.violations
        assert run.min_rate_bps_hz >= 0.85 * undisturbed.min_rate_bps_hz
        assert run.min_rate_bps_hz >= simulate(mission, undisturbed.plan).min_rate_bps_hz


@settings(max_examples=25)
@given(missions())
def test_a_plan_is_valid_and_never_below_circular(mission):
    flown = {}
    for name, options in (("circular", {}), ("tour", {"effort": 0.03})):
        try:
            run = simulate(mission, get_planner(name, **options).plan(mission))
        except (Declined, InputError) as reason:
            assert "fleet." in str(reason) or "no_fly" in str(reason)
            continue
        assert not run.violations
        flown[name] = run.objective_bps_hz
    if "circular" in flown:
        assert flown["tour"] >= flown["circular"]


def test_it_declines_a_mission_of_several_sorties_by_name():
    with pytest.raises(Declined, match=r"tour flies only one sortie\. Use patrol"):
        get_planner("tour").plan(load_scenario("shelters"))


@pytest.mark.parametrize("name", ["four", "relief", "no-fly"])
def test_a_mission_too_long_to_fly_in_the_time_limit_gets_a_valid_plan_without_a_search(name, monkeypatch):
    monkeypatch.setattr("planners.tour.planning.simulation_seconds", lambda model: 1e6)
    mission = load_scenario(name)
    run = simulate(mission, get_planner("tour", time_limit_s=60).plan(mission))
    assert "no time to search" in run.plan.notes[0] and not run.violations and run.min_rate_bps_hz > 0
