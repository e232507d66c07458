"""Margins against closed forms, and against flights in winds from all round."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from swarmsim import Plan, get_planner, load_scenario, simulate
from swarmsim.margins import find_margins
from swarmsim.margins.failures import Failure
from swarmsim.margins.motion import FlownMotion
from swarmsim.margins.search import greatest_borne
from swarmsim.runs.outcome import Outcome

SLOTS = 10
HOVER_J = (79.86 + 88.63) * SLOTS
SNR = 1000  # 100 m above the station


def mission(keys):
    tables = {"time": {"slots": SLOTS}, "fleet": {"count": 1}, "stations": {"xy_m": [[0, 0]], "names": ["Mill"]}}
    return load_scenario(tables, keys)


def margins_of(keys, east_mps=0.0):
    """Of a straight flight that starts over the station."""
    scenario = mission(keys)
    position_m = [[[east_mps * slot, 0] for slot in range(SLOTS + 1)]]
    plan = Plan(position_m, [[[east_mps, 0]] * (SLOTS + 1)], [[0.1] * SLOTS], [[0] * SLOTS])
    return find_margins(Outcome("mine", scenario, simulate(scenario, plan))).as_json()


def within(margin, step):
    """What a search may report: never more than the true margin."""
    return approx(margin - max(step, 0.02 * margin) / 2, abs=max(step, 0.02 * margin) / 2 + 1e-6)


@pytest.mark.parametrize(("speed_mps", "limit", "from_deg"), [(27.0, "max_speed", 90), (18.0, "min_speed", 270)])
def test_a_wing_bears_the_wind_that_is_left_to_its_nearer_limit_of_speed(speed_mps, limit, from_deg):
    found = margins_of({"fleet.min_speed_mps": 15, "fleet.max_speed_mps": 30}, speed_mps)
    assert found["wind_mps"] == within(3, 0.01) and found["gives_way"]["wind_mps"]["limit"] == limit
    assert found["worst_wind"] == approx({"speed_mps": found["wind_mps"], "from_deg": from_deg})


def test_a_hover_has_the_battery_and_the_signal_of_the_closed_forms():
    keys = {"airframe.kind": "rotary-wing", "fleet.energy_j": 2 * HOVER_J, "fleet.reserve": 0.2}
    found = margins_of(keys | {"radio.bandwidth_hz": 1e6, "stations.data_mbit": 4 * SLOTS})
    assert found["battery_share"] == within(1 - 0.5 / 0.8, 0.001)
    assert found["loss_db"] == within(10 * math.log10(SNR / (2**4 - 1)), 0.1)
    assert found["gives_way"]["loss_db"]["text"] == "station 0 (Mill) does not get all its data"


def test_less_wind_than_forecast_can_empty_a_rotor():
    """A rotor needs less power at 10 m/s through the air than at rest in it."""
    keys = {"airframe.kind": "rotary-wing", "wind": {"speed_mps": 10, "from_deg": 40}}
    power_w = mission(keys).airframe.level_power_w(4.0)
    found = margins_of(keys | {"fleet.energy_j": power_w * SLOTS})
    assert found["wind_mps"] == within(6, 0.01) and found["gives_way"]["wind_mps"]["limit"] == "energy"
    assert found["worst_wind"]["from_deg"] == approx(40, abs=3)


@pytest.mark.parametrize(
    ("keys", "loss_db", "limit"),
    [
        ({"radio.min_sinr_db": 12}, 18, "link"),
        ({"objective": {"kind": "sum-rate", "floor_bps_hz": 2}}, 10 * math.log10(SNR / 3), "floor"),
        ({"stations.data_mbit": 1e9}, 0, "data"),
    ],
)
def test_each_kind_of_need_limits_the_loss(keys, loss_db, limit):
    found = margins_of({"airframe.kind": "rotary-wing"} | keys)
    assert found["loss_db"] == within(loss_db, 0.1) and found["gives_way"]["loss_db"]["limit"] == limit


def test_no_wind_within_the_margin_breaks_a_real_plan():
    keys = {"time.slots": 30, "wind": {"speed_mps": 3, "from_deg": 200, "spread_mps": 1.5}}
    scenario = load_scenario("relief", keys)
    plan = get_planner("circular").plan(scenario)
    margins = find_margins(Outcome("circular", scenario, simulate(scenario, plan)))
    assert margins.wind.size >= 1.5 * 0.97

    def breaks(change_mps):
        air_mps = complex(*scenario.wind.velocity_mps) + change_mps
        wind = {"speed_mps": abs(air_mps), "from_deg": math.degrees(math.atan2(-air_mps.real, -air_mps.imag)) % 360}
        return bool(simulate(load_scenario("relief", keys | {"wind": wind}), plan).violations)

    angles = np.linspace(0, 2 * math.pi, 16, endpoint=False)
    assert not any(breaks(cmath.rect(margins.wind.size, angle)) for angle in angles)
    assert any(breaks(cmath.rect(1.15 * margins.wind.size, angle)) for angle in angles)


@given(st.floats(0, 120), st.floats(-5, 200))
def test_the_search_ends_on_a_trial_that_held_whatever_the_guess(truth, guess):
    held = [0.0]

    def trial(size):
        if size > truth:
            return Failure("energy")
        held.append(size)
        return None

    margin = greatest_borne(trial, guess, 0.125, 100)
    assert margin.size is None if truth >= 100 else margin.size == max(held) == within(truth, 0.125)


def test_the_command_words_what_has_no_margin_and_what_has_no_limit(cli):
    cli("run", "single", "--planner", "static", "--out", "mounted")
    result = cli("margins", "mounted")
    assert result.code == 0 and "nothing flies" in result.out and "states no need" in result.out
    assert [cli("margins", "mounted", "--json").json()[key] for key in ("wind_mps", "loss_db")] == [None, None]
    cli("run", "single", "--plan", "mounted/plan.json", "--set", "radio.max_power_w=0.01", "--out", "loud")
    result = cli("margins", "loud")
    assert result.code == 1 and "UAV 0 breaks the limit power at 0 s" in result.out


def test_a_battery_that_lands_lower_is_not_full_for_its_next_sortie():
    """One battery flies twice. It must hold both sorties, less what it gains in between."""
    keys = {"airframe.kind": "rotary-wing", "fleet.depot_m": [0, 0], "fleet.energy_j": 40_000, "time.slot_s": 25}
    scenario = mission(keys | {"base": {"swap_s": 50, "batteries": 1, "charge_w": 100}})
    heights_m = [[0, 100, 100, 0, 0, 0, 100, 100, 0, 0, 0]]
    on_ground = [[False] * 3 + [True] * 2 + [False] * 3 + [True] * 2]
    still = np.zeros((1, SLOTS + 1, 2))
    plan = Plan(still, still, [[0.1] * SLOTS], [[-1] * SLOTS], altitude_m=heights_m, on_ground=on_ground)
    run = simulate(scenario, plan)
    needed_j = run.uav_energy_j[0] - 100 * 50
    margins = find_margins(Outcome("mine", scenario, run))
    assert margins.battery.size == within(1 - needed_j / 40_000, 0.001) and margins.battery.failure.time_s > 125
    assert FlownMotion(run).spare_battery_share() == approx(1 - needed_j / 40_000, abs=1e-5)


def test_a_service_bears_the_loss_at_which_its_weakest_stretch_holds_just_enough():
    keys = {
        "airframe.kind": "rotary-wing",
        "radio.bandwidth_hz": 1e6,
        "service": {"every_s": 3, "mbit": 6, "from_s": 0},
    }
    found = margins_of(keys)
    assert found["loss_db"] == within(10 * math.log10(SNR / 3), 0.1)
    assert found["gives_way"]["loss_db"]["limit"] == "service"
