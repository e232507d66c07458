"""The builder's trips keep every limit in the simulator, and it finds one wherever time and battery allow."""

from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, on_terrain, scenario
from mixed_missions import hilly, mixed_mission

from swarmsim import IDLE, Plan, simulate
from swarmsim.flights.builder import Builder
from swarmsim.flights.fleet import fleet_trips, stacked
from swarmsim.flights.types import End, NoTrip, Stop
from swarmsim.physics.terrain import Terrain

FIELD = {"time.scoring": "continuous", "time.slot_s": 4, "fleet.count": 1, "fleet.energy_j": 1e7}
HOVERING = FIELD | ROTOR | {"fleet.max_speed_mps": 20, "fleet.depot_m": [0, 0]}
WING = FIELD | {"fleet.min_speed_mps": 12, "fleet.max_speed_mps": 35, "fleet.depot_m": [0, 0]}
RANGE = {"fleet.min_altitude_m": 50, "fleet.max_altitude_m": 120, "radio.frequency_hz": 9e8}


def flown(mission, routes):
    """The fleet's trips, which the simulator has passed."""
    trips = fleet_trips(mission, routes)
    position_m, velocity_mps, altitude_m = stacked(mission, trips)
    silent = np.zeros((len(trips), mission.time.slots))
    assert not simulate(
        mission, Plan(position_m, velocity_mps, silent, silent + IDLE, altitude_m=altitude_m)
    ).violations
    return trips


def dealt(mission, dwell_s=20):
    count = mission.fleet.count
    return [[Stop(xy_m, dwell_s) for xy_m in mission.stations.xy_m[uav::count]] for uav in range(count)]


@pytest.mark.parametrize("seed", [*range(25), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(25, 100))])
def test_a_mixed_mission_with_time_for_its_stops_is_flown(seed):
    mission = mixed_mission(seed)
    fleet = replace(mission.fleet, energy_j=5 * mission.fleet.energy_j)
    mission = replace(mission, time=replace(mission.time, slots=5 * mission.time.slots), fleet=fleet)
    routes = dealt(mission)
    assert [len(trip.stays) for trip in flown(mission, routes)] == [len(route) for route in routes]


def test_a_rotor_takes_the_least_time_to_a_stop_and_hovers_for_its_dwell():
    mission = scenario([[1000, 0]], HOVERING | {"time.slot_s": 1, "time.slots": 200})
    trip = Builder(mission).trip([Stop([1000, 0], 30)], End.start_of(mission, 0), End.end_of(mission, 0))
    ((arrive, leave),) = trip.stays
    assert 1000 / 20 + 20 / 5 <= arrive <= 1000 / 20 + 20 / 5 + 1 and leave == arrive + 30
    assert trip.position_m[arrive : leave + 1] == pytest.approx(np.tile([1000, 0], (31, 1)))


def test_dwells_fill_the_mission_in_proportion():
    (trip,) = flown(scenario([[0, 0]], HOVERING), [[Stop([300, 0], 10), Stop([300, 200]), Stop([0, 200], 30)]])
    first, passed, last = (leave - arrive for arrive, leave in trip.stays)
    assert passed == 0 and last == pytest.approx(3 * first, abs=2) and first + last > 80


def test_a_wing_circles_each_stop():
    (trip,) = flown(scenario([[0, 0]], WING | {"time.slots": 200}), [[Stop([1500, 0], 60), Stop([0, 1500], 60)]])
    for (arrive, leave), centre_m in zip(trip.stays, ([1500, 0], [0, 1500]), strict=True):
        radii_m = np.linalg.norm(trip.position_m[arrive + 1 : leave] - centre_m, axis=1)
        assert leave - arrive > 50 and np.ptp(radii_m) < 1 and radii_m.max() < 300


@pytest.mark.parametrize("most_m", [120, 102])
def test_a_rotor_slows_down_for_a_cliff(most_m):
    ground_m = np.tile(np.where(np.arange(-1000, 2001, 20) > 500, 300.0, 0.0), (101, 1))
    keys = HOVERING | RANGE | {"time.slots": 150, "fleet.min_altitude_m": most_m * 0.95, "fleet.altitude_m": most_m}
    mission = scenario([[1000, 0]], keys | {"fleet.max_altitude_m": most_m})
    mission = on_terrain(mission, Terrain.on_grid(ground_m, -1000, -1000, 20))
    (trip,) = flown(mission, dealt(mission))
    assert trip.altitude_m.max() > 390 and np.linalg.norm(trip.velocity_mps, axis=1).max() > 19


def test_a_rotor_passes_a_gap_narrower_than_its_usual_berth():
    walls = [[[200, y], [210, y], [210, 9000 * y], [200, 9000 * y]] for y in (-1.5, 1.5)]
    mission = scenario([[400, 100]], HOVERING, no_fly=[{"polygon_m": wall} for wall in walls])
    (trip,) = flown(mission, dealt(mission))
    assert trip.position_m[trip.stays[0][0]] == pytest.approx([400, 100])


def test_a_short_battery_is_met_by_circling_and_one_too_short_is_refused_with_the_need():
    keys = HOVERING | {"fleet.energy_j": 145 * 400}  # a hover takes 168 W, and the most frugal flight 126 W
    (trip,) = flown(scenario([[300, 0]], keys), [[Stop([300, 0], 60)]])
    assert np.median(np.linalg.norm(trip.velocity_mps, axis=1)) == pytest.approx(10, abs=1)
    with pytest.raises(NoTrip, match=r"UAV 0: it takes 14\.\d+ Wh") as refusal:
        flown(scenario([[300, 0]], keys | {"fleet.energy_j": 120 * 400}), [[Stop([300, 0], 60)]])
    flown(scenario([[300, 0]], keys | {"fleet.energy_j": refusal.value.needed + 1}), [[Stop([300, 0], 60)]])


def test_a_route_that_is_too_long_is_refused_with_the_time_that_it_takes():
    with pytest.raises(NoTrip, match=r"its route takes 52\d s, and it has 400 s") as refusal:
        flown(scenario([[300, 0]], HOVERING), [[Stop([5100, 0], 60)]])
    flown(scenario([[300, 0]], HOVERING | {"time.slots": round(refusal.value.needed / 4)}), [[Stop([5100, 0], 60)]])


@pytest.mark.parametrize("keys", [HOVERING, WING], ids=["rotors", "wings"])
def test_nine_uavs_leave_one_depot_at_one_height_and_keep_apart(keys):
    stations = np.random.default_rng(0).uniform(-1500, 1500, (18, 2)).tolist()
    mission = scenario(stations, keys | {"fleet.count": 9, "time.slots": 150, "wind.speed_mps": 4, "wind.from_deg": 30})
    assert len(flown(mission, dealt(mission))) == 9


def test_rotors_that_are_sent_to_one_place_stop_near_it():
    mission = hilly([[500, 0]], HOVERING | {"fleet.count": 4})
    for trip in flown(mission, [[Stop([500, 0], 60)]] * 4):
        assert np.linalg.norm(trip.position_m[50] - [500, 0]) < 120


def test_a_rotor_that_starts_at_its_least_height_climbs_before_it_moves_off():
    keys = HOVERING | {"time.slot_s": 30, "time.slots": 30, "fleet.min_altitude_m": 100, "fleet.max_altitude_m": 120}
    mission = hilly([[900, 300]], keys | {"fleet.depot_m": [200, 0]}, relief_m=150)
    (trip,) = flown(mission, dealt(mission))
    assert trip.position_m[trip.stays[0][0]] == pytest.approx([900, 300])


@pytest.mark.parametrize("keys", [HOVERING, WING], ids=["rotor", "wing"])
def test_a_trip_keeps_the_ground_speed_and_its_limits_in_every_wind_of_the_spread(keys):
    wind = {"wind.speed_mps": 5, "wind.from_deg": 270, "wind.spread_mps": 2, "fleet.max_ground_speed_mps": 22}
    mission = scenario([[1500, 0]], keys | wind)
    (trip,) = flown(mission, dealt(mission))
    assert 21 < np.linalg.norm(trip.velocity_mps, axis=1).max() <= 22 * (1 + 1e-9)


def test_twenty_rotors_spread_out_from_their_pads_before_they_go_their_ways():
    stations = np.random.default_rng(0).uniform(-1500, 1500, (20, 2)).tolist()
    mission = scenario(stations, HOVERING | {"fleet.count": 20, "fleet.depot_m": [-1000, -1000]} | {"time.slots": 120})
    for trip, station_m in zip(flown(mission, dealt(mission)), stations, strict=True):
        assert np.linalg.norm(trip.position_m[trip.stays[0][0]] - station_m) < 100
