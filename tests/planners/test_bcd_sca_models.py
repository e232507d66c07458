"""bcd-sca under other objectives, radios, channels, motion and margins."""

import math
import re

import numpy as np
import pytest
from flights import ROTOR, scenario

import swarmsim
from swarmsim import IDLE, Declined, get_planner, simulate

LINK = math.log2(1001)
ONE = ROTOR | {"fleet.count": 1, "time.slots": 12, "time.slot_s": 5}
PAIR = [[0, 0], [600, 0]]


def flown(mission, name="bcd-sca", iterations=8):
    run = simulate(mission, get_planner(name, max_iterations=iterations).plan(mission))
    assert not run.violations and not any("cannot optimise" in note for note in run.plan.notes)
    return run


@pytest.mark.slow
def test_for_the_sum_rate_it_hovers_over_one_station_unless_there_is_a_floor():
    keys = ONE | {"objective.kind": "sum-rate", "stations.weights": [1.2, 0.8]}
    assert flown(scenario(PAIR, keys), iterations=15).objective_value > 0.99 * 1.2 * LINK
    run = flown(scenario(PAIR, keys | {"objective.floor_bps_hz": 2}))
    assert 2 <= run.min_rate_bps_hz < 3 and run.plan.history[-1] == pytest.approx(run.objective_value)


def test_a_floor_out_of_reach_is_named():
    with pytest.raises(Declined, match=r"objective\.floor_bps_hz = 6"):
        flown(scenario(PAIR, ONE | {"objective.kind": "sum-rate", "objective.floor_bps_hz": 6}), iterations=1)


def test_shared_slots_serve_more_stations_than_there_are_slots():
    mission = scenario(np.random.default_rng(0).uniform(0, 900, (30, 2)), ONE | {"radio.access": "shared"})
    run = flown(mission, iterations=3)
    assert run.jain_index > 0.999 and run.min_rate_bps_hz > 1.03 * run.plan.history[0] > 0


@pytest.mark.parametrize("radio", [{"radio.min_sinr_db": 27}, {"radio.rate_table_db": [[26, 1], [30, 4]]}])
def test_it_finds_stations_that_it_cannot_hear_at_first_and_addresses_no_dead_link(radio):
    mission = scenario([[0, 0], [500, 0], [250, 60]], ONE | radio | {"fleet.start_m": [[250, 400]]})
    run = flown(mission, iterations=12)
    assert run.min_rate_bps_hz > 0.3 and ((run.plan.serves != IDLE) == (run.trace.rate_bps_hz > 0)).all()


class Walk:
    def points_m(self, start_m, times_s, random):
        return start_m + times_s[:, None, None] * [8.0, 0.0]


class Cubic:
    def gain(self, uav_m, station_m):
        return 1e-4 * np.linalg.norm(uav_m - station_m, axis=-1) ** -3.0


def test_it_follows_a_station_that_it_foresees():
    swarmsim.register("motion", "bcd-walk", Walk)
    keys = ONE | {"motion.kind": "bcd-walk", "time.scoring": "continuous"}
    assert flown(scenario([[0, 0]], keys)).min_rate_bps_hz > 0.995 * LINK


@pytest.mark.slow
def test_a_plug_in_s_channel_gives_what_the_same_built_in_one_does():
    swarmsim.register("propagation", "bcd-cubic", Cubic)
    built_in = {"propagation.kind": "log-distance", "propagation.exponent": 3, "radio.gain_at_1m_db": -40}
    own, same = (flown(scenario(PAIR, ONE | keys)) for keys in ({"propagation.kind": "bcd-cubic"}, built_in))
    assert own.min_rate_bps_hz == pytest.approx(same.min_rate_bps_hz, rel=0.02)
    assert same.min_rate_bps_hz > 1.1 * same.plan.history[0]


@pytest.mark.slow
def test_it_keeps_every_limit_throughout_the_wind_s_spread():
    wind = {"wind.speed_mps": 6, "wind.from_deg": 90, "wind.spread_mps": 3, "fleet.max_ground_speed_mps": 24}
    run = flown(scenario(PAIR, ONE | wind | {"fleet.energy_j": 11_000}), iterations=4)
    assert run.min_rate_bps_hz > run.plan.history[0]


@pytest.mark.slow
def test_no_refusal_offers_a_smaller_separation_or_zone():
    """The two must pass each other, and are too slow to step aside."""
    keys = {"fleet.start_m": [[0, 0], [200, 0]], "fleet.end_m": [[200, 0], [0, 0]], "fleet.min_separation_m": 150}
    with pytest.raises(Declined, match="broke the separation") as reason:
        flown(scenario(PAIR, ROTOR | keys | {"time.slots": 4, "time.slot_s": 5, "fleet.max_speed_mps": 10.5}))
    assert not re.search(r"min_separation_m = \d", str(reason.value))
