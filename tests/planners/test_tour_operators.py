"""tour's routing operators, each on a case with a known answer, and the annealing that they make together."""

import numpy as np
import pytest
from flights import ROTOR, scenario

from planners.tour.annealing.lanes import Lanes
from planners.tour.annealing.operators import relocate, swap, two_opt
from planners.tour.model import Model
from planners.tour.parameters import FlightParameters, RoutingParameters
from planners.tour.routing.geography import geographies
from planners.tour.routing.handling import Handling
from planners.tour.routing.router import Router
from planners.tour.work import Meter

MOVES = {
    "relocate forwards": (relocate, [(0, 1, 2, 1), 0, 4], [[0, 2, 3, 1, 4]]),
    "relocate backwards": (relocate, [(0, 3, 5, 1), 0, 1], [[0, 3, 4, 1, 2]]),
    "relocate, reversed, to another lane": (relocate, [(0, 1, 3, -1), 1, 1], [[0, 3, 4], [5, 2, 1, 6, 7]]),
    "swap within a lane": (swap, [(0, 0, 1, 1), (0, 3, 5, 1)], [[3, 4, 1, 2, 0]]),
    "swap between lanes": (swap, [(0, 1, 3, 1), (1, 2, 3, 1)], [[0, 7, 3, 4], [5, 6, 1, 2]]),
    "2-opt": (two_opt, [0, 1, 4], [[0, 3, 2, 1, 4]]),
}


@pytest.mark.parametrize(("operator", "arguments", "expected"), MOVES.values(), ids=MOVES)
def test_an_operator_writes_its_trial_and_leaves_the_lanes_alone(operator, arguments, expected):
    lanes = Lanes.of([np.arange(5), np.arange(5, 8)], np.ones(8))
    operator(lanes.order, lanes.length, *arguments)
    rows = [row[:length].tolist() for row, length in zip(lanes.order, lanes.length, strict=True)]
    assert rows[: 2 + len(expected)] == [[0, 1, 2, 3, 4], [5, 6, 7], *expected]


def routes(stations, uavs, keys=()):
    model = Model(
        scenario(stations, {**ROTOR, "time.slot_s": 10, "fleet.count": uavs, **dict(keys)}), FlightParameters()
    )
    handling = Handling(model)
    router = Router(model, handling, geographies(model)[0], RoutingParameters(moves_per_pair=30))
    return router.route(router.plain_style(), 1.0, Meter(), np.random.default_rng(0)).routes()


def test_annealing_goes_round_a_ring_in_order():
    ring = 1500 * np.exp(2j * np.pi * np.arange(12) / 12)
    (route,) = routes(np.column_stack([ring.real, ring.imag]).tolist(), 1, {"fleet.closed_loop": True})
    assert set(np.diff(route) % 12) in ({1}, {11})


def test_annealing_gives_each_of_two_distant_rows_a_lane():
    rows = [[east, north] for north in (0, 9000) for east in range(0, 12000, 3000)]
    assert sorted(min(route, route[::-1]) for route in routes(rows, 2)) == [(0, 1, 2, 3), (4, 5, 6, 7)]
