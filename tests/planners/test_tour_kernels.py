"""tour's compiled parts, against finite differences, the simulator and brute force."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from flights import scenario

from planners.tour.candidate import Candidate, Draft
from planners.tour.descent import descend
from planners.tour.effort import Meter
from planners.tour.metric import Stiffness
from planners.tour.model import DIM, Model
from swarmsim import IDLE, simulate
from swarmsim.physics.airframes import airframes
from swarmsim.physics.channels import channels

MODELS = list(itertools.product(airframes(), channels()))


def rough_candidate(kind, environment, energy_j):
    """Three UAVs on random paths that break every limit somewhere."""
    rng = np.random.default_rng(0)
    keys = {
        "time.slots": 9,
        "time.slot_s": 2,
        "fleet.count": 3,
        "fleet.min_speed_mps": 12,
        "fleet.max_speed_mps": 25,
        "fleet.min_separation_m": 90,
        "fleet.energy_j": energy_j,
        "airframe.kind": kind,
        "radio.environment": environment,
        "stations.weights": [1, 2, 1, 3],
        "no_fly": [{"center_m": [150, 150], "radius_m": 60}],
    }
    model = Model(scenario(rng.uniform(0, 300, (4, 2)).tolist(), keys))
    draft = Draft.silent(model, rng.normal(0, 0.27, (2, 3, 11)).cumsum(axis=-1), 1.0)
    draft.state[DIM] = rng.uniform(0.1, 1.5, (3, 11))
    draft.serves[:] = np.array([rng.permutation([IDLE, 0, 1, 2, 3])[:3] for _ in range(9)]).T
    return Candidate(Stiffness(model), draft, Meter(), rng)


def evaluate(candidate):
    """The cost and its gradient, with every multiplier at 0.01."""
    model, search = candidate.model, candidate.search
    search.flight_multipliers[:] = search.airspace_multipliers[:] = 0.01
    search.terms[0], metric = Stiffness(model).at(1.0)
    cost = descend(search, search.points.reshape(5, -1), model.radio, model.limits, metric, 3.0, 50.0, 0)
    return cost, search.points[1].copy()


@pytest.mark.parametrize(("kind", "environment"), MODELS)
def test_the_gradient_matches_finite_differences_with_every_limit_broken(kind, environment):
    candidate = rough_candidate(kind, environment, 3000)
    gradient = evaluate(candidate)[1]
    assert (candidate.search.terms[2] > 0).all()
    differences = np.zeros_like(gradient)
    for index in np.ndindex(gradient.shape):
        costs = []
        for step in (1e-7, -2e-7, 1e-7):
            candidate.state[index] += step
            costs.append(evaluate(candidate)[0])
        differences[index] = (costs[0] - costs[1]) / 2e-7
    assert gradient == pytest.approx(differences, rel=1e-3, abs=1e-3)
    assert np.abs(gradient[DIM]).max() > 0.1


@pytest.mark.parametrize(("kind", "environment"), MODELS)
def test_scores_agree_with_the_simulator_before_and_after_scheduling(kind, environment):
    candidate = rough_candidate(kind, environment, 1e9)
    model = candidate.model
    for _ in range(2):
        evaluate(candidate)
        candidate.schedule(5.0)
        run = simulate(model.scenario, model.plan(candidate.state, candidate.serves))
        flown = run.station_rates_bps_hz / model.scenario.stations.shares
        assert candidate.search.stations[1] == pytest.approx(flown, rel=1e-3)
        assert "kinematics" not in {breach.limit for breach in run.violations}


def test_the_first_plan_after_installing_is_that_of_later_ones_and_each_kernel_compiles_once(tmp_path):
    script = """
import swarmsim
from planners.tour import annealing, descent, lanes, rates, schedule
for name in ("dense-a", "relief", "urban", "no-fly"):
    plan = swarmsim.get_planner("tour", effort=0.02).plan(swarmsim.load_scenario(name))
    print(plan.position_m.sum().hex())
kernels = annealing.anneal, lanes.appraise, descent.descend, rates.rebias, schedule.reschedule
print([len(kernel.signatures) for kernel in kernels])
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "OMP_NUM_THREADS": "2"}
    first, later = (subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) for _ in "12")
    assert first == later
    assert first.endswith("[1, 1, 1, 1, 1]\n")
    assert len(list(tmp_path.rglob("*.nbc"))) == 5
