"""patrol under --replan."""

import pytest
from patrol_missions import aircraft, flown, mission

from swarmsim import get_planner, simulate
from swarmsim.planning.replan import fly_replanning


@pytest.fixture(scope="module")
def calm():
    return flown()


def replanned(calm, event, changes=None):
    scenario = mission({"events": [event], **(changes or {})})
    plan = flown(changes).plan if changes else calm.plan
    run, replans = fly_replanning(scenario, plan, get_planner("patrol"))
    assert replans[0].status == "adopted", replans[0].reason
    return run, simulate(scenario, plan)


def test_a_spare_takes_over_from_an_aircraft_that_fails_on_the_ground(calm):
    lost = calm.sorties[3]
    run, unaided = replanned(calm, {"kind": "uav-failure", "at_s": lost.land_s + 10, "uav": lost.uav})
    assert unaided.overdue_s > 1000
    assert not run.violations
    assert aircraft(run) == 3


def test_a_battery_loss_brings_an_aircraft_home(calm):
    hit = calm.sorties[3]
    event = {"kind": "battery-loss", "at_s": hit.take_off_s + 80, "uav": hit.uav, "fraction": 0.75}
    run, unaided = replanned(calm, event)
    assert "energy" in {found.limit for found in unaided.violations}
    assert {found.limit for found in run.violations} <= {"service"}
    assert all(sortie.land_s for sortie in run.sorties)
    assert run.overdue_s <= 2 * 150


@pytest.mark.slow
def test_a_station_that_joins_is_served(calm):
    run, _ = replanned(calm, {"kind": "station-join", "at_s": 1000, "xy_m": [0, -2500]})
    assert not run.violations


@pytest.mark.slow
def test_without_a_spare_every_station_is_still_served_though_less_often(calm):
    run, unaided = replanned(calm, {"kind": "uav-failure", "at_s": 1200, "uav": 0}, {"fleet.count": 2})
    assert {found.limit for found in run.violations} == {"service"}
    assert run.overdue_s < unaided.overdue_s
    assert set(run.deliveries.station[run.deliveries.slot > 240].tolist()) == {0, 1, 2}
