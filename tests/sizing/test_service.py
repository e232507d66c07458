"""The fewest aircraft and batteries for a service, and the bound on them."""

import math
from pathlib import Path

import pytest

from swarmsim import load_scenario
from swarmsim.experiments.sizing.service_bound import ServiceBound

# One station that hears a UAV only within 48 m. It is 300 s away, and the battery lasts 1,000 s at the least power.
RELAY = """
[time]
slots = 1200
slot_s = 10
scoring = "continuous"

[radio]
min_sinr_db = 29.1
channels = 8

[fleet]
count = 1
max_speed_mps = 10.2
energy_wh = 35
max_climb_mps = 10
depot_m = [0, 0]

[airframe]
kind = "rotary-wing"

[base]
swap_s = 200

[service]
every_s = 320
mbit = 1
from_s = 600

[stations]
xy_m = [[3060, 0]]
"""

# One UAV hovers over its pad, beside a station, and the others stay down. It insists on more of them all the same.
CLERK = """
import numpy as np
import swarmsim


class Stickler:
    supported_features = {"base", "service", "continuous", "channels"}

    def __init__(self, aircraft: int = 3, batteries: int = 7, crews: int = 0):
        self.aircraft, self.batteries, self.crews = aircraft, batteries, crews

    def enough(self, scenario):
        base = scenario.base
        return scenario.fleet.count >= self.aircraft and (base.batteries or 99) >= self.batteries

    def plan(self, scenario):
        if not self.enough(scenario) or (scenario.base.crews or 99) < self.crews:
            raise swarmsim.Declined("Too few.")
        position_m = np.repeat(scenario.fleet.start_m[:, None], scenario.time.slots + 1, axis=1)
        flying = np.arange(scenario.fleet.count)[:, None] == np.zeros(scenario.time.slots)
        heights_m = 100.0 * np.pad(flying[:, 1:], [(0, 0), (1, 1)])
        radios = 0.1 * flying, flying - 1
        return swarmsim.Plan(position_m, 0 * position_m, *radios, altitude_m=heights_m, on_ground=~flying)


class Clerk(Stickler):
    def suffices(self, scenario):
        return self.enough(scenario) and (scenario.base.crews or 99) >= self.crews


class Optimist(Stickler):
    def suffices(self, scenario):
        return True
"""
BRIEF = (
    "time.slots=5",
    "stations.xy_m=[[0,9]]",
    "radio.min_sinr_db=0",
    "service.from_s=0",
    "base.swap_s=1",
    "service.every_s=50",
)


@pytest.fixture
def size(cli, tmp_path):
    (tmp_path / "relay.toml").write_text(RELAY)
    (tmp_path / "clerk.py").write_text(CLERK)

    def call(*settings, planner=None, flags=("--json",)):
        changes = [word for setting in settings for word in ("--set", setting)]
        chosen = ["--planner", f"clerk.py:{planner}"] if planner else []
        return cli("size", "relay.toml", "--find", "fleet", "--out", "out", "--force", *chosen, *changes, *flags)

    return call


def least(tmp_path, keys):
    (tmp_path / "relay.toml").write_text(RELAY)
    counts = range(1, 30)
    fleets = (load_scenario(tmp_path / "relay.toml", keys | {"fleet.count": count}) for count in counts)
    return next(count for count, fleet in zip(counts, fleets, strict=True) if not ServiceBound(fleet).rules_out())


@pytest.mark.parametrize(("away_s", "swap_s"), [(100, 100), (200, 400), (300, 200), (300, 600)])
def test_the_bound_for_one_station_that_is_always_served_is_the_closed_form(tmp_path, away_s, swap_s):
    keys = {"stations.xy_m": [[0, 10.2 * (away_s - 10) + 48]], "base.swap_s": swap_s}
    keys |= {"service.every_s": 600, "service.mbit": 0.99 * 600 * math.log2(1001)}
    assert least(tmp_path, keys) == math.ceil((1000 + swap_s) / (1000 - 2 * away_s))


def test_a_visit_counts_for_a_whole_stretch(tmp_path):
    keys = {"base.swap_s": 600}  # a cycle of 1,600 s, of which 400 are spent at the station
    assert [least(tmp_path, keys | {"service.every_s": every_s}) for every_s in (320, 500, 1300)] == [3, 2, 1]


def test_stations_too_far_apart_for_one_stretch_need_more_aircraft(tmp_path):
    keys = {
        "stations.xy_m": [[1000, 0], [-1000, 0], [0, 1000], [0, -1000]],
        "fleet.energy_wh": 1000,
        "service.every_s": 100,
    }
    assert least(tmp_path, keys) == 3  # a stretch is a way of 1,224 m, and neighbours' ranges are 1,318 m apart


def test_more_data_than_one_radio_carries_needs_more_radios(tmp_path):
    keys = {"stations.xy_m": [[200, 0]] * 5, "service.every_s": 1000, "service.mbit": 4000}
    assert least(tmp_path, keys) == 3


def test_a_timetable_spares_every_flight_but_the_answer(size, cli):
    answer = size(*BRIEF, "base.batteries=1", planner="Clerk").json()
    assert [answer[key] for key in ("count", "batteries", "least_possible", "status")] == [3, 7, 1, "ok"]
    assert len(answer["tried"]) == 1 and load_scenario("out/scenario.toml").base.batteries == 7
    assert cli("replay", "out").code == 0
    assert "has 3 aircraft and 7 batteries" in size(*BRIEF, planner="Clerk", flags=()).out


@pytest.mark.parametrize("planner", ["Stickler", "Optimist"])
def test_without_a_true_timetable_each_size_is_flown(size, planner):
    answer = size(*BRIEF, f"planners.{planner}.batteries=3", planner=planner).json()
    assert (answer["count"], answer["batteries"]) == (3, 3) and len(answer["tried"]) > 2


@pytest.mark.parametrize(
    ("setting", "limit", "words"),
    [
        ("stations.xy_m=[[9000,0]]", "reach", "No sortie gets within range of station 0"),
        ("service.mbit=9000", "radio", "Lower service.mbit"),
    ],
)
def test_what_no_fleet_overcomes_is_proved_without_a_flight(size, setting, limit, words):
    result = size(setting, planner="Clerk")
    answer = result.json()
    assert (result.code, answer["cause"], answer["tried"], answer["batteries"]) == (1, "limit", [], None)
    assert answer["binds"][0]["limit"] == limit and words in answer["reason"] and not Path("out").exists()


def test_too_few_crews_are_named(size):
    answer = size(*BRIEF, "base.crews=1", "planners.Clerk.crews=2", planner="Clerk").json()
    assert [remedy["limit"] for remedy in answer["binds"]] == ["crews"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys", [("base.swap_s=100", "service.every_s=340"), ("stations.xy_m=[[20,0]]", "service.every_s=30")]
)
def test_patrol_meets_the_bound_for_one_station(size, keys):
    """The station is far, or else it may not wait for a swap."""
    answer = size("radio.min_sinr_db=28", "time.slots=600", "base.charge_w=300", *keys).json()
    assert [answer[key] for key in ("status", "least_possible", "count")] == ["ok", 2, 2]
    assert 2 <= answer["batteries"] <= 4
