"""tour's annealing and breeding of timetables, against closed forms and brute force."""

import itertools
import math

import numpy as np
import pytest
from flights import scenario
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from planners.tour.annealing import Part, anneal
from planners.tour.breeding import Stock, cross
from planners.tour.effort import Meter
from planners.tour.geography import Geography
from planners.tour.lanes import EXPOSURE, Lanes, Visits, appraise
from planners.tour.model import Model
from planners.tour.paths import Pilot
from planners.tour.routing import Style, reroute
from planners.tour.timetables import Timetables


def timetables(stations, uavs):
    model = Model(scenario(stations, {"fleet.count": uavs, "time.slots": 300}))
    geography = Geography(model)
    return Timetables(model, geography, Pilot(model, geography))


def test_annealing_finds_the_order_that_brute_force_does():
    rng, meter = np.random.default_rng(1), Meter()
    stations = rng.uniform(0, 1500, (6, 2))
    first = timetables(stations.tolist(), 1).draw(Style(1, 1, 1.0, 180), meter, rng)
    found = min(first, reroute(first, cdist(stations, stations), 0.02, meter, rng), key=lambda table: table.cost)

    def cost(order):
        return appraise(found.visits, Lanes.of([np.array(order)], np.ones(6)), 0)

    assert found.cost == pytest.approx(min(map(cost, itertools.permutations(range(6)))))


def test_reworking_keeps_every_visit_once_and_lowers_the_cost():
    rng, meter = np.random.default_rng(2), Meter()
    stations = rng.uniform(0, 3000, (30, 2))
    first = timetables(stations.tolist(), 5).draw(Style(5, 1, 1.0, 300), meter, rng)
    other = reroute(first, cdist(stations, stations), 0.05, meter, rng)
    assert sorted(np.concatenate(other.order)) == list(range(30))
    assert all((np.diff(ends, prepend=0) > 0).all() and ends[-1] == 1 for ends in other.ends)
    assert other.cost < first.cost


def test_two_lanes_that_hover_have_the_load_of_their_sinr():
    snr, no_loss = np.array([[1000.0, 9], [9, 1000]]), np.zeros((2, 2))
    visits = Visits(np.arange(2, dtype=np.uint32), np.full(2, 3.0), np.full(2, 1000.0), snr, *[no_loss] * 3, False)
    lanes = Lanes.of([np.array([0]), np.array([1])], np.ones(2))
    assert math.exp(appraise(visits, lanes, 8)) == pytest.approx(3 / math.log(1 + 1000 / 10))


def test_the_clash_kept_from_move_to_move_is_that_of_the_overlaps():
    rng = np.random.default_rng(3)
    table = timetables(rng.uniform(0, 3000, (40, 2)).tolist(), 5).draw(Style(5, 1, 1.0, 300), Meter(), rng)
    lanes, movable = Lanes.of(table.order, table.pace), np.concatenate(table.order[:3])
    part = Part.of(np.arange(5), 3, np.array([np.roll(movable, -i) for i in range(len(movable))]), 40)
    appraise(table.visits, lanes, 0)
    assert anneal(table.visits, lanes, part, 1.0, 0.02, rng.integers(2**16, size=(2000, 8), dtype=np.uint16)) > 50

    times = (np.arange(100_000) + 0.5) / 100_000
    on_air = [lanes.order[lane, lanes.ends[lane, : lanes.length[lane]].searchsorted(times)] for lane in range(5)]
    stop, snr = table.visits.stop, table.visits.snr
    clash = np.array(
        [[np.mean((lanes.price[u] + lanes.price[v]) * snr[stop[u], stop[v]]) for v in on_air] for u in on_air]
    )
    assert part.clashes[np.triu_indices(3, 1)] == pytest.approx(clash[np.triu_indices(3, 1)], rel=1e-3)
    assert lanes.totals[EXPOSURE, :3] == pytest.approx(clash[:3, 3:].sum(axis=1), rel=0.02)


@settings(max_examples=30)
@given(st.integers(1, 6), st.integers(6, 25), st.integers(1, 2), st.integers(0, 1000))
def test_a_cross_makes_every_visit_once_and_leaves_no_lane_empty(lanes, stops, parts, seed):
    rng = np.random.default_rng(seed)
    stations = rng.uniform(0, 3000, (stops, 2))
    host = timetables(stations.tolist(), lanes).draw(Style(lanes, parts, 1.0, 50), Meter(), rng)
    size = len(host.pace)
    cuts = np.sort(rng.choice(np.arange(1, size), lanes - 1, replace=False))
    donor = host._replace(order=np.split(rng.permutation(size), cuts))
    child, seams = cross(host, donor, cdist(stations, stations), rng)
    assert sorted(np.concatenate(child.order)) == list(range(size))
    assert len(child.order) == lanes
    assert all(map(len, [*child.order, seams]))


def test_a_stock_keeps_its_best_and_prefers_a_different_timetable_to_a_copy():
    rng, meter = np.random.default_rng(4), Meter()
    mission = Model(scenario(rng.uniform(0, 3000, (30, 2)).tolist(), {"fleet.count": 5, "time.slots": 300}))
    geography = Geography(mission)
    founder = Timetables(mission, geography, Pilot(mission, geography)).draw(Style(5, 1, 1.0, 300), meter, rng)
    stock = Stock(founder, geography, 2)
    best = min(stock.young(0.05, Meter(), rng), key=lambda table: table.cost)
    mirrored = best._replace(order=[lane[::-1] for lane in best.order[::-1]], cost=best.cost + 1e-9)
    stock.admit([mirrored, best], 1.0)
    assert [table.cost for table in stock.timetables] == [best.cost, founder.cost]
