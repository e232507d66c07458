"""patrol without a service. These tests run `tour`."""

import pytest
from patrol_missions import advised, flown, mission

from swarmsim import Declined, get_planner
from swarmsim.planning.replan import fly_replanning

pytestmark = pytest.mark.slow

NO_SERVICE = {
    **dict.fromkeys(["service.every_s", "service.mbit", "service.from_s", "radio.min_sinr_db"]),
    "planners.tour.effort": 0.1,
    "fleet.count": 2,
    "time.slots": 240,
}


def test_two_aircraft_relieve_each_other_over_one_station():
    run = flown(NO_SERVICE | {"stations.xy_m": [[800, 0]], "radio.channels": 1, "base.swap_s": 200})
    assert run.objective_bps_hz > 0.88 * 9.9672
    assert (run.trace.rate_bps_hz[:, 5:-5].sum(axis=0) > 0).mean() > 0.98


def test_it_flies_only_as_often_as_its_batteries_allow():
    run = flown(NO_SERVICE | {"base.batteries": 5, "base.crews": 1})
    assert 4 <= len(run.sorties) <= 5


def test_where_energy_counts_it_stops_once_the_data_are_in():
    run = flown(NO_SERVICE | {"objective.kind": "energy", "stations.data_mbit": 300})
    assert run.collected_share == 1
    assert len(run.sorties) <= 2


def test_it_says_which_battery_allows_a_sortie():
    changes = NO_SERVICE | {"fleet.energy_wh": 5, "time.slots": 100}
    with pytest.raises(Declined, match="A battery lasts") as caught:
        flown(changes)
    assert flown(changes | advised(str(caught.value))).sorties


def test_a_battery_loss_ends_no_mission():
    event = {"kind": "battery-loss", "at_s": 100, "uav": 0, "fraction": 0.5}
    scenario = mission(NO_SERVICE | {"events": [event]})
    planner = get_planner("patrol")
    run, _ = fly_replanning(scenario, planner.plan(scenario), planner)
    assert not run.violations
    assert sum(sortie.uav == 0 for sortie in run.sorties) > 1
