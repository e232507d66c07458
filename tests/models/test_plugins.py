"""Models from outside: how they are found, saved, and blamed."""

import pickle
from dataclasses import dataclass, replace
from importlib.metadata import EntryPoint

import numpy as np
import pytest
from flights import ROTOR, hover, scenario, straight
from pytest import approx

import swarmsim
from swarmsim import InputError, load_run, simulate
from swarmsim.models import registry
from swarmsim.physics import Airframe


class PowerLaw:
    def __init__(self, exponent: float = 3.0):
        self.exponent = exponent

    def gain(self, uav_m, station_m):
        return 1e-5 * np.linalg.norm(uav_m - station_m, axis=-1) ** -self.exponent


class SumLog:
    def utility(self, rates_bps_hz):
        return np.log(rates_bps_hz).sum()


class Distance:
    unit = "m"
    lower_is_better = True

    def value(self, run):
        return np.linalg.norm(np.diff(run.trace.position_m, axis=1), axis=-1).sum()


@dataclass(frozen=True)
class Blimp(Airframe):
    kind = "blimp"
    hovers = True
    default_min_speed_mps = 0.0

    idle_w: float = 15.0

    def level_power_w(self, speed_mps):
        return self.idle_w + 0.5 * speed_mps**3


class Drift:
    def points_m(self, start_m, times_s, random):
        return start_m + times_s[:, None, None] * random.normal(size=start_m.shape)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {table: {} for table in registry.TABLES})
    swarmsim.register("propagation", "power-law", PowerLaw)
    swarmsim.register("objective", "sum-log", SumLog)
    swarmsim.register("objective", "distance", Distance)
    swarmsim.register("airframe", "blimp", Blimp)
    swarmsim.register("motion", "drift", Drift)


ALL = {
    **{"propagation.kind": "power-law", "propagation.exponent": 2.5, "objective.kind": "sum-log"},
    **{"airframe.kind": "blimp", "airframe.idle_w": 20, "motion.kind": "drift", "time.slots": 10},
}


def test_all_four_fly_and_a_folder_keeps_their_kinds_and_arguments(tmp_path):
    run = simulate(scenario(keys=ALL | {"radio.extra_loss_db": 10}), straight([[0, 0]], [[4, 0]], 10, serves=0))
    assert run.uav_energy_j == approx([10 * (20 + 0.5 * 4**3)])
    assert run.trace.rate_bps_hz[0, 0] == approx(np.log2(1 + 1e7 / 100**2.5))
    assert run.objective_value == approx(np.log(run.min_rate_bps_hz))
    run.save(tmp_path / "run")
    assert load_run(tmp_path / "run").objective_value == run.objective_value
    assert pickle.loads(pickle.dumps(run)).scenario.airframe.idle_w == 20
    del registry._registered["propagation"]["power-law"]
    with pytest.raises(InputError, match=r"propagation\.kind = 'power-law'.*--plugin"):
        load_run(tmp_path / "run")


def test_planners_and_the_engine_have_one_gain():
    mission = scenario([[30, 40]], ROTOR | {"propagation.kind": "power-law", "time.slots": 1})
    sinr = simulate(mission, hover([[0, 0]], 1, serves=0)).trace.sinr[0, 0]
    gains = mission.gain(np.zeros(2))[0], mission.gain_at(np.array(2500.0))
    assert gains == approx([sinr * mission.radio.noise_w / 0.1] * 2)


def test_a_value_of_the_whole_run_ranks_as_it_says():
    mission = scenario(keys=ROTOR | {"objective.kind": "distance"})
    slow, fast = (simulate(mission, straight([[0, 0]], [[speed, 0]])) for speed in (1, 2))
    assert (slow.objective_value, slow.objective_unit) == (100, "m") and slow.rank > fast.rank


def test_a_logarithm_of_nothing_can_be_saved_and_has_prices(tmp_path):
    mission = scenario([[0, 0], [9, 9]], ROTOR | {"objective.kind": "sum-log"})
    simulate(mission, hover([[0, 0]], serves=0)).save(tmp_path / "run")
    assert load_run(tmp_path / "run").objective_value == -np.inf
    assert mission.objective.prices(np.array([0.5, 4])) == approx([2, 0.25])
    assert 1e3 < mission.objective.prices(np.array([0, 4]))[0] < np.inf


def test_an_airframe_given_as_an_object_is_saved_only_if_it_can_be_loaded(tmp_path):
    run = simulate(replace(scenario(keys=ROTOR), airframe=Blimp(7)), hover([[0, 0]]))
    run.save(tmp_path / "run")
    assert load_run(tmp_path / "run").uav_energy_j == approx([700])
    del registry._registered["airframe"]["blimp"]
    with pytest.raises(InputError, match=r"swarmsim\.register"):
        run.save(tmp_path / "other")
    assert not (tmp_path / "other").exists()


def test_an_entry_point_supplies_a_kind(monkeypatch):
    point = EntryPoint("slope", "swarmsim.physics.channels.log_distance:LogDistance", "swarmsim.propagation")
    monkeypatch.setattr(registry, "entry_points", lambda group: [point] * (group == point.group))
    registry._installed.cache_clear()
    try:
        mission = scenario(keys={"propagation.kind": "slope", "propagation.exponent": 3})
        assert mission.gain(np.zeros(2)) == approx([1e-6]) and "slope" in registry.kinds("propagation")
    finally:
        registry._installed.cache_clear()


@pytest.mark.parametrize("answer", [lambda *_: np.nan, lambda *_: 1 / 0, lambda *_: None, lambda *_: np.ones((7, 7))])
@pytest.mark.parametrize(
    ("table", "method"),
    [
        *(("propagation", "gain"), ("objective", "utility"), ("objective", "value")),
        *(("airframe", "level_power_w"), ("motion", "points_m")),
    ],
)
def test_a_model_that_fails_in_flight_is_named(table, method, answer):
    swarmsim.register(table, "faulty", type("Faulty", (), {method: answer}))
    with pytest.raises(InputError, match=f"The {table} 'faulty' failed: {method} r"):
        _ = simulate(scenario(keys=ROTOR | {f"{table}.kind": "faulty"}), hover([[0, 0]], serves=0)).objective_value


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("channel", "mine", PowerLaw), "Known: airframe, motion, objective, propagation"),
        (("propagation", "log-distance", PowerLaw), "built in"),
        (("propagation", "mine", PowerLaw()), "not an instance"),
        (("objective", "mine", PowerLaw), "no method utility or value"),
    ],
)
def test_what_cannot_be_registered_says_why(arguments, words):
    with pytest.raises(InputError, match=words):
        swarmsim.register(*arguments)


def test_arguments_are_checked_as_options_are():
    with pytest.raises(InputError, match=r"propagation\.exponent = 'high': give a finite number"):
        scenario(keys={"propagation.kind": "power-law", "propagation.exponent": "high"})


@pytest.mark.parametrize(
    ("gain", "words"),
    [
        (lambda _, uav_m, station_m: 1e-6 / np.linalg.norm(uav_m - station_m) ** 2, "axis=-1"),
        (lambda _, uav_m, station_m: 60 + 20 * np.log10(np.linalg.norm(uav_m - station_m, axis=-1)), "loss in dB"),
    ],
)
def test_a_gain_for_one_link_or_in_decibels_is_refused(gain, words):
    swarmsim.register("propagation", "slip", type("Slip", (), {"gain": gain}))
    with pytest.raises(InputError, match=words):
        scenario([[0, 0], [300, 0]], {"propagation.kind": "slip"}).gain(np.zeros(2))


def test_an_airframe_s_own_total_power_is_the_one_that_is_paid():
    swarmsim.register("airframe", "lit", type("Lit", (Blimp,), {"power_w": lambda _, speed, accel: 65 + 0 * speed}))
    keys = {"airframe.kind": "lit", "fleet.energy_j": 6500, "time.scoring": "continuous", "wind.spread_mps": 2}
    run = simulate(scenario(keys=keys), hover([[0, 0]]))
    assert run.uav_energy_j == approx([6500]) and not run.violations


class Listed:
    floor_bps_hz = None

    def __init__(self, weights=(1, 1), extra=None):
        weights.reverse()
        self.weights = weights

    def utility(self, rates_bps_hz):
        return rates_bps_hz @ self.weights


def test_arguments_are_saved_as_they_were_given_or_refused_by_name(tmp_path):
    swarmsim.register("objective", "listed", Listed)

    def flown(extra):
        keys = ROTOR | {"objective": {"kind": "listed", "weights": [1, 3], "extra": extra}}
        return simulate(scenario([[0, 0], [9, 9]], keys), hover([[0, 0]], serves=0))

    flown(None).save(tmp_path / "run")
    assert load_run(tmp_path / "run").objective_value == approx(3 * np.log2(1001))
    with pytest.raises(InputError, match=r"objective\.extra = .* cannot be saved"):
        flown(print).save(tmp_path / "other")
