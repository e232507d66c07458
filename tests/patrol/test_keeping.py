"""patrol with a service."""

import math

import numpy as np
import pytest
from patrol_missions import advised, aircraft, flown, mission

from planners.patrol import Patrol, contacts
from planners.patrol.situation import Situation
from planners.patrol.traffic import launches_of
from swarmsim import IDLE, Declined, check_planner, get_planner, simulate
from swarmsim.planning.contract import BASE_CASES

slow = pytest.mark.slow


def test_it_flies_no_more_aircraft_or_sorties_than_the_service_needs():
    run = flown()
    assert aircraft(run) == 2  # each side takes 420 of the 500 s, with its swap
    assert len(run.sorties) <= 2 * math.ceil((3600 - 300 - 500) / 480 + 1)
    assert run.plan.on_ground[2:].all()


def test_it_only_comes_within_range_and_addresses_no_dead_link():
    run = flown({"planners.patrol.margin_db": 0})
    nearest_m = np.linalg.norm(run.trace.position_m - [3000, 500], axis=-1).min()
    assert 150 < nearest_m < 245
    assert (run.trace.rate_bps_hz[run.plan.serves != IDLE] > 0).all()
    windows = (np.diff(run.plan.serves, prepend=IDLE) != 0) & (run.plan.serves != IDLE)
    assert windows.sum() == len(run.sorties) * 3 // 2


def test_what_is_left_of_the_batteries_buys_signal():
    run = flown({"service.every_s": 600, "fleet.count": 2})
    assert "6 dB of signal" in run.plan.notes[1]
    weaker = mission({"service.every_s": 600, "fleet.count": 2, "radio.extra_loss_db": 6})
    assert not simulate(weaker, run.plan).violations


@pytest.mark.parametrize(
    ("away_m", "energy_wh", "swap_s"),
    [(2000, 60, 120), pytest.param(4000, 40, 240, marks=slow), pytest.param(3000, 30, 300, marks=slow)],
)
def test_one_station_takes_no_more_aircraft_than_the_closed_form(away_m, energy_wh, swap_s):
    """(T + s)/(T − 2t), with T in a hover. The stretch is the way home, which is the least that the end allows."""
    way_s = away_m / 20 + 25 + 10
    longest_s = energy_wh * 3600 / 178.3
    changes = {"stations.xy_m": [[away_m, 0]], "fleet.count": 6, "fleet.energy_wh": energy_wh, "base.swap_s": swap_s}
    run = flown(changes | {"service.every_s": way_s + 30, "service.mbit": 1, "radio.channels": 1})
    assert 2 <= aircraft(run) <= math.ceil((longest_s + swap_s) / (longest_s - 2 * way_s))


def test_a_link_that_only_works_from_overhead_is_used():
    run = flown({"stations.xy_m": [[2000, 0]], "radio.min_sinr_db": 29.8})
    assert aircraft(run) == 1


def test_a_station_at_the_base_is_served_in_every_slot_by_two_aircraft():
    run = flown({"stations.xy_m": [[60, 0]], "service.every_s": 10, "service.mbit": 1, "radio.channels": 1})
    assert aircraft(run) == 2
    assert (run.trace.rate_bps_hz[:, 30:].sum(axis=0) > 0).all()


def test_its_depot_gives_each_sortie_the_battery_that_the_simulator_does():
    run = flown({"fleet.count": 3, "base.crews": 1, "base.batteries": 6, "base.chargers": 2, "base.charge_w": 75})
    scenario = run.scenario
    depot = Situation(scenario, ()).depot()
    before_wh = []
    for launch in launches_of(scenario, run.plan):
        depot.run_to(launch.slot)
        before_wh.append(depot.ready[launch.uav].energy_j / 3600)
        depot.fly(launch.uav, launch.landing, launch.energy_j)
    sorties = sorted(run.sorties, key=lambda sortie: sortie.take_off_s)
    assert before_wh == pytest.approx([30 * sortie.landing_charge + sortie.energy_wh for sortie in sorties])
    assert min(before_wh) < 29


@pytest.mark.parametrize(
    ("changes", "words", "key"),
    [
        ({"fleet.count": 1}, "too few aircraft", "fleet.count"),
        ({"fleet.energy_wh": 15}, "stations East, West and Hill and back", "fleet.energy_wh"),
        ({"fleet.count": 2, "base.batteries": 3, "base.charge_w": 60}, "too few batteries", "base.batteries"),
        *(
            pytest.param(*case, marks=slow)
            for case in [
                ({"base.crews": 1, "base.swap_s": 600, "time.slots": 900}, "crews", "base.crews"),
                ({"base.batteries": 5, "base.chargers": 0}, "chargers|batteries", "base.batteries"),
                ({"service.every_s": 100, "fleet.count": 6}, "way home from stations", "service.every_s"),
                (
                    {"radio.channels": 1, "service.mbit": 1500, "fleet.energy_wh": 200},
                    "share a channel",
                    "radio.channels",
                ),
                ({"service.mbit": 1e5}, "too slow", "service.mbit"),
                ({"fleet.energy_wh": 15, "wind.spread_mps": 3}, "one battery", "fleet.energy_wh"),
            ]
        ),
    ],
)
def test_a_refusal_says_what_is_short_and_its_settings_do(changes, words, key):
    with pytest.raises(Declined, match=words) as caught:
        get_planner("patrol").plan(mission(changes))
    settings = advised(str(caught.value))
    assert key in settings
    flown(changes | settings)


def test_it_names_a_station_that_zones_keep_it_from():
    with pytest.raises(Declined, match="a link to station East"):
        get_planner("patrol").plan(mission({"no_fly": [{"center_m": [3000, 500], "radius_m": 400}]}))


def test_it_declines_without_a_base():
    with pytest.raises(Declined, match=r"Add fleet\.depot_m and a table \[base\]"):
        get_planner("patrol").plan(mission({"base.swap_s": None, "fleet.energy_wh": 300}))


def test_suffices_follows_the_fleet_and_is_not_misled_by_what_it_kept():
    planner = Patrol()
    assert [planner.suffices(mission({"fleet.count": count})) for count in (1, 2)] == [False, True]
    assert not planner.suffices(mission({"fleet.count": 2, "base.batteries": 3}))
    assert not planner.suffices(mission({"fleet.count": 2, "fleet.energy_wh": 15}))


def test_a_single_stretch_takes_one_sortie_to_each_side():
    assert len(flown({"service.from_s": 3000, "service.every_s": 600}).sorties) == 2


@slow
@pytest.mark.parametrize(
    "changes",
    [
        {"wind.speed_mps": 6, "wind.from_deg": 80, "wind.spread_mps": 2, "fleet.energy_wh": 45},
        {"no_fly": [{"center_m": [1500, 250], "radius_m": 500}, {"center_m": [3000, 500], "radius_m": 150}]},
        {"radio.channels": 1, "radio.min_sinr_db": None, "radio.max_power_w": 0.003, "service.mbit": 300},
        {"service.every_s": 260, "service.from_s": 0, "fleet.count": 6, "fleet.energy_wh": 60},
        {"time.scoring": "slot-start", "base.swap_s": 0, "radio.access": "shared"},
        {"motion.kind": "gauss-markov", "motion.speed_mps": 0.05},
        {"radio.shadowing_db": 4, "radio.rician_k_db": 10, "radio.min_sinr_db": 12},
    ],
    ids=["wind", "zones", "one channel", "laps", "slot-start", "motion", "shadowing"],
)
def test_it_keeps_every_limit(changes):
    assert flown(changes).overdue_s == 0


@slow
def test_it_keeps_the_contract():
    assert check_planner(Patrol, ["plain", *BASE_CASES])["a base and a service"] is not None


@pytest.mark.parametrize("seed", range(20))
def test_a_period_from_heads_and_tails_keeps_every_stretch(seed):
    random = np.random.default_rng(seed)
    need = contacts.Need(slots=random.uniform(12, 40), mbit=5.0, from_slot=0)
    first, second = (random.uniform(0.6, 3, 10) for _ in range(2))
    period = math.floor((contacts.tails(first, 5.0) - contacts.heads(second, 5.0)).min() + need.slots)
    assert contacts.holds_within(np.concatenate([first, np.zeros(period - 10), second]), need)
    assert not contacts.holds_within(np.concatenate([first, np.zeros(period - 8), second]), need)
