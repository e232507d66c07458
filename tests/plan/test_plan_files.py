"""Plans from files and from Python."""

import contextlib
import json

import numpy as np
import pytest
from flights import circle, scenario, straight
from hypothesis import given, settings
from hypothesis import strategies as st

from swarmsim import IDLE, InputError, Plan, load_plan, simulate
from swarmsim.plan.writing import plan_json

UAV = {
    "position_m": [[0, 0], [30, 0], [60, 0]],
    "velocity_mps": [[30, 0]] * 3,
    "power_w": [0.1, 0],
    "serves": [0, None],
}
HEAD = {"format": "swarmsim-plan", "version": 1}


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("plans") / "plan.json"

    def from_value(value, encoding="utf-8"):
        path.write_text(value if isinstance(value, str) else json.dumps(value), encoding=encoding)
        return load_plan(path)

    return from_value


def with_uav(**changes):
    return HEAD | {"uavs": [UAV, UAV | changes]}


def test_a_plan_survives_its_file_to_the_last_digit(load):
    plan = circle(158, 25.2, serves=np.arange(100) % 3 - 1, claimed_rate_bps_hz=1 / 3, history=[0.1, 0.2], notes="é")
    again = load(plan_json(plan))
    for name, value in vars(plan).items():
        assert np.array_equal(getattr(again, name), value), name


@pytest.mark.parametrize(
    "value",
    [
        HEAD | {"uavs": [UAV]},
        HEAD | {"uavs": UAV},  # a 1 × 1 struct
        HEAD | {"uavs": UAV | {"serves": [0, []]}},  # a cell array with an empty cell
        HEAD | {"uavs": UAV | {"serves": [0.0, None], "power_w": [0.1, None]}},  # NaN
        HEAD | {"uavs": UAV | {"serves": [0, float("nan")], "power_w": [0.1, float("nan")]}},  # ConvertInfAndNaN=false
        HEAD | {"uavs": UAV | {"power_w": [0.1, -3e-10]}},  # a solver's zero
        HEAD | {"uavs": UAV | {"mounted": 0}},  # a double for a flag
        HEAD | {"uavs": UAV, "claimed_rate_bps_hz": [], "history": [], "notes": []},  # unset fields
    ],
)
def test_what_jsonencode_writes(load, value):
    plan = load(value)
    assert (plan.serves.tolist(), plan.power_w.tolist()) == ([[0, IDLE]], [[0.1, 0]])
    assert not simulate(scenario(keys={"time.slots": 2}), plan).violations


def test_jsonencode_writes_one_slot_without_brackets(load):
    uav = {"position_m": [[0, 0], [30, 0]], "velocity_mps": [[30, 0]] * 2, "power_w": 0.1, "serves": 3}
    assert load(HEAD | {"uavs": uav, "history": 1.5}, "utf-16").serves.tolist() == [[3]]


@pytest.mark.parametrize(
    ("value", "fault", "remedy"),
    [
        ("", "line 1", "save it again"),
        ('{"format": "a", "format": "b"}', "'format' is given twice", "Keep one"),
        ("[" * 100_000, "nested too deeply", "Save it again"),
        ([], "not a plan", "swarmsim-plan"),
        ({"fileType": "Plan"}, "not a plan", "swarmsim-plan"),
        (HEAD | {"version": 99, "drones": []}, "version = 99", "Upgrade"),
        (HEAD | {"uavs": []}, "uavs = []", "at least one"),
        (HEAD | {"uavs": [{}] * 201}, "201 entries", "at most 200"),
        (HEAD | {"uavs": {"serves": [0] * 100_001}}, "100,001 slots", "1 to 100,000"),
        (HEAD | {"uavs": [{"serves": [0] * 2001}] + [{}] * 199}, "2,001 slots", "1 to 2,000"),
        (with_uav(power=1), "uavs[1].power = 1", "Did you mean power_w?"),
        (with_uav(power_w=[0.1, -1]), "uavs[1].power_w[1] = -1", "from 0"),
        (with_uav(power_w=[None, 0]), "uavs[1].power_w[0] = null", "Give one"),
        (with_uav(power_w=[0.1]), "uavs[1].power_w = [0.1]", "Give 2, one for each slot"),
        (with_uav(serves=[0.5, 0]), "uavs[1].serves[0] = 0.5", "not a whole number"),
        (with_uav(serves=[0, -1]), "uavs[1].serves[1] = -1", "Write null"),
        (with_uav(position_m=[[0, 0], [30, 0]]), "uavs[1].position_m = ", "Give 3, one for each slot boundary"),
        (with_uav(position_m=[[0, 30, 60], [0, 0, 0]]), "uavs[1].position_m = ", "Transpose"),
        (with_uav(position_m=[[0, 0, 100]] * 3), "uavs[1].position_m[0] = [0, 0, 100]", "[east, north]"),
        (with_uav(velocity_mps=[[0, float("nan")]] * 3), "uavs[1].velocity_mps[0][1] = nan", "Give a number"),
        (with_uav(mounted="no"), "uavs[1].mounted = 'no'", "true or false"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_bad_plans(load, value, fault, remedy):
    with pytest.raises(InputError) as error:
        load(value)
    assert all(part in str(error.value) for part in ("plan.json: ", fault, remedy))


@settings(max_examples=100)
@given(
    st.sampled_from([*UAV, "mounted", "version", "history", "notes", "claimed_rate_bps_hz"]),
    st.recursive(st.none() | st.booleans() | st.integers() | st.floats() | st.just("1"), st.lists, max_leaves=6),
)
def test_any_value_for_any_key_gives_a_plan_or_a_refusal(load, key, value):
    with contextlib.suppress(InputError):
        plan = load(with_uav(**{key: value}) if key in (*UAV, "mounted") else with_uav() | {key: value})
        assert plan_json(load(plan_json(plan))) == plan_json(plan)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (straight([[0, 0]], [[30, 0]], 99), "99 slots.* time.slots = 100.*--set time.slots=99"),
        (straight([[0, 0]] * 3, [[30, 0]] * 3), "3 entries.* fleet.count = 2"),
        (straight([[0, 0]], [[30, 0]], serves=1), r"uavs\[0\].serves\[0\] = 1.*count from 0"),
    ],
)
def test_a_plan_that_does_not_fit_its_scenario(plan, message):
    with pytest.raises(InputError, match=message):
        simulate(scenario(), plan)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"position_m": np.zeros((1, 2, 2))}, r"position_m has shape \(1, 2, 2\).* give \(1, 3, 2\)"),
        ({"velocity_mps": [[[0, 0], [0]]]}, "regular arrays"),
        ({"serves": [[0, None]]}, r"serves\[0, 1\] = nan.*IDLE"),
        ({"serves": [0, 0]}, r"Give \[UAV, slot\]"),
        ({"power_w": [[0.1, np.inf]]}, r"power_w\[0, 1\] = inf"),
        ({"mounted": [True, False]}, "one per UAV"),
        ({"history": [np.nan]}, "must be finite"),
    ],
)
def test_a_plan_made_in_python_is_checked(changes, message):
    with pytest.raises(InputError, match=message):
        Plan(**vars(straight([[0, 0]], [[30, 0]], 2)) | changes)


def test_a_solvers_zero_is_zero_and_a_negative_power_is_refused():
    assert straight([[0, 0]], [[30, 0]], 1, serves=0, power_w=-3e-10).power_w.tolist() == [[0]]
    with pytest.raises(InputError, match=r"power_w\[0, 0\] = -1e-06"):
        straight([[0, 0]], [[30, 0]], 1, serves=0, power_w=-1e-6)
