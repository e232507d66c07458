"""What static, circular, bcd-sca and bcd-sca-paper all promise: a valid plan, or a reason."""

import pytest
from flights import scenario
from hypothesis import given, settings
from missions import missions

from swarmsim import Declined, InputError, check_planner, get_planner, load_scenario, simulate
from swarmsim.planning.contract import FEATURE_CASES
from swarmsim.planning.replan import fly_replanning
from swarmsim.scenario.load import library

BRIEF = {"static": {}, "circular": {}, "bcd-sca": {"max_iterations": 2}, "bcd-sca-paper": {"max_iterations": 1}}
NO_CIRCLE = {"zz17-rate", "zz17-ee"}


@pytest.mark.parametrize("name", ["static", "circular", pytest.param("bcd-sca", marks=pytest.mark.slow)])
def test_a_planner_keeps_the_contract_and_declines_no_case(name):
    objectives = check_planner(get_planner(name, **({"max_iterations": 1} if name == "bcd-sca" else {})))
    assert [case for case, objective in objectives.items() if not objective] == []
    assert objectives["one station"] == pytest.approx(9.9672, abs=0.01)


@pytest.mark.slow
def test_the_printed_algorithm_keeps_the_contract_and_declines_only_continuous_scoring():
    objectives = check_planner(get_planner("bcd-sca-paper", max_iterations=1))
    continuous = [case for case, keys in FEATURE_CASES.items() if keys.get("time.scoring") == "continuous"]
    assert [case for case, objective in objectives.items() if not objective] == continuous


@pytest.mark.parametrize("name", sorted(NO_CIRCLE))
def test_circular_declines_the_published_cases_whose_ends_no_circle_joins(name):
    with pytest.raises(Declined, match="Set "):
        get_planner("circular").plan(load_scenario(name))


@pytest.mark.parametrize(
    "name", [*sorted(set(library()) - NO_CIRCLE - {"city", "shelters"}), pytest.param("city", marks=pytest.mark.slow)]
)
def test_circular_flies_every_other_library_scenario(name):
    mission = load_scenario(name).as_foreseen()
    plan = get_planner("circular").plan(mission)
    run = simulate(mission, plan)
    assert not run.violations
    assert run.objective_bps_hz == pytest.approx(plan.claimed_rate_bps_hz) and run.station_rates_bps_hz.sum() > 0


@pytest.mark.parametrize("name", ["bcd-sca", "bcd-sca-paper"])
def test_an_optimiser_takes_over_the_stations_of_a_lost_uav(name):
    keys = {"time.slots": 20, "time.slot_s": 3, "events": [{"at_s": 6, "kind": "uav-failure", "uav": 1}]}
    mission = scenario([[0, 0], [100, 0], [800, 0], [800, 100]], keys)
    planner = get_planner(name, max_iterations=2)
    plan = planner.plan(mission)
    run, replans = fly_replanning(mission, plan, planner)
    assert [replan.status for replan in replans] == ["adopted"] and not run.violations
    assert run.min_rate_bps_hz > 2 * simulate(mission, plan).min_rate_bps_hz


@settings(max_examples=8)
@given(missions())
def test_a_plan_is_valid_and_claims_what_it_delivers_and_bcd_sca_never_trails_its_start(mission):
    flown = {}
    for name in ("static", "circular", "bcd-sca"):
        try:
            plan = get_planner(name, **BRIEF[name]).plan(mission)
        except (Declined, InputError) as reason:
            assert "fleet." in str(reason) or "no_fly" in str(reason)
            continue
        run = simulate(mission, plan)
        flown[name] = run.objective_bps_hz
        assert not run.violations
        assert run.objective_bps_hz == pytest.approx(plan.claimed_rate_bps_hz)
    if "circular" in flown:
        assert flown["bcd-sca"] >= flown["circular"] * (1 - 1e-9)
