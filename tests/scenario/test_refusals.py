"""A refusal names the file, the field, the value and a remedy."""

import contextlib
import re
import tomllib
import tracemalloc

import pytest
from flights import ROTOR, hover, scenario, straight
from hypothesis import given, settings
from hypothesis import strategies as st

from swarmsim import InputError, get_planner, load_scenario, simulate
from swarmsim.scenario.load import scenario_from_keys
from swarmsim.scenario.possible import check_possible
from swarmsim.scenario.write import scenario_toml

STATIONS = "\n[stations]\nxy_m = [[0, 0], [300, 0]]\n"


def refusal(path, text):
    path.write_text(text if "[stations" in text else text + STATIONS, encoding="utf-8")
    with pytest.raises(InputError) as error:
        load_scenario(path)
    assert str(error.value).startswith(f"{path}: ")
    return str(error.value)


@pytest.mark.parametrize(
    ("text", "fault", "remedy"),
    [
        ("version = 99\nfuture = 1", "version = 99", "Upgrade"),
        ("seed = -1", "seed = -1", "from 0"),
        ("[feet]\ncount = 2", "feet = ", "Did you mean fleet?"),
        ("fleet.max_speed = 20", "fleet.max_speed = 20", "Did you mean max_speed_mps?"),
        ("radio.altitude_m = 20", "radio.altitude_m = 20", "belongs in [fleet]"),
        ("fleet = 3", "fleet = 3", "keys with values"),
        ("fleet.altitude_m = nan", "fleet.altitude_m = nan", "from 1"),
        ("fleet.energy_j = inf", "fleet.energy_j = inf", "Give a number"),
        ("fleet.energy_j = [1e4, -5]", "fleet.energy_j[1] = -5", "Give a number"),
        ("fleet.energy_j = [1, 2, 3]", "fleet.energy_j = [1, 2, 3]", "Give 2, one for each UAV"),
        ("fleet.count = 2.5", "fleet.count = 2.5", "from 1 to 200"),
        ("fleet.count = true", "fleet.count = true", "from 1 to 200"),
        ('fleet.altitude_m = "100 m"', "fleet.altitude_m = '100 m'", "without quotes or units"),
        ('fleet.closed_loop = "yes"', "fleet.closed_loop = 'yes'", "true or false"),
        ("fleet.min_speed_mps = 60", "fleet.min_speed_mps = 60", "max_speed_mps = 50"),
        ("fleet.start_m = [0, 0]", "fleet.start_m = [0, 0]", "for each of the 2 UAVs"),
        ("[fleet]\nclosed_loop = true\nend_m = [[0, 0], [50, 0]]", "fleet.end_m = [[0, 0]", "Give start_m alone"),
        ("radio.noise_dbm = 110", "radio.noise_dbm = 110", "from -200 to 0"),
        ("radio.gain_at_1m_db = 60", "radio.gain_at_1m_db = 60", "from -200 to 0"),
        ("radio.max_power_w = -0.1", "radio.max_power_w = -0.1", "Give a number"),
        ('radio.environment = "urbn"', "radio.environment = 'urbn'", "Did you mean urban?"),
        ("time.slot_s = 0", "time.slot_s = 0", "from 0.0001"),
        ('airframe.kind = "rotary"', "airframe.kind = 'rotary'", "rotary-wing"),
        ('[airframe]\nkind = "rotary-wing"\nc1 = 1', "airframe.c1 = 1", 'kind = "fixed-wing"'),
        ("[stations]", "no stations", "exactly one of xy_m, file and random"),
        ('[stations]\nxy_m = [[0, 0]]\nfile = "a.csv"', "xy_m and file", "exactly one"),
        ("[stations]\nxy_m = []", "stations.xy_m = []", "at least one"),
        ("[stations]\nxy_m = [[0, 0], [1, 2, 3]]", "stations.xy_m[1] = [1, 2, 3]", "[east, north]"),
        ("[stations]\nxy_m = [[0, nan]]", "stations.xy_m[0][1] = nan", "Give a number"),
        ('[stations]\nfile = "absent.csv"', "absent.csv: no such file", "Check the path"),
        ("[stations]\nrandom = { count = 3 }", "stations.random.side_m is missing", "Add it"),
        (STATIONS + "weights = [1, 0]", "stations.weights[1] = 0", "Give a number"),
        (STATIONS + 'names = ["a"]', "stations.names = ['a']", "Give 2"),
        (STATIONS + "origin_deg = [137, 37]", "stations.origin_deg[0] = 137", "from -90 to 90"),
        ("[[no_fly]]\ncenter_m = [0, 0]\nradius_m = -1", "no_fly[0].radius_m = -1", "Give a number"),
        ("[[no_fly]]\ncentre_m = [0, 0]", "no_fly[0].centre_m = [0, 0]", "Did you mean center_m?"),
        ('events = [{at_s = 1, kind = "failure"}]', "events[0].kind = 'failure'", "Did you mean uav-failure?"),
        ('events = [{at_s = 1, kind = "uav-failure", uav = 2}]', "events[0].uav = 2", "from 0 to 1"),
        ('events = [{at_s = 99.5, kind = "uav-failure", uav = 0}]', "events[0].at_s = 99.5", "at most 99"),
        ('events = [{at_s = 1, kind = "battery-loss", uav = 0, fraction = 50}]', "fraction = 50", "from 0 to 1"),
        (
            'events = [{at_s=9, kind="station-leave", station=0}, {at_s=1, kind="station-leave", station=0}]',
            "events[0].station = 0",
            "Name a station that is there",
        ),
        ("planners.tour = 3", "planners.tour = 3", "keys with values"),
        ("[time]\nslot_s = 1,5", "line 2", "decimal point"),
        ("seed =\xa01", r"It reads 'seed =\xa01'", "Mend that line"),
    ],
)
def test_bad_scenarios(text, fault, remedy, tmp_path):
    message = refusal(tmp_path / "bad.toml", text)
    assert fault in message and remedy in message


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("time.slots = 1_000_000_000_000", "100,000"),
        ("fleet.count = 1_000_000_000", "200"),
        ("[stations]\nrandom = { count = 1_000_000_000, side_m = 1 }", "10,000"),
        ("time.slots = 100_000\nfleet.count = 200", "at most 2,000 slots"),
        ("time.slots = 100_000\n[stations]\nrandom = { count = 10_000, side_m = 1 }", "at most 10,000 slots"),
        (f"[stations]\nxy_m = [{'[0,0],' * 10_001}]", "at most 10,000"),
        (f"no_fly = [{'{},' * 1001}]", "at most 1,000"),
        (f"events = [{'{},' * 1001}]", "at most 1,000"),
    ],
    ids=lambda text: text[:30],
)
def test_sizes_are_refused_before_allocating(text, limit, tmp_path):
    tracemalloc.start()
    try:
        assert limit in refusal(tmp_path / "large.toml", text)
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


def test_files_that_cannot_be_read(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(50_000_001)
    (tmp_path / "latin.toml").write_bytes(b'version = 1\ndescription = "caf\xe9"')
    (tmp_path / "sites.csv").write_text("lat,lon\n1,2\n")
    for source, message in {
        tmp_path / "huge.toml": "limit of 50 MB",
        tmp_path / "latin.toml": "line 2: byte 0xe9 .* Save the file as UTF-8",
        tmp_path / "sites.csv": "swarmsim new --sites",
        tmp_path: "cannot be read",
        "bejaoui": "Did you mean bejaoui-2019",
    }.items():
        with pytest.raises(InputError, match=message):
            load_scenario(source)


def dotted_keys(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node[:5]) if isinstance(node, list) else ()
    for key, child in children:
        yield ".".join(here := (*path, str(key)))
        yield from dotted_keys(child, here)


FULL = tomllib.loads(scenario_toml(load_scenario("eventful", {"no_fly": [{"center_m": [0, 0], "radius_m": 5}]})))
MORE_KEYS = "fleet.start_m", "fleet.end_m", "fleet.start_velocity_mps", "stations.random", "stations.origin_deg"
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "1", "urban"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["count", "kind"]), inner),
    max_leaves=6,
)


@settings(max_examples=200)
@given(st.sampled_from([*dotted_keys(FULL), *MORE_KEYS]), VALUES)
def test_any_value_for_any_key_gives_a_scenario_or_a_refusal(key, value):
    with contextlib.suppress(InputError):
        loaded = scenario_from_keys(FULL | {key: value})
        assert scenario_toml(scenario_from_keys(tomllib.loads(scenario_toml(loaded)))) == scenario_toml(loaded)
        check_possible(loaded)


ONE = {"fleet.count": 1}
FAR = ONE | {"fleet.start_m": [[0, 0]], "fleet.end_m": [[6000, 0]]}


@pytest.mark.parametrize(
    ("keys", "fault", "key", "number"),
    [
        (FAR, "6000 m from its start", "time.slots", r"time\.slots to (\d+)"),
        (FAR, "6000 m from its start", "fleet.max_speed_mps", r"max_speed_mps to ([\d.]+\d)"),
        ({"fleet.energy_j": [2e5, 9000]}, "100.0 W", "fleet.energy_j", r"to at least (\d+)"),
        ({"fleet.energy_j": 9000}, "100.0 W", "time.slots", r"mission to (\d+) s"),
        (ROTOR | {"fleet.energy_j": 9000}, "126.0 W", "fleet.energy_j", r"to at least (\d+)"),
        (FAR | {"time.slots": 125, "fleet.energy_j": 15000}, "48.0 m/s", "fleet.energy_j", r"to at least (\d+)"),
        (
            {"fleet.closed_loop": True, "fleet.min_speed_mps": 40, "time.slots": 10},
            "no time to turn",
            "time.slots",
            r"time\.slots to (\d+)",
        ),
        (ONE | {"fleet.start_velocity_mps": [[60, 0]]}, "to 50 m/s", "fleet.max_speed_mps", r"speed of (\d+)"),
    ],
)
def test_an_impossible_mission_is_refused_with_a_number_that_mends_it(keys, fault, key, number):
    with pytest.raises(InputError, match="the mission is impossible") as error:
        get_planner("static").plan(scenario(keys=keys))
    assert fault in str(error.value)
    check_possible(scenario(keys=keys | {key: float(re.search(number, str(error.value))[1])}))


@pytest.mark.parametrize("keys", [FAR | {"time.slots": 125}, {"fleet.closed_loop": True}])
def test_a_shorter_mission_is_not_advised_where_it_would_need_more_power(keys):
    with pytest.raises(InputError, match=r"Raise fleet\.energy_j to at least \d+\.$"):
        check_possible(scenario(keys=keys | {"fleet.energy_j": 9000}))


@pytest.mark.parametrize(("keys", "speed_mps", "energy_j"), [({}, 30, 10_001), (ROTOR, 10.2, 12_602)])
def test_a_battery_that_just_suffices_is_not_refused(keys, speed_mps, energy_j):
    mission = scenario(keys=keys | {"fleet.energy_j": energy_j})
    check_possible(mission)
    assert not simulate(mission, straight([[0, 0]], [[speed_mps, 0]])).violations


def test_a_ready_plan_is_flown_even_where_the_mission_is_impossible():
    run = simulate(scenario(keys=ROTOR | FAR), hover([[0, 0]]))
    assert [violation.limit for violation in run.violations] == ["end"]
