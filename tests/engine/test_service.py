"""The data that every station must get in every stretch of time."""

import numpy as np
from flights import ROTOR, hover, scenario
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from swarmsim import IDLE, simulate

CAPPED = ROTOR | {"radio.max_rate_bps_hz": 1}  # a slot of 1 s brings 1 Mbit


def breaches(serves, service, keys=None):
    mission = scenario(keys=CAPPED | {"time.slots": len(serves), "service": service} | (keys or {}))
    return simulate(mission, hover([[0, 0]], len(serves), serves=[serves])).violations


@given(st.integers(0, 10**6))
def test_the_worst_stretch_is_found_wherever_it_starts(seed):
    random = np.random.default_rng(seed)
    served = random.random(30) < 0.5
    every_s = random.integers(20, 120) / 10
    from_s = random.integers(0, 100) / 10
    starts_s = np.arange(round(from_s * 10), round((30 - every_s) * 10) + 1) / 10
    received = np.interp([starts_s + every_s, starts_s], np.arange(31), np.append(0, served.cumsum()))
    least_mbit = (received[0] - received[1]).min()
    serves = np.where(served, 0, IDLE)
    found = breaches(serves, {"every_s": every_s, "from_s": from_s, "mbit": least_mbit + 0.01})
    assert min(violation.value for violation in found) == approx(least_mbit, abs=1e-6)
    assert least_mbit < 1e-9 or not breaches(serves, {"every_s": every_s, "from_s": from_s, "mbit": least_mbit})


def test_a_long_gap_is_one_breach_with_its_worst_value():
    found = breaches([0] * 4 + [IDLE] * 6 + [0] * 4, {"every_s": 4, "mbit": 3})
    assert [(v.limit, v.uav, v.other, v.slot, v.value) for v in found] == [("service", None, 0, 5, 0)]


def test_a_station_needs_nothing_before_it_joins_or_after_it_leaves():
    events = [{"at_s": 5, "kind": "station-join", "xy_m": [0, 0]}, {"at_s": 5, "kind": "station-leave", "station": 0}]
    service = {"every_s": 3, "mbit": 1}
    assert not breaches([0] * 5 + [IDLE, IDLE, 1, 1, 1], service, {"events": events})
    assert [v.other for v in breaches([0] * 5 + [IDLE] * 3 + [1, 1], service, {"events": events})] == [1]
