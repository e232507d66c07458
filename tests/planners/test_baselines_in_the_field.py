"""The baselines beyond the paper's model: continuous scoring, depots, wind, polygons, terrain and real radios."""

import re
from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, circle, hover, scenario
from mixed_missions import BAY, hilly, mixed_mission

from planners.bcd_sca.grids import coarse_slots, refined
from planners.bcd_sca.scheduling import dealt
from planners.flight import Flight
from swarmsim import IDLE, Declined, get_planner, simulate
from swarmsim.ceiling import find_ceiling
from swarmsim.planning.replan import fly_replanning

SITES = [[0, 0], [500, 60], [250, 480]]
CONTINUOUS = {"time.scoring": "continuous", "time.slots": 24, "time.slot_s": 4, "fleet.count": 1}
WING = CONTINUOUS | {"fleet.min_speed_mps": 12, "fleet.max_speed_mps": 35}
HOVERING = CONTINUOUS | ROTOR | {"fleet.max_speed_mps": 20}
BRIEF = {"static": {}, "circular": {}, "bcd-sca": {"max_iterations": 2}}


def flown(name, mission, **options):
    plan = get_planner(name, **BRIEF[name] | options).plan(mission)
    run = simulate(mission, plan)
    assert not run.violations
    assert plan.claimed_rate_bps_hz == pytest.approx(run.objective_bps_hz)
    return run


def sampled(plan, slot_s):
    """Positions and velocities [UAV, slot, instant] as complex numbers, worked out apart from the simulator."""
    position, velocity = (part[..., None, :] @ [1, 1j] for part in (plan.position_m, plan.velocity_mps))
    share, change = np.linspace(0, 1, 41), np.diff(velocity, axis=1)
    moved = slot_s * (velocity[:, :-1] * share + change * share**2 / 2)
    return position[:, :-1] + moved, velocity[:, :-1] + change * share


def settings_in(reason):
    return {key: float(value) for key, value in re.findall(r"(\w+\.\w+) = ([\d.e+]*\d)", reason.split("Set ")[-1])}


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 16))])
def test_a_mixed_mission_is_flown_within_its_limits_and_under_its_ceiling(seed):
    mission, rates = mixed_mission(seed), {}
    for name in BRIEF:
        try:
            rates[name] = flown(name, mission).objective_bps_hz
        except Declined as reason:
            assert re.search(r"\w\.\w+ = |does not handle", str(reason))
    ceiling = find_ceiling(mission, 0.1)
    assert rates.pop("static") <= (ceiling.bps_hz or np.inf)
    assert 0 < max(rates.values()) <= (ceiling.flying_bps_hz or np.inf)
    assert rates.get("bcd-sca", np.inf) >= 0.99 * rates.get("circular", 0)


@pytest.mark.parametrize("name", ["circular", "bcd-sca"])
@pytest.mark.parametrize("wind_mps", [0, 9])
def test_a_wing_keeps_its_air_speed_at_every_instant(name, wind_mps):
    mission = scenario(SITES[:1], WING | {"wind.speed_mps": wind_mps, "wind.from_deg": 270})
    air_mps = np.abs(sampled(flown(name, mission).plan, 4)[1] - wind_mps)
    assert air_mps.min() >= 12 * (1 - 1e-6) and air_mps.max() <= 35 * (1 + 1e-6)


@pytest.mark.parametrize("name", ["circular", "bcd-sca"])
def test_rotors_leave_their_pads_at_rest_and_come_back(name):
    mission = scenario(SITES, HOVERING | {"fleet.count": 3, "fleet.depot_m": [250, -100]})
    plan = flown(name, mission).plan
    for boundary in (0, -1):
        assert plan.position_m[:, boundary] == pytest.approx(mission.fleet.start_m, abs=1e-3)
        assert plan.velocity_mps[:, boundary] == pytest.approx(0, abs=1e-3)
    assert np.ptp(plan.position_m, axis=1).max() > 300


def test_a_rotor_of_bcd_sca_hovers_calmly_once_it_has_arrived():
    mission = scenario([[300, 0]], HOVERING | {"fleet.start_m": [[0, 0]]})
    velocity_mps = flown("bcd-sca", mission, max_iterations=8).plan.velocity_mps[0]
    assert np.abs(velocity_mps[9:]).max() < 0.2


def test_bcd_sca_flies_into_a_bay_to_hover_over_its_station():
    keys = HOVERING | {"fleet.start_m": [[30, 400]], "no_fly": [{"polygon_m": (200 * BAY).tolist()}]}
    plan = flown("bcd-sca", scenario([[0, 0]], keys), max_iterations=8).plan
    assert np.linalg.norm(plan.position_m[0, -2]) < 5


@pytest.mark.parametrize("name", ["circular", "bcd-sca"])
def test_a_thin_wall_is_not_crossed_between_slot_boundaries(name):
    wall = [[200, -9000], [201, -9000], [201, 9000], [200, 9000]]
    mission = scenario([[400, 0]], HOVERING | {"fleet.start_m": [[0, 0]], "no_fly": [{"polygon_m": wall}]})
    assert sampled(flown(name, mission).plan, 4)[0].real.max() <= 200


def test_circular_keeps_its_height_over_hills_and_bcd_sca_declines_them_by_name():
    mission = hilly(SITES, WING, relief_m=80)
    plan = flown("circular", mission).plan
    path = sampled(plan, 4)[0]
    altitude_m = plan.altitude_m[:, :-1, None] + np.diff(plan.altitude_m)[..., None] * np.linspace(0, 1, 41)
    ground_m = mission.ground_m(np.stack([path.real, path.imag], axis=-1))
    assert np.ptp(ground_m) > 50 and (altitude_m - ground_m).min() >= 50 and (altitude_m - ground_m).max() <= 150
    with pytest.raises(Declined, match=r"bcd-sca does not handle .*terrain"):
        flown("bcd-sca", mission)


def test_with_a_channel_each_bcd_sca_keeps_every_uav_at_the_cap():
    keys = HOVERING | {"fleet.count": 2, "radio.channels": 2, "radio.snr_gap_db": 3, "radio.max_rate_bps_hz": 6}
    assert flown("bcd-sca", scenario([[0, 0], [150, 0]], keys)).min_rate_bps_hz == pytest.approx(6)


def test_a_station_at_the_cap_does_not_stall_bcd_sca():
    keys = HOVERING | {"fleet.start_m": [[0, 0]], "radio.max_rate_bps_hz": 5}
    start = hover([[0, 0]], 24, serves=np.arange(24) % 2)
    history = flown("bcd-sca", scenario([[0, 0], [900, 0]], keys), start=start, max_iterations=5).plan.history
    assert history[1] > 1.02 * history[0]  # the paper's step gains nothing here
    assert history[-1] == pytest.approx(5 / 2, rel=0.01)


@pytest.mark.parametrize("name", BRIEF)
def test_the_gap_lowers_the_rate_overhead(name):
    run = flown(name, scenario(SITES[:1], HOVERING | {"radio.snr_gap_db": 10}))
    assert run.min_rate_bps_hz == pytest.approx(np.log2(101), rel=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        WING | {"fleet.depot_m": [0, -50], "time.slots": 4},
        WING | {"fleet.depot_m": [0, -50], "fleet.energy_j": 9_700},
    ],
    ids=["no time to turn", "no energy to spare"],
)
def test_circular_declines_with_a_setting_that_does(keys):
    with pytest.raises(Declined, match="Set ") as reason:
        flown("circular", scenario(SITES, keys))
    needs = {key: int(value) if key == "time.slots" else value for key, value in settings_in(str(reason.value)).items()}
    assert flown("circular", scenario(SITES, keys | needs)).min_rate_bps_hz > 0


@pytest.mark.parametrize("name", ["circular", "bcd-sca"])
@pytest.mark.parametrize("airframe", [WING, HOVERING], ids=["wing", "rotor"])
def test_a_replanned_flight_is_valid_and_comes_home(name, airframe):
    keys = {"fleet.count": 2, "fleet.depot_m": [0, 0], "time.slots": 40, "wind.speed_mps": 4, "wind.from_deg": 40}
    events = [{"at_s": 12, "kind": "uav-failure", "uav": 1}]
    mission = scenario([[-400, 0], [400, 0]], airframe | keys, events=events)
    planner = get_planner(name, **BRIEF[name])
    plan = planner.plan(mission)
    run, replans = fly_replanning(mission, plan, planner)
    assert [replan.status for replan in replans] == ["adopted"] and not run.violations
    assert run.min_rate_bps_hz > simulate(mission, plan).min_rate_bps_hz


@pytest.mark.parametrize(("slots", "coarse"), [(159, 159), (1000, 100), (1110, 74), (997, 80)])
def test_coarse_slots_divide_a_long_mission_where_they_can(slots, coarse):
    mission = scenario(SITES, WING | {"time.slots": slots})
    assert coarse_slots(mission, 500) == coarse
    assert coarse_slots(replace(mission, time=replace(mission.time, scoring="slot-start")), 500) == slots


@pytest.mark.parametrize(("slots", "within_m"), [(60, 1e-9), (61, 1.0)])
def test_a_refined_flight_follows_the_coarse_one_to_its_end(slots, within_m):
    plan = circle(300, 20, slots=12, slot_s=10)
    mission = scenario(SITES, WING | {"time.slots": slots, "time.slot_s": 120 / slots})
    fine, _ = refined(Flight(plan.position_m, plan.velocity_mps), mission)
    slot, share = np.divmod(np.arange(slots) * 12 / slots, 1)
    coarse = Flight(plan.position_m, plan.velocity_mps)
    exact_m = [coarse.within(10, part)[0][0, int(whole)] for whole, part in zip(slot, share, strict=True)]
    assert fine.position_m[0, :-1] == pytest.approx(np.array(exact_m), abs=within_m)
    assert fine.position_m[0, -1] == pytest.approx(plan.position_m[0, -1], abs=1e-9)


def test_like_slots_are_dealt_out_by_their_shares():
    shares = np.broadcast_to(np.array([[0.7, 0.3, 0], [0.3, 0.2, 0.5], [0, 0, 0]])[:, None], (3, 10, 3))
    serves = dealt(shares)
    assert (serves[0] != serves[1]).all() and (serves[2] == IDLE).all()
    assert np.array([np.bincount(row, minlength=3) for row in serves[:2]]) == pytest.approx(10 * shares[:2, 0], abs=1)


@pytest.mark.parametrize("slots", [160, 163])
def test_bcd_sca_improves_a_long_mission_by_way_of_coarse_slots(slots):
    mission = scenario(SITES, WING | {"time.slots": slots, "time.slot_s": 1, "fleet.depot_m": [250, -100]})
    plan = flown("bcd-sca", mission, max_iterations=3, max_size=120).plan  # too small a size for the mission's own
    assert plan.claimed_rate_bps_hz > 1.05 * flown("circular", mission).objective_bps_hz
    assert (np.diff(plan.history) >= 0).all()


def test_bcd_sca_declines_more_slots_than_its_last_steps_can_take():
    with pytest.raises(Declined, match=r"Too large: .* time\.slots = 16666"):
        flown("bcd-sca", scenario(SITES, WING | {"time.slots": 20_000, "fleet.energy_j": 1e8}))
