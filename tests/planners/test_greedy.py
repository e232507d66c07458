"""The baseline controller keeps every limit, or says why it cannot start."""

import numpy as np
import pytest
from flights import ROTOR, scenario
from hills import ridge_keys
from hypothesis import given, settings
from missions import missions

from swarmsim import IDLE, Declined, InputError, check_planner, get_planner, load_scenario
from swarmsim.scenario.load import library


def fly(mission):
    return get_planner("greedy").control(mission)


@pytest.mark.slow
def test_it_keeps_the_contract_and_declines_only_a_mission_of_several_sorties():
    objectives = check_planner(get_planner("greedy"))
    assert "events and fading" in objectives
    assert [case for case, value in objectives.items() if not value] == ["a base, little battery"]


@pytest.mark.parametrize(
    "name",
    [
        name if name in ("no-fly", "eventful") else pytest.param(name, marks=pytest.mark.slow)
        for name in sorted(set(library()) - {"shelters"})
    ],
)
def test_it_flies_every_library_scenario(name):
    run = fly(load_scenario(name))
    assert not run.violations and run.station_rates_bps_hz.sum() > 0


@settings(max_examples=15)
@given(missions())
def test_it_keeps_every_limit_or_declines_before_the_start(mission):
    try:
        assert not fly(mission).violations
    except (Declined, InputError) as reason:
        assert "No flight" in str(reason) or "fleet." in str(reason)


def test_a_rotor_goes_to_a_lone_station_and_hovers_there():
    run = fly(scenario([[300, 0]], ROTOR | {"fleet.count": 1, "fleet.start_m": [[0, 0]], "time.slots": 40}))
    assert run.trace.rate_bps_hz[0, -1] == pytest.approx(np.log2(1001), abs=1e-3)


def test_a_uav_that_would_only_interfere_is_silent_and_service_follows_the_weights():
    run = fly(scenario([[0, 0], [5, 0]], ROTOR | {"stations.weights": [1, 3], "time.slots": 40}))
    assert ((run.trace.serves == IDLE).sum(axis=0) == 1).all()
    assert run.connection_s == pytest.approx([10, 30], abs=1)


def test_it_crosses_a_ridge_that_is_steeper_than_it_can_climb_and_comes_home(tmp_path):
    keys = {"time.slots": 60, "time.slot_s": 4, "fleet.count": 1, "fleet.depot_m": [0, 0], "fleet.max_speed_mps": 15}
    heights = {"fleet.min_altitude_m": 60, "fleet.max_altitude_m": 200, "fleet.end_altitude_m": 570}
    run = fly(scenario([[600, 0]], ROTOR | keys | heights | ridge_keys(tmp_path)))
    assert not run.violations and run.trace.position_m[0, :, 0].max() > 450 and run.trace.altitude_m.max() > 620 + 60


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"time.slots": 8000, "fleet.energy_j": 1e7}, "up to time.slots = 7071"),
        (
            {
                "fleet.start_m": [[0, 0], [50, 0]],
                "fleet.start_velocity_mps": [[0, 30], [0, 30]],
                "no_fly": [{"center_m": [0, 1020], "radius_m": 1000}],
            },
            "No flight was found for UAV 0: it cannot stay out",
        ),
    ],
)
def test_it_declines_with_a_reason(keys, reason):
    with pytest.raises(Declined, match=reason):
        fly(scenario(keys=keys))
