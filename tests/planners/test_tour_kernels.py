"""tour's cost against the simulator and finite differences, its L-BFGS alone, and its schedule on known cases."""

import math

import numpy as np
import pytest
from flights import ROTOR, scenario
from tour_missions import BAY, hills

from planners.tour.candidate import Candidate, Draft
from planners.tour.kernels.data import BACKOFF, UP, Effort, Penalties, Scores
from planners.tour.kernels.descent import Problem, evaluate
from planners.tour.kernels.lbfgs import History, minimiser
from planners.tour.model import Model
from planners.tour.parameters import FlightParameters, RoutingParameters, SearchParameters
from planners.tour.utilities import Utility
from planners.tour.work import Meter
from swarmsim import IDLE, simulate

STATIONS = [[0, 0], [310, 40], [120, 380], [450, 420]]
BASE = {"time.slots": 10, "time.slot_s": 3, "fleet.count": 3, "fleet.min_separation_m": 150, "fleet.energy_j": 4000}
FLOWN = {"time.scoring": "continuous", "fleet.min_speed_mps": 12, "fleet.max_speed_mps": 35}
HEIGHTS = {"fleet.min_altitude_m": 80, "fleet.max_altitude_m": 120, "stations.height_m": 5}
CASES = {
    "the paper's model": {"no_fly": [{"center_m": [200, 200], "radius_m": 120}]},
    "a wing in wind": {**FLOWN, "wind.speed_mps": 8, "wind.from_deg": 250},
    "a rotor in a city": {**ROTOR, **HEIGHTS, "time.scoring": "continuous", "radio.environment": "urban"},
    "a real radio": {"radio.channels": 2, "radio.snr_gap_db": 3, "radio.max_rate_bps_hz": 2},
    "polygons": {
        **HEIGHTS,
        "no_fly": [
            {"polygon_m": BAY},
            {"polygon_m": [[100, -200], [101, -200], [101, 250], [100, 250]]},
            {"center_m": [300, 100], "radius_m": 150, "upper_m": 100},
        ],
    },
    "terrain": {**FLOWN, **HEIGHTS},
    "another exponent, and a limit over the ground": {
        **FLOWN,
        "propagation": {"kind": "log-distance", "exponent": 2.4},
        "fleet.max_ground_speed_mps": 25,
    },
    "shared slots under a utility": {"radio.access": "shared", "objective.kind": "proportional-fair"},
    "a floor, and a table of rates": {
        "objective": {"kind": "sum-rate", "floor_bps_hz": 0.5},
        "radio.rate_table_db": [[-40, 0.1], [0, 1], [20, 5]],
    },
}


def random_problem(case):
    """A wandering flight that breaks most limits, with random powers, schedule and multipliers."""
    mission = scenario(STATIONS, BASE | CASES[case])
    model, random = (
        Model(hills(mission) if case == "terrain" else mission, FlightParameters()),
        np.random.default_rng(1),
    )
    state = np.cumsum(random.normal(0, 0.6, (4, model.uavs, model.slots + 2)), axis=-1)
    state[UP] = 1 + model.units.heights_free * random.normal(0, 0.2, state[UP].shape)
    state[UP] += model.units.ground(np.moveaxis(state[:UP], 0, -1))
    state[BACKOFF] = random.uniform(0, 1, state[BACKOFF].shape)
    parts = [[random.permutation(5)[: model.uavs] - 1 for _ in range(model.slots)] for _ in range(model.parts)]
    by_part = np.swapaxes(parts, 1, 2)
    serves = np.where(by_part[0] == IDLE, IDLE, by_part).reshape(-1, model.slots)
    curves = np.zeros((0, 0, 3))
    if not mission.objective.is_least_rate:
        pricing = Utility(mission, FlightParameters(), 20.0).pricing(np.ones(4), 1.0, np.zeros(4))
        pricing.prepare(2.0, 1.0)
        curves = pricing.scores.curves
    multipliers = random.uniform(0, 0.3, (len(model.stiffness), model.uavs, model.slots + 1))
    problem = Problem(
        model.world,
        serves,
        Scores(2.0, 30.0, random.normal(size=4), curves, np.zeros(4), np.zeros(4)),
        Effort(0.5, 0.1, np.zeros(model.uavs)),
        Penalties(model.stiffness, multipliers, np.zeros_like(multipliers)),
        model.ends.preconditioner(1.0),
    )
    return model, state, problem


@pytest.mark.parametrize("case", CASES)
def test_the_gradient_agrees_with_finite_differences(case):
    _, state, problem = random_problem(case)
    x, gradient, spare = state.ravel(), np.empty(state.size), np.empty(state.size)
    evaluate(x, gradient, problem)
    steps = np.random.default_rng(0).normal(0, 1e-8, (8, x.size))
    differences = [(evaluate(x + step, spare, problem) - evaluate(x - step, spare, problem)) / 2 for step in steps]
    assert steps @ gradient == pytest.approx(differences, rel=1e-4)


@pytest.mark.parametrize("case", CASES)
def test_the_model_gives_the_simulators_rates_and_energy(case):
    model, state, problem = random_problem(case)
    state[:UP] = np.linspace(-1, 1, state.shape[-1]) ** np.array([1, 2])[:, None, None] * 3 + state[:UP, :, :1]
    evaluate(state.ravel(), np.empty(state.size), problem._replace(effort=problem.effort._replace(smoothing=0.0)))
    plan, mission = model.units.plan(state, problem.serves), model.scenario
    rich = scenario(STATIONS, BASE | CASES[case] | {"fleet.energy_j": 1e9})
    run = simulate(hills(rich) if case == "terrain" else rich, plan)
    assert problem.scores.score == pytest.approx(run.station_rates_bps_hz, rel=0.2 if case == "terrain" else 0.01)
    kinetic_j = (
        mission.airframe.inertia_kg
        / 2
        * np.diff(((plan.velocity_mps - mission.wind.velocity_mps) ** 2).sum(-1)).sum(-1)
    )
    used_j = mission.energy.used_j(plan.velocity_mps, plan.altitude_m)[:, -1] - kinetic_j
    assert problem.effort.spent / model.world.battery.budget * 4000 == pytest.approx(used_j, rel=0.01)


def rosenbrock(x, gradient, mask):
    gradient[0], gradient[1] = 400 * x[0] * (x[0] ** 2 - x[1]) + 2 * (x[0] - 1), 200 * (x[1] - x[0] ** 2)
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def masked(vector, mask):
    vector[0], vector[1] = 0.01 * mask[0] * vector[0], 0.01 * mask[1] * vector[1]


def test_lbfgs_finds_rosenbrocks_minimum_and_keeps_to_its_preconditioners_range():
    minimise = minimiser(rosenbrock, masked).py_func
    x = np.array([-1.2, 1.0])
    assert minimise(x, np.ones(2), History.empty(5, 2), 100) < 1e-12  # steepest descent takes thousands of steps
    assert x == pytest.approx([1, 1], abs=1e-5)
    x = np.array([3.0, 0.0])
    minimise(x, np.array([0.0, 1.0]), History.empty(5, 2), 20)
    assert x == pytest.approx([3, 9])


def scheduled(stations, uavs, keys=()):
    """The schedule of UAVs that hover over given points for 12 slots."""
    mission = scenario(stations, {**ROTOR, "time.slots": 12, "fleet.count": len(uavs), **dict(keys)})
    model, state = Model(mission, FlightParameters()), np.zeros((4, len(uavs), 14))
    state[:UP], state[UP] = model.units.scaled(np.array(uavs)).T[..., None], 1.0
    candidate = Candidate(model, Draft.silent(model, state, 5.0), Meter(), np.random.default_rng(0))
    for sharpness in (1.0, 3.0, 10.0):
        candidate.schedule(sharpness)
    return candidate.serves


def test_one_uav_shares_its_slots_equally_between_like_stations():
    assert np.bincount(scheduled([[-50, 0], [50, 0], [0, 50]], [[0, 0]])[0]).tolist() == [4, 4, 4]


def test_close_uavs_take_turns_unless_each_has_a_channel():
    places = [[0, 0], [60, 0]]
    assert ((scheduled(places, places) != IDLE).sum(axis=0) == 1).all()
    assert (scheduled(places, places, {"radio.channels": 2}) == [[0], [1]]).all()


def test_distant_uavs_transmit_at_once():
    assert (scheduled([[0, 0], [5000, 0]], [[0, 0], [5000, 0]]) == [[0], [1]]).all()


@pytest.mark.parametrize(
    ("kind", "values", "message"),
    [
        (SearchParameters, {"restarts": 1.5}, "restarts = 1.5: give a number from 0 to 1"),
        (FlightParameters, {"smoothing": math.nan}, "smoothing = nan: give a number of 0 or more"),
        (RoutingParameters, {"relocate": 0, "swap": 0, "two_opt": 0}, "Every operator"),
    ],
)
def test_parameters_out_of_range_are_refused(kind, values, message):
    with pytest.raises(ValueError, match=message):
        kind(**values)
