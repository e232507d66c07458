"""What `--vary` takes, and what a sweep refuses before it writes anything."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarmsim.experiments.sweep.axes import parse_axis


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2, 3", (1, 2, 3)),
        ("0..3", (0, 1, 2, 3)),
        ("-110..-100:5,7", (-110, -105, -100, 7)),
        ("0.1..0.3:0.1", (0.1, 0.2, 0.3)),
        ("1e4..3.5e4:1e4", (1e4, 2e4, 3e4)),
        ("urban,free-space", ("urban", "free-space")),
        ("true,false", (True, False)),
        ("[3,4],[[0,1],[2,3]]", ([3, 4], [[0, 1], [2, 3]])),
        ("{count=2,side_m=9},{count=3}", ({"count": 2, "side_m": 9}, {"count": 3})),
        ("\"a,[b\",../it's.csv,o'k.csv", ("a,[b", "../it's.csv", "o'k.csv")),
    ],
)
def test_values(text, values):
    assert repr(parse_axis(f"key={text}").values) == repr(values)


VALUES = st.recursive(st.integers(-(10**9), 10**9) | st.text("ab ,.[]{}'\"\\=#"), lambda v: st.lists(v, max_size=3))


@given(st.lists(VALUES, min_size=1, max_size=4, unique_by=lambda value: str(value).replace("'", '"')))
def test_any_values_come_back(values):
    assert parse_axis(f"key={','.join(map(json.dumps, values))}").values == tuple(values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary fleet.count", "write it as key=a,b,c"),
        ("--vary fleet.count=1,,2", "a value is empty"),
        ("--vary fleet.count=1,2,1.0", "given twice"),
        ("--vary fleet.count=3..1", "smaller end first"),
        ("--vary fleet.count=1..3:0", "step above 0"),
        ("--vary fleet.count=1...3", "is no range"),
        ("--vary time.slot_s=0.5..2", "needs a step"),
        ("--vary fleet.start_m=[[0,0],[9,9]", "brackets"),
        ("--vary seed=0..99999999999999", "at most 1,000,000"),
        ("--vary seed=0..9999 --vary time.slots=1..999", "9,990,000 cells"),
        ("--vary fleet.energy_j=1e5,inf", "Give finite numbers"),
        ("--vary seed=0,-1", "seed = -1"),
        ("--vary seed=0,x", "seed = 'x'"),
        ("--vary fleet.cuont=1,2", "Did you mean count?"),
        ("--vary fleet.count=1,0", "With fleet.count = 0"),
        ("--vary fleet.min_speed_mps=5,30 --vary fleet.max_speed_mps=50,20", "= 30, fleet.max_speed_mps = 20"),
        ("--vary seed=0,1 --vary seed=2", "given twice"),
        ("--vary seed=0,1 --seed 3", "--seed gives it too"),
        ("--vary fleet.count=1,2 --set fleet.count=3", "--set gives it too"),
        ("--vary planner=static,circular", "its own --planner"),
        ("--vary planners.tour.effort=1,2", "would change nothing"),
        ("--vary planners.circular.schedule=nearest,farthest --planner circular", "'farthest'"),
        ("--vary stations.file=none.csv", "no such file"),
        ("--vary seed=0,1 --planner mine/moody.py:Modoy", "Did you mean Moody?"),
        ("--vary seed=0,1 --planner mine/moody.py:Static", "Two planners"),
        ("--vary seed=0,1 --jobs 0", "from 1 to"),
        ("--vary seed=0,1 --timeout -1", "Give seconds"),
        ("--vary seed=0,1 --out small.toml", "is a file"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, study, arguments, message):
    result = cli("sweep", "small.toml", "--planner", "static", "--out", "out", "--jobs", 1, *arguments.split())
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert not (study.folder / "out").exists()


@pytest.mark.parametrize(
    ("name", "message"),
    [("results.csv", "already exists"), ("cells", "no sweep.json"), ("sweep.json", "not the record")],
)
def test_a_folder_with_other_files_of_the_same_names_is_refused(cli, study, name, message):
    (study.folder / name).write_text("[1]")
    result = cli(*study.arguments(1, out="."))
    assert result.code == 2
    assert message in result.err
    assert (study.folder / name).read_text() == "[1]"
