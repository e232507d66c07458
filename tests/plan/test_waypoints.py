"""Flights for paths that are given as points alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmsim import Plan, load_scenario, simulate
from swarmsim.physics import advance
from swarmsim.plan.waypoints import fit_waypoints

TOP_MPS = 50.0
REST = np.zeros((1, 2))


def path(*legs):
    """The points of legs of (slots, heading in degrees or None for a hover), at top speed in slots of a second."""
    steps = [0 if heading is None else TOP_MPS * np.exp(1j * np.radians(heading)) for _, heading in legs]
    points = np.cumsum([0j, *np.repeat(steps, [slots for slots, _ in legs])])
    return np.stack([points.real, points.imag], axis=-1)[None]


def size(vectors):
    return np.linalg.norm(vectors, axis=-1)


def check(points_m, slot_s, top_mps=TOP_MPS, **arguments):
    position_m, velocity_mps, stray_m = fit_waypoints(points_m, slot_s, **arguments)
    reached_m = advance(position_m[:, :-1], velocity_mps[:, :-1], velocity_mps[:, 1:], slot_s)
    assert size(reached_m - position_m[:, 1:]).max() < 1e-6
    assert np.array_equal(position_m[:, [0, -1]], points_m[:, [0, -1]])
    assert size(velocity_mps - arguments.get("wind_mps", 0)).max() <= top_mps * (1 + 1e-9)
    assert stray_m == pytest.approx(size(position_m - points_m).max(), abs=1e-6)
    return position_m, velocity_mps, stray_m


PUBLISHED = path((8, 0), (6, None), (8, 90), (8, 180), (5, None), (8, 270))


def test_a_corner_is_cut_by_a_quarter_of_the_change_in_step_and_hovers_stay_still():
    position_m, velocity_mps, stray_m = check(PUBLISHED, 1.0)
    assert stray_m == pytest.approx(TOP_MPS * 2**0.5 / 4)
    assert np.array_equal(position_m[0, 9:14], PUBLISHED[0, 9:14]) and not velocity_mps[0, 9:14].any()


@pytest.mark.parametrize("fleet", [{}, {"closed_loop": True}, {"start_m": [[0, 0]], "start_velocity_mps": [[0, 0]]}])
def test_a_published_path_at_top_speed_breaks_no_limit(fleet):
    slots = PUBLISHED.shape[1] - 1
    limits = {"count": 1, "max_speed_mps": TOP_MPS, "max_accel_mps2": 100, "energy_j": 1e6}
    tables = {"time": {"slots": slots}, "airframe": {"kind": "rotary-wing"}, "stations": {"xy_m": [[400, 0]]}}
    scenario = load_scenario(tables | {"fleet": limits | fleet})
    held = {"closed_loop": scenario.fleet.closed_loop, "start_velocity_mps": scenario.fleet.start_velocity_mps}
    position_m, velocity_mps, stray_m = check(PUBLISHED, 1.0, **held)
    run = simulate(scenario, Plan(position_m, velocity_mps, np.full((1, slots), 0.1), np.zeros((1, slots))))
    assert not run.violations and stray_m <= 0.75 * TOP_MPS
    assert size(position_m[0, 11:13] - [400, 0]).max() < 1e-9  # the hover is over its station again


def test_velocities_that_cannot_be_kept_give_way_to_the_points_and_the_speed():
    _, velocity_mps, stray_m = check(path((10, 30)), 1.0, start_velocity_mps=REST, end_velocity_mps=REST)
    assert size(velocity_mps) == pytest.approx(TOP_MPS) and stray_m < 1e-9


def test_a_gentle_bend_at_top_speed_is_straightened_to_start_from_rest():
    _, velocity_mps, _ = check(path((20, -20), (20, 20)), 1.0, start_velocity_mps=np.array([[20.0, 0.0]]))
    assert velocity_mps[0, 0] == pytest.approx([20, 0])


def test_a_circle_at_its_limit_of_acceleration_closes_within_it():
    circle_m = path(*((1, 6 * slot) for slot in range(60)))
    limit_mps2 = size(np.diff(circle_m, 2, axis=1)).max()
    _, velocity_mps, stray_m = check(circle_m, 1.0, closed_loop=True, max_accel_mps2=limit_mps2)
    assert velocity_mps[0, 0] == pytest.approx(velocity_mps[0, -1])
    assert size(np.diff(velocity_mps, axis=1)).max() <= limit_mps2 * (1 + 1e-9) and stray_m <= limit_mps2 * 0.51


@given(st.integers(0, 10_000), st.integers(1, 30), st.sampled_from([0.1, 1.0, 20.0]), st.booleans(), st.booleans())
def test_any_path_keeps_its_velocities_wherever_a_flight_can(seed, slots, slot_s, closed, windy):
    random = np.random.default_rng(seed)
    wind_mps = random.normal(size=2) * 5 * windy
    headings = random.normal(size=(2, slots)).cumsum(axis=1) * random.choice([0.1, 2])
    legs_mps = np.stack([np.cos(headings), np.sin(headings)], axis=-1) * TOP_MPS
    legs_mps[:, 1:] *= random.uniform(size=(2, slots - 1, 1)) > 0.1
    points_m = np.cumsum(np.pad(legs_mps + wind_mps, ((0, 0), (1, 0), (0, 0))) * slot_s, axis=1) + 6e6
    start_mps = random.uniform(-30, 30, (2, 2))
    end_mps = start_mps if closed else random.uniform(-30, 30, (2, 2))
    held = {"closed_loop": True} if closed else {"end_velocity_mps": end_mps + wind_mps}
    _, velocity_mps, _ = check(points_m, slot_s, start_velocity_mps=start_mps + wind_mps, wind_mps=wind_mps, **held)
    possible = size(legs_mps.sum(axis=1) - (start_mps + end_mps) / 2) < TOP_MPS * (slots - 1)
    ends_mps = velocity_mps[:, [0, -1]] - wind_mps
    assert ends_mps[possible] == pytest.approx(np.stack([start_mps, end_mps], axis=1)[possible])


def test_a_long_path_does_not_drift():
    points_m = path(*((50, 77 * leg % 360) for leg in range(2000)))
    assert check(points_m, 1.0, start_velocity_mps=REST, end_velocity_mps=REST)[2] <= TOP_MPS
