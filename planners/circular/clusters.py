"""The circles that the UAVs would fly if nothing stood in the way: Bejaoui et al. 2019, Appendix C."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from swarmsim import Scenario

_RESTARTS = 5


@dataclass(frozen=True)
class Cluster:
    """A group's centroid, as east + north·j, and its stations' mean distance from it."""

    centre_m: complex
    radius_m: float


def clusters(scenario: Scenario) -> list[Cluster]:
    """One for each UAV that flies. UAVs beyond the number of distinct sites stay on the ground, unless airborne."""
    fleet = scenario.fleet
    middle_m = scenario.stations.xy_m.mean(axis=0)
    xy_m = scenario.stations.xy_m - middle_m
    count = min(fleet.count, len(np.unique(xy_m.round(2), axis=0)))
    rng = np.random.default_rng(scenario.seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        tries = [kmeans2(xy_m, count, minit="++", seed=rng) for _ in range(_RESTARTS)]
    centres_m, labels = min(tries, key=lambda found: np.square(xy_m - found[0][found[1]]).sum())
    distances_m = np.linalg.norm(xy_m - centres_m[labels], axis=1)
    radii_m = np.bincount(labels, distances_m, count) / np.maximum(np.bincount(labels, minlength=count), 1)
    order = np.resize(np.arange(count), count if fleet.start_velocity_mps is None else fleet.count)
    if (depots_m := fleet.end_m if fleet.start_m is None else fleet.start_m) is not None:
        costs = cdist(depots_m[: len(order)] - middle_m, centres_m[order], "sqeuclidean")
        order = order[linear_sum_assignment(costs)[1]]
    return [Cluster(complex(*(centres_m[index] + middle_m)), float(radii_m[index])) for index in order]
