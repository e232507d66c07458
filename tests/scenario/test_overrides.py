"""What goes, what stays and what is said when an override replaces the stations or a model."""

import pytest

from swarmsim.scenario.load import load_with_notes

RANDOM = {"stations.random": {"count": 4, "side_m": 300}}
EVENTS = [
    {"at_s": 1, "kind": "station-move", "station": 0, "xy_m": [9, 9]},
    {"at_s": 2, "kind": "uav-failure", "uav": 0},
    {"at_s": 3, "kind": "station-leave", "station": 1},
]


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("name,lat,lon,need\nP,46.001,9,5\nQ,46,9.002,7\n")

    def call(stations, overrides, **tables):
        given = stations if "file" in stations else {"xy_m": [[0, 0], [100, 0]], **stations}
        scenario, notes = load_with_notes({"stations": given, **tables}, overrides)
        return scenario, " ".join(note for note in notes if note.startswith("Warning"))

    return call


@pytest.mark.parametrize("data_mbit", [30, [30, 30]])
@pytest.mark.parametrize("source", [RANDOM, {"stations.file": "a.csv"}])
def test_data_that_is_the_same_for_all_holds_for_new_stations(load, data_mbit, source):
    scenario, said = load({"data_mbit": data_mbit}, source)
    assert set(scenario.stations.data_mbit) == {30} and not said


@pytest.mark.parametrize(
    ("stations", "overrides", "lost"),
    [
        ({"data_mbit": [1, 2]}, {"stations.file": "a.csv"}, "stations.data_mbit is left out"),
        ({"data_mbit": 3}, {"stations.weights": [1, 2]}, "stations.data_mbit is left out"),
        ({"data_mbit": 3}, {"stations": {"xy_m": [[1, 1]]}}, "stations.data_mbit is left out"),
        ({"file": "a.csv", "data_column": "need"}, RANDOM, "stations.data_column is left out"),
        ({"weights": [1, 2]}, RANDOM, "stations.weights is left out"),
    ],
)
def test_a_need_that_is_lost_is_named(load, stations, overrides, lost):
    scenario, said = load(stations, overrides)
    assert scenario.stations.data_mbit is None and lost in said


@pytest.mark.parametrize("order", [1, -1])
def test_overrides_hold_in_any_order(load, order):
    overrides = dict([("stations.data_mbit", [1, 2, 3, 4]), *RANDOM.items()][::order])
    scenario, said = load({"data_mbit": [5, 6], "names": ["A", "B"]}, overrides)
    assert scenario.stations.data_mbit.tolist() == [1, 2, 3, 4] and not said


@pytest.mark.parametrize("source", [RANDOM, {"stations": {"file": "a.csv"}}])
def test_events_of_the_old_stations_go_with_them(load, source):
    scenario, said = load({}, source | {"events.1.uav": 1}, events=EVENTS)
    assert [(event.kind, event.uav) for event in scenario.events] == [("uav-failure", 1)]
    assert "left out: 2" in said
    assert len(load({}, source | {"events": EVENTS}, events=EVENTS)[0].events) == 3


def test_another_site_file_names_what_it_inherits(load):
    stations = {"file": "a.csv", "data_mbit": [1, 2]}
    zones = [{"center_m": [900, 900], "radius_m": 5}]
    scenario, said = load(stations, {"stations.file": "b.csv"}, events=EVENTS, no_fly=zones)
    assert len(scenario.events) == 3 and "stations.data_mbit, events" in said and "no_fly.0.center_m" in said


def test_another_kind_of_model_does_not_keep_the_keys_of_the_old(load):
    scenario, said = load({}, {"airframe.drag_ratio": 0.5, "airframe.kind": "rotary-wing"}, airframe={"c1": 1e-3})
    assert scenario.airframe.drag_ratio == 0.5 and "airframe.c1" in said
    scenario, said = load({}, {"airframe.kind": "fixed-wing"}, airframe={"c1": 1e-3})
    assert scenario.airframe.c1 == 1e-3 and not said
