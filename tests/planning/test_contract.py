"""`check_planner` catches each kind of bad planner, and options are checked against a constructor."""

import itertools
from dataclasses import replace
from typing import Annotated, Literal

import pytest
from flights import scenario

from planners.static import Static
from swarmsim import Declined, InputError, check_planner, get_planner
from swarmsim.base.options import construct, options_of
from swarmsim.planning.contract import CASES

CALLS = itertools.count(1)


class Altered:
    def __init__(self, change):
        self.change = change

    def plan(self, mission):
        return self.change(get_planner("static").plan(mission))


def decline(reason):
    raise Declined(reason)


def test_a_sound_planner_gets_its_objective_for_every_case():
    results = check_planner(get_planner("static"))
    assert list(results)[: len(CASES)] == list(CASES) and min(results[name] for name in CASES) > 0


@pytest.mark.parametrize(
    ("change", "breach"),
    [
        (lambda plan: None, "returned NoneType"),
        (lambda plan: 1 / 0, "raised ZeroDivisionError"),
        (lambda plan: replace(plan, mounted=False), "broke a limit.*min_speed"),
        (lambda plan: replace(plan, power_w=plan.power_w / next(CALLS)), "power_w differs"),
        (lambda plan: decline("too hard"), "without saying what value"),
        (lambda plan: decline("needs 300 UAVs"), "declined every case"),
    ],
)
def test_breaches(change, breach):
    with pytest.raises(AssertionError, match=breach):
        check_planner(Altered(change))


def test_chosen_cases():
    assert check_planner(Altered(lambda plan: decline("needs 2 UAVs")), ["one UAV"]) == {"one UAV": None}
    with pytest.raises(InputError, match="Did you mean one station"):
        check_planner(get_planner("static"), ["one stations"])


def test_a_class_in_place_of_a_planner_is_tried_with_its_defaults():
    assert check_planner(Static, ["plain"]) == check_planner(Static(), ["plain"])


class Tunable:
    def __init__(
        self,
        laps: Annotated[int, "how many"] = 1,
        rate: float | None = None,
        mode: Literal["a", "b"] = "a",
        free="anything",
    ):
        if laps < 0:
            raise ValueError(f"laps = {laps}: give 0 or more.")
        self.options = laps, rate, mode, free


def test_options_come_from_the_constructor():
    assert [(o.name, o.default, o.description) for o in options_of(Tunable)][:2] == [
        ("laps", 1, "how many"),
        ("rate", None, ""),
    ]
    assert construct(Tunable, {"rate": 2, "free": [1]}, "here").options == (1, 2, "a", [1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lap": 2}, r"here\.lap = 2: unknown option\. Did you mean laps"),
        ({"laps": 1.5}, "a whole number"),
        ({"laps": True}, "a whole number"),
        ({"rate": float("nan")}, "a finite number"),
        ({"mode": "c"}, "one of a, b"),
        ({"laps": -1}, "here: laps = -1: give 0 or more"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(InputError, match=message):
        construct(Tunable, options, "here")


def test_options_from_python_come_before_the_scenarios():
    mission = scenario([[0, 0], [900, 0]], {"planners.circular.speeds_mps": [20]})
    planners = get_planner("circular"), get_planner("circular", speeds_mps=[25])
    speeds = [abs(complex(*planner.plan(mission).velocity_mps[0, 0])) for planner in planners]
    assert speeds == pytest.approx([20, 25])
