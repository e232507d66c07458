"""Sorties from a base: crews, batteries and chargers, and the holes that an optimiser would look for."""

from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, flight, hover, scenario
from pytest import approx

from swarmsim import IDLE, Actions, InputError, load_run, load_scenario, simulate
from swarmsim.engine.stepping import Engine
from swarmsim.planning.control import usual_launch

HOVER_W = 168.49
HOP = [50, 100, 100, 50, 0]  # the heights at the ends of a sortie's five slots
HOP_J = 5 * 20 * HOVER_W + 20 * 100
BASE = ROTOR | {"time.slot_s": 20, "fleet.depot_m": [0, 0], "fleet.energy_j": 25_000, "base.swap_s": 40}


def hops(timetables, keys=None, serves=IDLE):
    """In a timetable, H is a sortie straight up and down, and a dot is a slot on the ground."""
    rows = [[height for mark in row for height in (HOP if mark == "H" else [np.nan])] for row in timetables]
    slots = max(map(len, rows))
    heights_m = np.array([row + [np.nan] * (slots - len(row)) for row in rows])
    mission = scenario(keys=BASE | {"time.slots": slots, "fleet.count": len(rows)} | (keys or {}))
    altitude_m = np.pad(np.nan_to_num(heights_m), ((0, 0), (1, 0)))
    return mission, hover(
        mission.pads_m[:, :2], slots, serves=serves, altitude_m=altitude_m, on_ground=np.isnan(heights_m)
    )


def broken(mission, plan):
    return sorted({violation.limit for violation in simulate(mission, plan).violations})


def times(run, kind):
    return [event["time_s"] for event in run.events if event["kind"] == kind]


def test_a_sortie_pays_for_its_climb_and_nothing_on_the_ground(tmp_path):
    run = simulate(*hops([".H..H"], {"fleet.reserve": 0.2}, serves=0))
    assert not run.violations and run.uav_energy_j == approx([2 * HOP_J]) and run.batteries_used == 2
    assert [(sortie.take_off_s, sortie.land_s) for sortie in run.sorties] == [(20, 120), (160, 260)]
    assert (run.sorties[1].energy_wh, run.sorties[1].landing_charge) == approx((HOP_J / 3600, 1 - HOP_J / 25_000))
    assert not run.trace.power_w[run.plan.on_ground].any() and run.connection_s == [200]
    run.save(tmp_path / "run")
    assert load_run(tmp_path / "run").sorties == run.sorties
    assert "on_ground" in (tmp_path / "run/slots.csv").read_text()


def test_aircraft_queue_for_a_crew():
    run = simulate(*hops(["H..H", "H....H"], {"base.crews": 1}))
    assert not run.violations and times(run, "swap-end")[:2] == [140, 180]
    assert broken(*hops(["H..H", "H...H"], {"base.crews": 1})) == ["energy", "turnaround"]
    assert broken(*hops(["H..H", "H..H"])) == []


def test_a_swap_need_not_end_with_a_slot():
    assert times(simulate(*hops(["H..."], {"base.swap_s": 45})), "swap-end") == [145]
    assert "turnaround" in broken(*hops(["H..H"], {"base.swap_s": 45}))
    assert broken(*hops(["H.H"], {"base.swap_s": 0})) == []


def test_batteries_queue_for_a_charger_and_gain_its_power():
    run = simulate(*hops(["H" + "." * 25] * 2, {"base.chargers": 1, "base.charge_w": 100}))
    assert times(run, "charge-end") == approx([100 + HOP_J / 100, 100 + 2 * HOP_J / 100], abs=1e-3)


def test_no_battery_is_free():
    assert broken(*hops(["H..H"], {"base.batteries": 1})) == ["energy"]
    assert broken(*hops(["H..H..H"], {"base.batteries": 2})) == ["energy"]
    assert broken(*hops(["H..H..H"], {"base.batteries": 2, "base.charge_w": 100, "base.chargers": 0})) == ["energy"]


def test_each_sortie_keeps_the_reserve_of_the_battery_that_it_got():
    keys = {"base.batteries": 2, "base.charge_w": 100}
    run = simulate(*hops(["H..H..H"], keys))
    assert not run.violations and [sortie.battery for sortie in run.sorties] == [0, 1, 0]
    assert run.sorties[2].landing_charge == approx(1 - (2 * HOP_J - 100 * 180) / 25_000)
    assert broken(*hops(["H..H..H"], keys | {"fleet.reserve": 0.22})) == ["energy"]


def test_a_charged_battery_is_used_before_a_new_one():
    assert simulate(*hops(["H..H..H..H"], {"base.charge_w": 200})).batteries_used == 2


def test_a_low_flight_is_no_landing():
    mission, plan = hops(["H..H"])
    assert broken(mission, replace(plan, on_ground=None)) == ["energy"]
    lifted = replace(plan, altitude_m=np.maximum(plan.altitude_m, 0.05 * (np.arange(13) % 12 > 0)))
    assert broken(mission, lifted) == ["energy", "pad"]


def test_there_is_no_rest_away_from_the_pad():
    mission = scenario(keys=BASE | {"time.slots": 10, "fleet.count": 1, "fleet.energy_j": 1e5})
    east_mps = np.array([0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0])
    heights_m = [[0, 50, 100, 100, 100, 50, 0, 0, 0, 0, 0]]
    velocity_mps = [np.column_stack([east_mps, 0 * east_mps])]
    run = simulate(mission, flight([[0, 0]], velocity_mps, 20, altitude_m=heights_m, on_ground=[np.arange(10) > 5]))
    assert {violation.limit for violation in run.violations} == {"clearance", "pad", "end"}
    assert run.uav_energy_j[0] > 9.9 * 20 * HOVER_W and run.sorties[0].land_s is None


def test_below_the_least_height_a_uav_moves_only_vertically_and_stays_above_the_ground():
    mission, plan = hops(["H."])
    east_mps = np.array([0, 1, 0, -1, 0, 0, 0])
    drifting = flight([[0, 0]], [np.column_stack([east_mps, 0 * east_mps])], 20)
    assert "clearance" in broken(mission, replace(drifting, altitude_m=plan.altitude_m, on_ground=plan.on_ground))
    assert broken(mission, replace(plan, altitude_m=[[0, -5, 50, 50, 50, 0, 0]])) == ["clearance"]


def test_separation_counts_from_the_take_off():
    mission, plan = hops(["H.......", "......H"])
    close = replace(mission, fleet=replace(mission.fleet, min_separation_m=40))
    assert broken(close, plan) == []
    assert broken(close, hops(["......H.", "......H."])[1]) == ["separation"]


def test_an_aircraft_that_fails_frees_its_crew():
    keys = {"base.crews": 1, "events": [{"at_s": 120, "kind": "uav-failure", "uav": 0}]}
    run = simulate(*hops(["H..H", "H...H"], keys))
    assert not run.violations and [sortie.uav for sortie in run.sorties] == [0, 1, 1]
    assert times(run, "swap-start")[:2] == [100, 120]


def test_a_battery_that_fails_as_it_lands_has_not_kept_its_reserve():
    events = [{"at_s": 100, "kind": "battery-loss", "uav": 0, "fraction": 0.9}]
    assert broken(*hops(["H."], {"fleet.reserve": 0.2, "events": events})) == ["energy"]


def test_an_aircraft_that_a_plan_leaves_out_keeps_its_battery():
    mission, _ = hops(["H..H", "."], {"base.batteries": 2})
    alone = hover(mission.pads_m[:1, :2], 12)
    plan = hops(["H..H"])[1]
    assert broken(mission, replace(alone, altitude_m=plan.altitude_m, on_ground=plan.on_ground)) == ["energy"]


def test_a_controller_sees_when_it_may_take_off_and_its_run_replays():
    mission, _ = hops(["H...H"])
    engine = Engine(mission, usual_launch(mission))
    heights_m = list(HOP)
    while not engine.done:
        now = engine.observation
        if not heights_m and now.on_ground[0] and now.ready[0] and now.slot < 9:
            heights_m = list(HOP)
        rests = not heights_m
        engine.step(Actions([[0, 0]], [0.1], [0], [0 if rests else heights_m.pop(0)], on_ground=[rests]))
    run = engine.run()
    assert not run.violations and [sortie.take_off_s for sortie in run.sorties] == [0, 140]
    assert simulate(mission, run.plan).events == run.events


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"airframe.kind": "fixed-wing"}, "only an airframe that hovers"),
        ({"base.batteries": 1}, "at least fleet.count, which is 2"),
        ({"base.chargers": 2}, "base.charge_w"),
        ({"fleet.energy_j": [1e4, 2e4]}, "one size for all"),
        ({"service": {"every_s": 3000, "mbit": 1}}, "time.slots = 150"),
    ],
)
def test_a_base_that_cannot_work_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        scenario(keys=BASE | keys)


def test_a_base_needs_a_place_and_a_landing_needs_a_base():
    with pytest.raises(InputError, match=r"fleet\.depot_m"):
        load_scenario("single", {"airframe.kind": "rotary-wing", "base.swap_s": 60})
    with pytest.raises(InputError, match=r"no \[base\]"):
        simulate(scenario(keys=ROTOR | {"time.slots": 6}), hops(["H."])[1])
