"""Tables and figures under other objectives, with shares, motion, several channels and a base."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from flights import ROTOR, hover, scenario, straight
from matplotlib import pyplot
from PIL import Image

from swarmsim import IDLE, simulate
from swarmsim.ceiling import Ceiling
from swarmsim.planning.asking import ask_planner
from swarmsim.report import maps, plotting, timelines
from swarmsim.report.animation import replay_gif
from swarmsim.report.comparison import write_report
from swarmsim.report.notebook import comparison_html, run_html
from swarmsim.report.remarks import remarks
from swarmsim.report.replay_page import replay_html
from swarmsim.report.shortfalls import overdue_slots
from swarmsim.report.standing import badges, status_text, winners
from swarmsim.report.table import comparison_text, run_text
from swarmsim.report.table_files import sorties_csv, stations_latex, table_csv, table_latex
from swarmsim.report.timetable import activities
from swarmsim.runs.outcome import Outcome

NO_CEILING = Ceiling(None, "")


def rivals(keys, **schedules):
    """A UAV hovers over the first of two stations, which gets 9.97 bit/s/Hz. The second gets 5.92."""
    mission = scenario([[0, 0], [400, 0]], {"time.slots": 10, "fleet.count": 1, **ROTOR, **keys})
    plans = {name: hover([[0, 0]], 10, serves=serves) for name, serves in schedules.items()}
    return [Outcome(name, mission, simulate(mission, plan)) for name, plan in plans.items()]


@pytest.mark.parametrize(
    ("keys", "best", "heading"),
    [
        ({}, "even", "Least rate"),
        ({"objective.kind": "sum-rate"}, "near", "Sum rate"),
        ({"objective.kind": "proportional-fair"}, "turns", "Geometric mean"),
        ({"objective.kind": "collected", "stations.data_mbit": [90, 5]}, "near", "Collected"),
        ({"objective.kind": "age"}, "turns", "Mean age"),
    ],
)
def test_tables_rank_by_the_scenarios_objective(keys, best, heading):
    outcomes = rivals(keys, near=[0] * 9 + [1], even=[0] * 4 + [1] * 6, turns=[0, 1] * 5)
    assert [outcome.planner for outcome, wins in zip(outcomes, winners(outcomes), strict=True) if wins] == [best]
    header, _, *rows = (line.split(" & ") for line in table_latex(outcomes, NO_CEILING).splitlines() if " & " in line)
    assert header[2] == heading
    assert [row[0] for row in rows if "textbf" in row[2]] == [best]


def test_the_least_energy_does_not_win_by_leaving_a_station_short():
    (hovering,) = rivals({"objective.kind": "energy", "stations.data_mbit": 20}, hovering=[0, 1] * 5)
    mission = hovering.scenario
    cruising = Outcome("cruising", mission, simulate(mission, straight([[0, 0]], [[10, 0]], 10, serves=0)))
    assert cruising.run.objective_value < hovering.run.objective_value
    assert badges([cruising, hovering]) == [[], ["best"]]


def test_the_bound_is_shown_with_its_reason_or_else_why_there_is_none():
    (outcome,) = rivals({"objective.kind": "sum-rate"}, near=0)
    bounded = replace(outcome, objective_bound=2 * outcome.run.objective_value, bound_reason="By prices.")
    assert re.search(r"Sum rate \(bit/s/Hz\) +9.9672\nBound \(bit/s/Hz\) +19.9345\n% of bound +50.0", run_text(bounded))
    assert "Bound: 19.9345 bit/s/Hz. By prices." in comparison_text([bounded], NO_CEILING)
    (row,) = csv.DictReader(io.StringIO(table_csv([bounded], NO_CEILING)))
    assert (row["objective_kind"], row["objective_unit"], row["percent_of_bound"]) == ("sum-rate", "bit/s/Hz", "50.0")
    unbounded = replace(outcome, bound_reason="None is known.")
    assert "None is known." in comparison_text([unbounded], NO_CEILING) and "None is known." in run_text(unbounded)
    figure = plotting.plot_comparison([bounded], NO_CEILING)
    assert figure.axes[-1].lines[0].get_xdata()[0] == bounded.objective_bound
    pyplot.close(figure)


def test_a_row_says_that_its_planner_planned_for_the_least_rate():
    class Plain:
        objectives = ()

        def plan(self, _):
            return hover([[0, 0]], 10, serves=0)

    mission = scenario(keys={"time.slots": 10, "objective.kind": "sum-rate", **ROTOR})
    outcome = Outcome("plain", mission, simulate(mission, ask_planner(Plain(), mission, "plain")))
    assert badges([outcome]) == [["planned for the least rate"]]


def test_several_channels_are_told_beside_every_rate():
    mission = scenario([[0, 0], [90, 0]], {"time.slots": 2, "radio.channels": 2, **ROTOR})
    outcome = Outcome("a", mission, simulate(mission, hover([[0, 0], [90, 0]], 2, serves=[[0], [1]])))
    tables = [table([outcome], NO_CEILING) for table in (comparison_text, table_latex, comparison_html)]
    for text in (run_text(outcome), run_html(outcome), replay_html(outcome), stations_latex([outcome]), *tables):
        assert re.search(r"bit/s/Hz\)?\{?\*", text) and "The fleet uses 2 channels" in text


def test_energy_is_told_as_the_file_gave_it():
    (outcome,) = rivals({"fleet.energy_wh": 0.5, "fleet.reserve": 0.2}, near=0)
    assert "energy used is 0.4212" in remarks(outcome)[0]  # 168.5 W for 9 s
    assert "Wh, allowed at most 0.4 Wh before the reserve" in remarks(outcome)[0]
    (outcome,) = rivals({"fleet.energy_wh": 2, "fleet.reserve": 0.2}, near=0)
    assert re.search(r"^ +0 +2.00 +0.468 +23.4 +76.6$", run_text(outcome), re.MULTILINE)
    assert "Energy (Wh)" in run_text(outcome)


def test_the_floor_and_the_ground_speed_are_worded():
    keys = {"objective.kind": "sum-rate", "objective.floor_bps_hz": 1, "stations.names": ["Near", "Far"]}
    (outcome,) = rivals(keys | {"fleet.max_ground_speed_mps": 8}, near=0)
    assert remarks(outcome)[0] == "floor broken for Far: its mean rate is 0 bit/s/Hz, allowed at least 1 bit/s/Hz."
    assert "The fleet breaks floor for Far." in replay_html(outcome)
    fast = simulate(outcome.scenario, straight([[0, 0]], [[9, 0]], 10, serves=IDLE))
    assert "speed over the ground is 9 m/s, allowed at most 8 m/s" in remarks(replace(outcome, run=fast))[0]


def test_the_map_has_a_walkers_path_and_the_schedule_its_share(walking):
    runs = {"a": walking.run}
    (axes,) = maps.trajectories(runs).axes
    assert axes.collections[0].get_segments()[1][[0, -1]].tolist() == [[100, 0], [200, 0]]
    assert axes.get_xlim()[1] > 200
    bars = timelines.schedule(runs).axes[0].collections[0]
    assert np.array(bars.get_segments()).tolist() == [[[0, 0], [10, 0]], [[0, 1], [10, 1]]]
    assert bars.get_colors()[0, 3] > 2 * bars.get_colors()[1, 3]


def test_the_timetable_has_sorties_queues_and_swaps(from_a_base):
    spans = [(it.kind, it.start_s, it.end_s, it.battery) for it in activities(from_a_base.run) if it.uav == 1]
    assert spans == [("sortie", 0, 20, 1), ("wait", 20, 30, None), ("swap", 30, 40, None)]
    rows = list(csv.DictReader(io.StringIO(sorties_csv([from_a_base]))))
    assert [(row["uav"], row["take_off_s"], row["land_s"]) for row in rows][-1] == ("0", "40.0", "55.0")
    assert re.search(r"Aircraft used +2\nSorties +3\nBatteries used +\d", run_text(from_a_base))


def test_a_station_is_overdue_from_the_end_of_its_stretch_until_it_is_served(from_a_base):
    assert overdue_slots(from_a_base.run) == [[(5, 9)]]
    assert status_text(from_a_base) == "violated (1 station overdue)"
    assert remarks(from_a_base)[0] == "service broken for Hall in slot 5: it gets 0 Mbit in 15 s, and needs 1 Mbit."


def test_breaches_at_a_base_are_worded(from_a_base):
    run = from_a_base.run
    hasty = replace(run.scenario, base=replace(run.scenario.base, swap_s=30))
    said = " ".join(remarks(Outcome("a", hasty, simulate(hasty, run.plan))))
    assert "it takes off after 20 s on the ground, before its battery is in. A swap takes 30 s" in said
    aloft = replace(run.plan, on_ground=run.plan.on_ground | (np.arange(12) == 2))
    assert "it is 20 m from resting on its own pad" in " ".join(
        remarks(replace(from_a_base, run=simulate(run.scenario, aloft)))
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("kind", "file"), [("walking", "schedule.png"), ("from_a_base", "timetable.pdf")])
def test_they_are_reported_and_animated(request, kind, file, tmp_path):
    outcome = request.getfixturevalue(kind)
    write_report([outcome], NO_CEILING, tmp_path)
    assert (tmp_path / file).is_file()
    assert Image.open(io.BytesIO(replay_gif(outcome))).n_frames == outcome.scenario.time.slots
