"""`swarmsim score` on runs with a base, and with the other models."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from flights import scenario
from logged import KEYS, ORIGIN, csv_log, fixes, save, small_run

from swarmsim import IDLE, Plan, simulate
from swarmsim.runs.tracks import points_m
from swarmsim.sites import to_degrees

# Slots of 4 s: up, out to 64 m and back, and down. Then two slots on the ground, and the same again.
SPEEDS_MPS = [0, 0, 0, 8, 8, 0, -8, -8, 0, 0, 0]
HEIGHTS_M = [0, 15, *[30] * 7, 15, 0]


def two_sorties(keys=None):
    base = {"fleet.count": 1, "fleet.depot_m": [0, 0], "base.swap_s": 8, "fleet.max_climb_mps": 4}
    mission = scenario([(64, 0)], KEYS | base | {"time.slots": 22, "time.slot_s": 4.0} | (keys or {}))
    velocity_mps = np.array([*SPEEDS_MPS, 0, *SPEEDS_MPS])[None, :, None] * [1.0, 0]
    moved_m = np.cumsum(2 * (velocity_mps[:, 1:] + velocity_mps[:, :-1]), axis=1)
    on_ground = np.isin(np.arange(22), (10, 11))[None]
    serves = np.where(np.isin(np.arange(22) % 12, range(3, 7)), 0, IDLE)[None]
    position_m = mission.pads_m[0, :2] + np.pad(moved_m, ((0, 0), (1, 0), (0, 0)))
    altitude_m = np.array([[*HEIGHTS_M, 0, *HEIGHTS_M]])
    plan = Plan(position_m, velocity_mps, 0.1 * (serves == 0), serves, altitude_m=altitude_m, on_ground=on_ground)
    run = simulate(mission, plan)
    assert not run.violations
    return run


def sortie_log(run, name, from_s, to_s, boot_s, landing_s=0.0, north_m=2.0):
    """It waits 15 s on the ground at each end, a little off its pad, and may take longer over its last 10 m."""
    time_s = np.arange(-15, to_s - from_s + 15 + landing_s, 0.2)
    end_s = to_s - from_s
    planned_s = np.interp(time_s, [0, end_s - 2.7, end_s + landing_s], [0, end_s - 2.7, end_s])
    flown_m = points_m(run, 0, from_s + planned_s) + np.array([0, north_m, 0])
    rows = np.column_stack([time_s + boot_s, to_degrees(flown_m[:, :2], ORIGIN), flown_m[:, 2] + 500, flown_m[:, 2]])
    Path(name).write_bytes(csv_log(rows))
    return name


@pytest.mark.parametrize("keys", [{}, {"fleet.min_altitude_m": 25, "fleet.max_altitude_m": 40, "wind.spread_mps": 1}])
@pytest.mark.parametrize("landing_s", [0, 18])
def test_a_log_for_each_sortie(cli, keys, landing_s):
    run = two_sorties(keys)
    first = sortie_log(run, "uav-0-at-00h00m00s.csv", 0, 40, 100, landing_s)
    second = sortie_log(run, "uav-0-at-00h00m48s.csv", 48, 88, 30, landing_s)
    summary = cli("score", save(run), "--log", second, first, "--out", "flown", "--json").json()
    assert summary["status"] == "ok" and summary["kept_share"] == pytest.approx(1, abs=2e-3)
    assert [flight["start_s"] for flight in summary["flights"]] == pytest.approx([30 - 48, 100], abs=0.05)
    assert [sortie["take_off_s"] for sortie in summary["sorties"]] == [0, 48] and not summary["warnings"]
    assert all(sortie["land_s"] for sortie in summary["sorties"])
    assert cli("replay", "flown", "--json").json()["replay_difference"] is None


def test_one_log_may_hold_all_sorties_of_its_uav(cli):
    run = two_sorties()
    summary = cli("score", save(run), "--log", sortie_log(run, "a", 0, 88, 100), "--json").json()
    energies_wh = [sortie["energy_wh"] for sortie in summary["sorties"]]
    assert energies_wh == pytest.approx([sortie.energy_wh for sortie in run.sorties], rel=0.02)
    assert "Or give 2, one for each sortie" in cli("score", "planned", "--log", "a", "b", "c").err


def test_a_landing_far_from_the_pad_breaks_it(cli):
    run = two_sorties()
    result = cli("score", save(run), "--log", sortie_log(run, "a", 0, 88, 100, north_m=25), "--json")
    assert result.code == 1 and "pad" in {violation["limit"] for violation in result.json()["violations"]}


@pytest.mark.parametrize(
    "keys",
    [
        {"radio.access": "shared", "objective.kind": "sum-rate"},
        {"radio.shadowing_db": 6},
        {"motion": {"kind": "random-waypoint", "speed_mps": [3, 5]}},
        {"objective.kind": "age"},
    ],
    ids=lambda keys: next(iter(keys)),
)
def test_a_perfect_flight_keeps_its_objective_under_every_model(cli, keys):
    run = small_run(keys | {"time.scoring": "continuous"})
    if run.scenario.radio.shared:
        shares = np.broadcast_to(np.array([[0.7, 0.3, 0, 0], [0, 0, 0.4, 0.4]])[:, None], (2, 6, 4))
        run = simulate(run.scenario, replace(run.plan, shares=shares))
    for uav in (0, 1):
        Path(f"{uav}.csv").write_bytes(csv_log(fixes(run, uav)))
    summary = cli("score", save(run), "--log", "0.csv", "1.csv", "--out", "flown", "--json").json()
    assert summary["objective_value"] == pytest.approx(run.objective_value, rel=5e-3)
    assert summary["kept_share"] == pytest.approx(1, abs=5e-3)
    assert cli("replay", "flown", "--json").json()["replay_difference"] is None
