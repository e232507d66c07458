import numpy as np
import pytest
from flights import ROTOR, flight, hover, scenario
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from swarmsim import simulate
from swarmsim.report.scene import Stay, bar_end, delivered, extent_m, running_totals, sinr_range_db, stays, tracks_m


def test_stays_follow_the_events(outcomes):
    assert [stay for stay in stays(outcomes["careful"].run) if stay.station in (0, 1, 5)] == [
        Stay(0, (0, 0), 0, 8),
        Stay(0, (50, 50), 8, 24),
        Stay(1, (100, 300), 0, 16),
        Stay(5, (300, 0), 4, 24),
    ]


@given(arrays(float, (1, 4, 2), elements=st.floats(-30, 30)))
def test_a_track_is_the_flight_at_constant_acceleration(velocity):
    mission = scenario(keys={"time.slots": 3, "time.slot_s": 2, **ROTOR})
    run = simulate(mission, flight([[5, 7]], velocity, 2))
    after_1_s = run.trace.position_m[:, :-1] + velocity[:, :-1] + np.diff(velocity, axis=1) / 4
    track, (low, high) = tracks_m(run, 2), extent_m([run])
    assert track[:, 1::2] == pytest.approx(after_1_s, abs=1e-9)
    assert track[:, ::2] == pytest.approx(run.trace.position_m, abs=1e-9)
    assert ((low < track) & (track < high)).all()


def test_a_vast_zone_does_not_shrink_the_mission():
    zones = [{"center_m": [50_100, 0], "radius_m": 50_000}]
    run = simulate(scenario(keys={"time.slots": 1, **ROTOR}, no_fly=zones), hover([[0, 0]], 1))
    assert np.ptp(extent_m([run]), axis=0).max() < 300


def test_data_is_rate_by_time_by_bandwidth():
    mission = scenario(keys={"time.slots": 2, "time.slot_s": 3, "radio.bandwidth_hz": 2e6, **ROTOR})
    amounts, unit = delivered(simulate(mission, hover([[0, 0]], 2, serves=0)))
    assert (amounts.sum(), unit) == (pytest.approx(12 * 9.9672, abs=1e-3), "Mbit")


def test_useless_links_do_not_stretch_the_colour_scale():
    mission = scenario(keys={"time.slots": 4, **ROTOR})
    assert sinr_range_db(simulate(mission, hover([[0, 0]], 4, serves=0, power_w=[1e-12, 1e-12, 0.05, 0.05]))) == (
        -10,
        30,
    )


def test_a_station_gives_no_more_than_it_holds():
    mission = scenario([[0, 0]] * 2, {"time.slots": 4, "stations.data_mbit": [15, 12]})
    run = simulate(mission, hover([[0, 0]], 4, serves=[0, 0, 1, 0], mounted=True))
    assert running_totals(run) == pytest.approx([9.9672, 15, 9.9672, 15], abs=1e-4)
    assert bar_end(run) == 15
