"""`swarmsim calibrate`, on measurements that were made up from known models."""

import re
from pathlib import Path

import numpy as np
import pytest
from logged import ORIGIN, dataflash_text, tlog

from swarmsim import load_scenario
from swarmsim.calibration.figure import figure_png
from swarmsim.physics.airframes.fixed_wing import FixedWing
from swarmsim.physics.airframes.multirotor import Multirotor
from swarmsim.physics.airframes.rotary_wing import RotaryWing
from swarmsim.sites import to_degrees

SCENARIO = """\
[radio]  # my radio
frequency_hz = 2.4e9
bandwidth_hz = 20e6
max_power_dbm = 20
noise_dbm = -94
rate_table_dbm = [[-82, 4], [-74, 16], [-64, 39]]

[fleet]
max_speed_mps = 20

# my aircraft
[airframe]
kind = "multirotor"
mass_kg = 3.68
rotor_diameter_m = 0.33
rated_mass_kg = 2.431
rated_energy_wh = 129.96
rated_hover_min = 28

# my sites
[stations]
file = "sites.csv"
"""
REAL = Multirotor(mass_kg=3.68, rotor_diameter_m=0.33, hover_power_w=460, induced_share=0.15, drag_area_m2=0.05)


@pytest.fixture
def calibrate(cli, monkeypatch):
    monkeypatch.setattr("swarmsim.calibration.figure.figure_png", lambda fits: b"")
    Path("mission.toml").write_text(SCENARIO)
    Path("sites.csv").write_text("name,x_m,y_m\nMill,0,0\nWeir,600,0\n")
    return lambda *flags: cli("calibrate", "mission.toml", "--out", "fitted.toml", "--force", *flags)


def table(name, **columns):
    rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
    Path(name).write_text("\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]))
    return name


def power_table(airframe, slowest_mps=0, fastest_mps=20, seconds=600):
    time_s = np.arange(seconds)
    speed_mps = slowest_mps + (fastest_mps - slowest_mps) * np.sin(time_s / 40) ** 2
    climb_mps = 2 * np.sin(time_s / 7)
    power_w = airframe.level_power_w(speed_mps) + airframe.weight_n * climb_mps.clip(0)
    power_w *= np.random.default_rng(0).normal(1, 0.03, seconds)
    power_w[7] = 65535  # a sensor's glitch
    return table("power.csv", time_s=time_s, speed_mps=speed_mps, climb_mps=climb_mps, power_w=power_w)


@pytest.mark.parametrize(
    ("real", "slowest_mps", "flags"),
    [
        (REAL, 0, ()),
        (RotaryWing(150, 120, drag_ratio=2), 0, ("--set", 'airframe={kind="rotary-wing"}')),
        (FixedWing(c1=0.02, c2=1500), 10, ("--set", 'airframe={kind="fixed-wing"}')),
    ],
)
def test_a_power_curve_is_found_again(calibrate, real, slowest_mps, flags):
    power = calibrate("--power-log", power_table(real, slowest_mps), "--json", *flags).json()["power"]
    speeds_mps = np.linspace(slowest_mps, 20, 9)
    fitted = load_scenario("fitted.toml").airframe
    assert fitted.level_power_w(speeds_mps) == pytest.approx(real.level_power_w(speeds_mps), rel=0.05)
    assert power["error_after"] < 3 < power["error_before"]


def test_flights_that_say_little_change_only_the_height_of_the_curve(calibrate):
    result = calibrate("--power-log", power_table(REAL, fastest_mps=1), "--json")
    assert result.json()["keys"] == {"airframe.hover_power_w": pytest.approx(460, rel=0.02)}
    assert "from 0 to 1 m/s, and the mission goes beyond that, up to 20" in result.err


@pytest.mark.parametrize("kind", ["tlog", "text", "csv"])
def test_the_power_in_a_flight_log_is_fitted_without_the_time_on_the_ground(calibrate, kind):
    time_s = np.arange(0, 160, 0.5)
    height_m = np.clip(2 * (time_s - 40), 0, 40)
    east_m = np.clip(time_s - 70, 0, None)
    power_w = np.where(time_s < 40, 15, 450 + REAL.weight_n * np.gradient(height_m, time_s))
    lat, lon = to_degrees(np.column_stack([east_m, 0 * east_m]), ORIGIN).T
    rows = np.column_stack([time_s, lat, lon, height_m + 500, height_m])
    if kind == "csv":
        table("log", time_s=time_s, lat=lat, lon=lon, altitude_m=height_m, voltage_v=25, current_a=power_w / 25)
    else:
        Path("log").write_bytes({"tlog": tlog, "text": dataflash_text}[kind](rows, power_w=power_w))
    keys = calibrate("--power-log", "log", "--json").json()["keys"]
    assert keys["airframe.hover_power_w"] == pytest.approx(450, rel=0.015)


def link_columns(loss_db=12.0, exponent=2.0, shadowing_db=0.0, flights=4, count=400):
    """Flights out from the mill at 50 m, 2 m a reading, and the power received, with a correlation over 20 m."""
    random = np.random.default_rng(1)
    north_m = np.tile(2.0 * np.arange(count), flights)
    shadow_db = random.normal(0, shadowing_db, len(north_m))
    for index in range(1, len(shadow_db)):
        shadow_db[index] = np.exp(-0.1) * shadow_db[index - 1] + np.sqrt(1 - np.exp(-0.2)) * shadow_db[index]
    rssi_dbm = 20 - 40.05 - loss_db - 10 * exponent * np.log10(np.hypot(north_m, 50)) + shadow_db
    place = {"flight": np.arange(flights).repeat(count), "x_m": 0, "y_m": north_m, "altitude_agl_m": 50}
    return place | {"station": "Mill"}, rssi_dbm


@pytest.mark.parametrize(("exponent", "column", "offset_db"), [(2, "rssi_dbm", 0), (3.2, "snr_db", 94)])
def test_loss_and_shadowing_are_found_again_and_an_exponent_only_if_it_differs(calibrate, exponent, column, offset_db):
    place, rssi_dbm = link_columns(12, exponent, 4, flights=8)
    found = calibrate("--link-log", table("link.csv", **place, **{column: rssi_dbm + offset_db}), "--json").json()
    keys = found["keys"]
    assert keys.get("propagation.exponent", 2) == pytest.approx(exponent, abs=0.2 * (exponent != 2))
    assert keys["radio.shadowing_db"] == pytest.approx(4, abs=0.5) and 14 < keys["radio.shadowing_m"] < 28
    assert found["signal"]["error_after"] == pytest.approx(4, abs=0.5) and found["signal"]["left_out"] == "flights"
    gain = load_scenario("fitted.toml").propagation.gain(np.array([0, 300, 50.0]), np.zeros(3))
    assert 10 * np.log10(gain) == pytest.approx(-52.05 - 10 * exponent * np.log10(304), abs=1)


@pytest.mark.parametrize("with_signal", [False, True])
@pytest.mark.parametrize("has_table", [False, True])
def test_rates_are_found_again(calibrate, with_signal, has_table):
    place, rssi_dbm = link_columns(loss_db=6, count=300)
    mbit_s = 20 * np.minimum(np.log2(1 + 10 ** ((rssi_dbm + 94 - 18) / 10)), 2)
    if has_table:
        mbit_s = np.interp(rssi_dbm - 4, [-82, -74, -64], [2, 8, 19.5], left=0)
    else:
        Path("mission.toml").write_text(re.sub("rate_table.*", "", SCENARIO))
    log = table("link.csv", **place, mbit_s=mbit_s, **({"rssi_dbm": rssi_dbm} if with_signal else {}))
    assert calibrate("--link-log", log, "--json").json()["rate"]["error_after"] < 0.03 * mbit_s.mean()
    fitted = load_scenario("fitted.toml")
    gain = fitted.propagation.gain(np.array([[0, 0, 50.0], [0, 300, 50.0]]), np.zeros(3))
    rates = fitted.radio.rate_bps_hz(fitted.radio.max_power_w * gain / fitted.radio.noise_w)
    assert 20 * rates == pytest.approx(mbit_s[[0, 150]], rel=0.04)


def test_the_file_keeps_its_comments_and_finds_its_sites_from_another_folder(calibrate, monkeypatch, cli):
    place, rssi_dbm = link_columns(count=100)
    logs = "--power-log", power_table(REAL), "--link-log", table("link.csv", **place, rssi_dbm=rssi_dbm)
    monkeypatch.setattr("swarmsim.calibration.figure.figure_png", figure_png)
    result = calibrate(*logs, "--out", "deep/fitted.toml")
    assert "distances from 50 to 202 m, and the mission goes beyond that" in result.err
    text = Path("deep/fitted.toml").read_text()
    assert "# my radio" in text and "extra_loss_db = 12.0 # fitted" in text and "rated_" not in text
    assert "\n\n# my sites\n[stations]" in text
    assert load_scenario("deep/fitted.toml").stations.names == ("Mill", "Weir")
    assert Path("deep/fitted.png").read_bytes().startswith(b"\x89PNG")
    assert "--force" in cli("calibrate", "mission.toml", *logs, "--out", "deep/fitted.toml").err


def test_what_cannot_settle_a_fit_is_refused_with_what_to_fly(calibrate):
    place, rssi_dbm = link_columns(shadowing_db=3, count=20)
    few, few_dbm = link_columns(count=3)
    for flag, log, said in [
        ("--power-log", power_table(REAL, seconds=20), "19 s in the air.*Fly at least three minutes"),
        ("--power-log", table("a", time_s=np.arange(99), speed_mps=5, power_w=0.1), "shows no flight"),
        ("--power-log", table("b", time_s=np.arange(99), speed_mps=5), "no headings .*power_w"),
        ("--link-log", table("c", **few, rssi_dbm=few_dbm), "12 readings.*Fly from above a station"),
        ("--link-log", table("d", **place | {"y_m": 9}, rssi_dbm=rssi_dbm), "one place"),
        ("--link-log", table("e", **place | {"station": "Mil"}, rssi_dbm=rssi_dbm), "row 2.*names are Mill, Weir"),
        ("--link-log", table("f", **place, rssi_dbm=-rssi_dbm), "row 2.*Convert the column"),
    ]:
        result = calibrate(flag, log)
        assert result.code == 2 and re.search(said, result.err) and not Path("fitted.toml").exists()
    assert "nothing to fit" in calibrate().err
