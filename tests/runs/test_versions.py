"""Which version each file is written in, and what replay holds it to."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from flights import ROTOR, hover, scenario

from swarmsim import InputError, load_plan, load_run, simulate

FIRST = Path(__file__).parents[1] / "released/version_1/runs/depot"
HEIGHTS = [[100, 103, 101], [np.nan] * 3]


def change(path, **keys):
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


def test_only_a_plan_with_heights_needs_version_2(tmp_path):
    for version, altitude_m in ((1, None), (2, HEIGHTS)):
        hover([[0, 0], [50, 0]], 2, altitude_m=altitude_m).save(path := tmp_path / f"{version}.json")
        assert json.loads(path.read_text())["version"] == version
    assert load_plan(tmp_path / "1.json").altitude_m is None
    assert np.array_equal(load_plan(tmp_path / "2.json").altitude_m, HEIGHTS, equal_nan=True)


def test_a_run_with_heights_replays_and_a_changed_height_is_found(cli):
    keys = ROTOR | {"time.slots": 2, "time.scoring": "continuous", "fleet.max_altitude_m": 120}
    run = simulate(scenario(keys=keys), hover([[0, 0], [50, 0]], 2, serves=[[0], [-1]], altitude_m=HEIGHTS))
    run.save("run")
    assert cli("replay", "run").code == 0 and load_run("run").trace.altitude_m.tolist() == [HEIGHTS[0], [100] * 3]
    (log := Path("run/slots.csv")).write_text(log.read_text().replace("103.0", "102.0"))
    assert "slot 1, UAV 0: altitude_m is 102" in cli("replay", "run").err


@pytest.mark.parametrize("key", ["continuous", "longest_wait_s", "delivered_mbit", "completed_s"])
def test_a_key_that_version_2_added_is_checked_only_there(key, cli):
    shutil.copytree(FIRST, "old")
    load_run("old").save("new")
    for folder in ("old", "new"):
        change(Path(folder, "summary.json"), **{key: 7})
    assert cli("replay", "old").code == 0 and f"{key} is 7 in summary.json" in cli("replay", "new").err


@pytest.mark.parametrize("name", ["summary.json", "plan.json", "scenario.toml"])
def test_a_file_of_a_later_version_says_so(name, tmp_path):
    path = shutil.copytree(FIRST, tmp_path / "run") / name
    if path.suffix == ".json":
        change(path, version=4)
    else:
        path.write_text(path.read_text().replace("version = 1", "version = 4\nnovelty = 1"))
    with pytest.raises(InputError, match=rf"{name}: version = 4.*Upgrade"):
        load_run(path.parent)
