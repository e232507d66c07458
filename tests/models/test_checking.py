"""check_model passes sound models, and names the faults of others."""

import itertools

import numpy as np
import pytest

from swarmsim import InputError
from swarmsim.models.registry import TABLES, kinds, model_class
from swarmsim.planning.model_contract import check_model

ARGUMENTS = {"multirotor": {"mass_kg": 3.68, "rotors": 4, "rotor_diameter_m": 0.33, "hover_power_w": 477}}
COUNT = itertools.count(1)


def model(**members):
    return type(
        "Mine", (), {name: staticmethod(value) if callable(value) else value for name, value in members.items()}
    )


def distance_m(uav_m, station_m):
    return np.linalg.norm(uav_m - station_m, axis=-1)


def stay(start_m, times_s):
    return np.tile(start_m, (len(times_s), 1, 1))


def gain_in_place(uav_m, station_m):
    uav_m[..., 2] += 1
    return distance_m(uav_m, station_m) ** -2


@pytest.mark.parametrize(("table", "kind"), [(table, kind) for table in TABLES for kind in kinds(table)])
def test_every_built_in_kind_passes(tmp_path, table, kind):
    (tmp_path / "walk.csv").write_text("time_s,name,x_m,y_m\n0,1,0,0\n9,1,5,5\n")
    arguments = {"file": str(tmp_path / "walk.csv")} if kind == "tracks" else ARGUMENTS.get(kind, {})
    assert check_model(table, model_class(table, kind)(**arguments)) is None


@pytest.mark.parametrize(
    ("table", "sound"),
    [
        ("objective", model(utility=lambda rates: np.log(rates).sum())),
        ("objective", model(utility=lambda rates: -(1 / rates).sum(), gradient=lambda rates: rates**-2.0)),
        ("objective", model(utility=lambda rates: float(np.sort(rates)[:2].mean()))),
        ("objective", model(value=lambda run: run.station_rates_bps_hz.std(), lower_is_better=True, unit="bit/s/Hz")),
        ("propagation", model(gain=lambda uav, station: 1e-5 * distance_m(uav, station) ** -3)),
        ("airframe", model(level_power_w=lambda speed: 900 / speed + 1e-3 * speed**3, hovers=False)),
        ("motion", model(points_m=lambda start, times, random: stay(start, times) + random.normal(size=start.shape))),
    ],
)
def test_a_sound_class_of_one_s_own_passes(table, sound):
    assert check_model(table, sound) is None


@pytest.mark.parametrize(
    ("table", "members", "breach"),
    [
        ("objective", {}, "no method utility or value"),
        ("objective", {"utility": lambda rates: (rates**2).sum()}, "not concave"),
        ("objective", {"utility": lambda rates: rates.max()}, "not concave"),
        ("objective", {"utility": lambda rates: np.tanh(4 * (rates - 2)).sum()}, "not concave"),
        ("objective", {"utility": lambda rates: rates.sum() - 0.1 * (rates**2).sum()}, "falls as rates rise"),
        ("objective", {"utility": np.sqrt}, r"shape \(4,\) and not \(\)"),
        ("objective", {"utility": lambda rates: np.log(rates - 1).sum()}, "NaN"),
        ("objective", {"utility": lambda rates: None}, "no real numbers"),
        ("objective", {"utility": np.sum, "lower_is_better": True}, "lower_is_better"),
        ("objective", {"utility": np.sum, "gradient": np.sqrt}, "gradient is not the slope"),
        ("objective", {"utility": np.sum, "adapted": lambda setting: setting.colour}, "adapted raised"),
        ("objective", {"value": lambda run: run.colour}, "value raised AttributeError"),
        ("objective", {"value": lambda run: np.log(run.station_rates_bps_hz.min())}, "out of range, at -inf"),
        ("objective", {"value": lambda run: next(COUNT)}, "differs between"),
        ("propagation", {"gain": lambda uav, station: np.linalg.norm(uav - station) ** -2}, "gave shape"),
        ("propagation", {"gain": lambda uav, station: (uav[:, 2] - station[:, 2]) ** -2}, "raised IndexError"),
        ("propagation", {"gain": lambda *ends: -20 * np.log10(distance_m(*ends))}, "not decibels"),
        ("propagation", {"gain": lambda *ends: distance_m(*ends) ** 2}, "or a loss"),
        ("propagation", {"gain": lambda *ends: distance_m(*ends) ** -2 / next(COUNT)}, "without fading"),
        ("propagation", {"gain": lambda *ends: distance_m(*ends) ** -2 / distance_m(*ends).max()}, "not broadcast"),
        ("propagation", {"gain": gain_in_place}, "changes its arguments"),
        ("airframe", {"level_power_w": lambda speed: 900 / speed}, "hovers = False"),
        ("airframe", {"level_power_w": lambda speed: 100 - speed**2}, "out of range"),
        ("airframe", {"level_power_w": lambda speed: 100 if speed < 5 else 90}, "raised ValueError"),
        ("airframe", {"level_power_w": lambda speed: 100 + speed.mean()}, "not broadcast"),
        ("airframe", {"level_power_w": np.cosh, "weight_n": -1}, "weight_n is -1"),
        ("motion", {"points_m": lambda start, times, random: stay(start, times).swapaxes(0, 1)}, "gave shape"),
        ("motion", {"points_m": lambda start, times, random: stay(start, times) + np.inf}, "out of range"),
        ("motion", {"points_m": lambda start, times, random: stay(start, times) + next(COUNT)}, "argument random"),
    ],
)
def test_a_fault_is_named(table, members, breach):
    with pytest.raises(AssertionError, match=breach):
        check_model(table, model(**members))


def test_every_breach_is_listed_once():
    with pytest.raises(AssertionError) as raised:
        check_model("objective", model(utility=lambda rates: np.cos(rates).sum(), unit=3))
    assert len(str(raised.value).splitlines()) == 1 + 3


def test_a_model_for_certain_stations_is_tried_on_their_scenario():
    pair = model(utility=lambda rates: rates @ [1, 2])
    check_model("objective", pair, {"stations": {"xy_m": [[0, 0], [9, 9]]}})
    with pytest.raises(AssertionError, match=r"shape \(4,\)"):
        check_model("objective", pair)


def test_wrong_arguments_are_explained():
    with pytest.raises(InputError, match="Known: airframe"):
        check_model("channel", model())
    with pytest.raises(InputError, match=r"'file'. Give an instance"):
        check_model("motion", model_class("motion", "tracks"))
