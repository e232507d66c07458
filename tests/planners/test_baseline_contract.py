"""What static, circular, bcd-sca and bcd-sca-paper all promise: a valid plan, or a reason."""

import numpy as np
import pytest
from flights import scenario
from hypothesis import given, settings
from hypothesis import strategies as st

from swarmsim import Declined, InputError, check_planner, get_planner, load_scenario, simulate
from swarmsim.planning.replan import fly_replanning
from swarmsim.scenario.load import library

BRIEF = {"static": {}, "circular": {}, "bcd-sca": {"max_iterations": 2}, "bcd-sca-paper": {"max_iterations": 1}}


@pytest.mark.parametrize("name", BRIEF)
def test_a_planner_keeps_the_contract_and_declines_no_case(name):
    objectives = check_planner(get_planner(name, **BRIEF[name]))
    assert [case for case, objective in objectives.items() if not objective] == []
    assert objectives["one station"] == pytest.approx(9.9672, abs=0.01)


@pytest.mark.parametrize("name", library())
def test_circular_flies_every_library_scenario(name):
    mission = load_scenario(name).as_foreseen()
    plan = get_planner("circular").plan(mission)
    run = simulate(mission, plan)
    assert not run.violations
    assert run.objective_bps_hz == pytest.approx(plan.claimed_rate_bps_hz) and run.objective_bps_hz > 0


@pytest.mark.parametrize("name", ["bcd-sca", "bcd-sca-paper"])
def test_an_optimiser_takes_over_the_stations_of_a_lost_uav(name):
    keys = {"time.slots": 20, "time.slot_s": 3, "events": [{"at_s": 6, "kind": "uav-failure", "uav": 1}]}
    mission = scenario([[0, 0], [100, 0], [800, 0], [800, 100]], keys)
    planner = get_planner(name, max_iterations=2)
    plan = planner.plan(mission)
    run, replans = fly_replanning(mission, plan, planner)
    assert [replan.status for replan in replans] == ["adopted"] and not run.violations
    assert run.min_rate_bps_hz > 2 * simulate(mission, plan).min_rate_bps_hz


@st.composite
def missions(draw):
    """Small missions with any mixture of limits. Some cannot be flown."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    uavs, rotary = draw(st.integers(1, 3)), draw(st.booleans())
    slots, slot_s = draw(st.integers(6, 16)), draw(st.sampled_from([1, 4, 10]))
    stations = rng.uniform(0, 600, (draw(st.integers(1, 6)), 2))
    depot = rng.uniform(0, 600, 2) + np.outer(np.arange(uavs), [60, 0])
    keys = {
        "time.slots": slots,
        "time.slot_s": slot_s,
        "fleet.count": uavs,
        "fleet.min_speed_mps": draw(st.sampled_from([0 if rotary else 1.5, 20])),
        "fleet.energy_j": (rng.choice([190, 2000], uavs) * slots * slot_s).tolist(),
        "airframe.kind": "rotary-wing" if rotary else "fixed-wing",
        "radio.environment": draw(st.sampled_from(["free-space", "urban"])),
        "stations.weights": rng.uniform(1, 4, len(stations)).tolist(),
        "no_fly": [{"center_m": rng.uniform(0, 600, 2).tolist(), "radius_m": 70}] * draw(st.booleans()),
    }
    start = {"fleet.start_m": depot.tolist()}
    end = {"fleet.end_m": (depot + rng.uniform(-15, 15, 2) * slots * slot_s).tolist()}
    keys |= draw(st.sampled_from([{}, start, end, start | end, {"fleet.closed_loop": True}]))
    return scenario(stations.tolist(), keys)


@settings(max_examples=20)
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
