import csv
import io
import math
import re
from dataclasses import replace

import pytest
from flights import ROTOR, hover, scenario, straight
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from swarmsim import simulate
from swarmsim.ceiling import Ceiling
from swarmsim.engine.record import Violation
from swarmsim.planning.replan import Replan
from swarmsim.report.notebook import comparison_html, run_html
from swarmsim.report.remarks import remarks
from swarmsim.report.results import columns
from swarmsim.report.standing import winners
from swarmsim.report.table import comparison_text, run_text
from swarmsim.report.table_files import stations_csv, stations_latex, table_csv, table_latex
from swarmsim.report.wording import rate_text, violation_text
from swarmsim.runs.outcome import MOUNTED_NOTE, Outcome

OVERHEAD = math.log2(1001)  # one UAV above its station, with the defaults


def flown(name="one", plan=None, stations=((0, 0),), keys=None, **account):
    mission = scenario(stations, {"time.slots": 10, **ROTOR, **(keys or {})})
    return Outcome(name, mission, simulate(mission, plan or hover([[0, 0]], 10, serves=0, **account)))


def cells(outcomes, ceiling_bps_hz=None):
    table = columns(outcomes, ceiling_bps_hz)
    return {column.unit if column.unit == "Mbit/s" else column.heading: column.cells for column in table}


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_hovering_uav_has_its_known_figures():
    assert cells([flown()], 2 * OVERHEAD) == {
        "Planner": ("one",),
        "Status": ("ok",),
        "Least rate": ("9.9672",),
        "Mbit/s": ("9.97",),
        "% of ceiling": ("50.0",),
        "Continuous": ("9.9672",),
        "All data": ("99.7",),
        "Longest wait": ("0",),
        "Fairness": ("1.000",),
        "Sum rate": ("9.9672",),
        "Mean age": ("0.500",),
        "Energy": ("1.68",),  # 168.5 W for 10 s
        "Lowest charge": ("99.2",),
        "Broken limits": ("0",),
    }


def test_a_rate_won_by_breaking_a_limit_does_not_count(ceiling):
    both = [flown("loud", power_w=1.0), flown("fair")]
    assert winners(both) == [False, True]
    assert cells(both, 2 * OVERHEAD)["% of ceiling"] == ("-", "50.0")
    assert cells(both)["Least rate"] == ("(13.2879)", "9.9672")
    text = comparison_text(both, ceiling)
    assert "loud: power broken by UAV 0 in slot 0: transmit power is 1 W, allowed at most 0.1 W." in text
    assert "loud: And 5 more broken limits" in text
    assert [line.split()[0] for line in text.splitlines() if line.endswith("best")] == ["fair"]


def test_with_weights_the_objective_ranks_and_meets_the_ceiling():
    def sharing(name, first):
        plan = hover([[0, 0]], 10, serves=[0] * first + [1] * (10 - first))
        return flown(name, plan, [[0, 0], [0, 0]], {"stations.weights": [4, 1]})

    both = [sharing("even", 5), sharing("weighted", 8)]
    assert winners(both) == [False, True]
    assert cells(both, OVERHEAD / 2)["% of ceiling"] == ("62.5", "100.0")
    assert cells(both)["Least rate"] == ("4.9836", "1.9934")


def test_a_claim_stands_beside_what_was_delivered():
    boast, truth = flown(claimed_rate_bps_hz=4 * OVERHEAD), flown(claimed_rate_bps_hz=OVERHEAD)
    assert cells([boast, truth, flown()])["Claimed"] == ("39.8689", "9.9672", "-")
    assert remarks(boast) == ["Claims 39.8689 bit/s/Hz, and delivers 9.9672 (25%)."]
    assert remarks(truth) == []


def test_a_claim_is_not_blamed_for_events(outcomes, ceiling):
    text = comparison_text([outcomes["careful"]], ceiling)
    assert "delivers" not in text
    assert "knew nothing of events" in text


def test_every_table_says_that_a_mounted_transmitter_does_not_fly(outcomes, ceiling):
    mast = [outcomes["mast"]]
    texts = comparison_text(mast, ceiling), table_csv(mast, ceiling), table_latex(mast, ceiling)
    assert all(MOUNTED_NOTE in text for text in (*texts, run_text(*mast), stations_latex(mast)))
    assert {row["mounted"] for row in rows(stations_csv(mast))} == {"True"}


def test_a_planner_without_a_plan_keeps_its_row(outcomes):
    text = comparison_text([outcomes["shy"]], Ceiling(None, "No ceiling here."))
    assert re.search(r"^shy +declined$", text, re.MULTILINE)
    assert text.endswith("shy: Declined: =no <b>way</b> at 100%\n\nNo ceiling here.")
    assert "Declined" in run_text(outcomes["shy"])


def test_a_noisy_limit_does_not_hide_another():
    plan = straight([[0, 0]], [[60, 0]], 10, serves=0, power_w=[0.1] * 9 + [0.2])
    assert {remark.split()[0] for remark in remarks(flown(plan=plan))} == {"max_speed", "power", "And"}


def test_a_narrow_breach_is_shown_with_enough_digits():
    assert "200000.3 J, allowed at most 200000 J" in violation_text(
        Violation("energy", 0, 3, 200_000.3, 2e5), scenario()
    )


def test_stations_that_received_nothing_are_named():
    assert remarks(flown(stations=[[0, 0]] * 2)) == ["1 station received nothing: station 1."]
    named = flown(stations=[[0, 0]] * 8, keys={"stations.names": list("ABCDEFGH")})
    assert remarks(named) == ["7 stations received nothing: B, C, D, E, F and 2 more."]


@pytest.mark.parametrize(
    ("data_mbit", "serves", "words"),
    [
        (None, 0, "2 stations unserved"),
        ([1, 1, 500], [0, 1] + [2] * 8, "1 station short"),
        ([1, 1, 500], [0] + [2] * 9, "2 stations short, 1 unserved"),
    ],
)
def test_a_shortfall_stands_beside_the_status_everywhere(ceiling, data_mbit, serves, words):
    keys = {"stations.data_mbit": data_mbit} if data_mbit else {}
    outcome = flown(plan=hover([[0, 0]], 10, serves=serves), stations=[[0, 0]] * 3, keys=keys)
    tables = [table([outcome], ceiling) for table in (comparison_text, table_latex, comparison_html)]
    for text in (run_text(outcome), run_html(outcome), *tables):
        assert f"ok ({words})" in text
    (row,) = rows(table_csv([outcome], ceiling))
    assert (row["status"], row["shortfall"], outcome.summary()["status"]) == ("ok", words, "ok")


def test_replans_are_counted_and_explained():
    outcome = flown()
    replans = Replan(2, "adopted", "Better.", outcome.run.plan, 0.0), Replan(5, "failed", "It raised.", None, 0.0)
    outcome = replace(outcome, replans=replans)
    assert cells([outcome])["Replans adopted"] == ("1 of 2",)
    assert remarks(outcome)[1] == "Slot 5: Replanning failed, so the old plan goes on. It raised."
    latex = table_latex([outcome], Ceiling(None, ""))
    assert "1 of 2" in latex and "It raised" not in latex


def test_a_run_lists_its_stations_in_aligned_columns(outcomes, names):
    lines = run_text(outcomes["careful"]).split("\n\n")[2].splitlines()
    assert len({cell_len(line) for line in lines}) == 1
    for line, name, rate in zip(lines[3:], names, outcomes["careful"].run.station_rates_bps_hz, strict=True):
        assert name in line
        assert float(line.split()[-4]) == pytest.approx(rate, abs=5e-5)


def test_a_name_cannot_send_codes_to_the_terminal():
    assert "\x1b" not in run_text(flown(keys={"stations.names": ["\x1b[2Jgone"]}, notes=["\x1b[31mred"]))


@given(st.floats(1e-12, 1e300))
def test_a_rate_keeps_three_digits(rate):
    assert float(rate_text(rate)) == pytest.approx(rate, rel=5.1e-3, abs=0)
    assert len(rate_text(rate)) <= 12


def test_csv_has_the_unrounded_figures(outcomes, ceiling):
    mast, careful, reckless, shy = rows(table_csv(list(outcomes.values()), ceiling))
    run = outcomes["careful"].run
    assert float(careful["min_rate_bps_hz"]) == run.min_rate_bps_hz
    assert float(careful["percent_of_ceiling"]) == pytest.approx(50 * run.objective_bps_hz)
    assert float(careful["energy_j"]) == run.uav_energy_j.sum()
    assert (mast["energy_j"], reckless["percent_of_ceiling"], shy["min_rate_bps_hz"]) == ("0.0", "", "")


def test_names_stay_text_in_csv(outcomes, names):
    found = rows(stations_csv([outcomes["careful"], outcomes["shy"]]))
    assert [row["name"] for row in found] == [name.replace("=", "'=") for name in names]
    assert [float(row["rate_bps_hz"]) for row in found] == outcomes["careful"].run.station_rates_bps_hz.tolist()


def test_names_stay_text_in_latex(outcomes):
    text = stations_latex([outcomes["careful"]])
    assert [line.split(" & ")[1] for line in text.splitlines() if line[0].isdigit()][:5] == [
        r"\textless{}b\textgreater{}x\textless{}/b\textgreater{}",
        "=1+1",
        r"\$a\_\$",
        r"50\% \& more",
        "山王小学校",
    ]
    assert text.startswith("% Not all of this is Latin")


def test_latex_has_the_best_rate_in_bold(outcomes, ceiling):
    text = table_latex(list(outcomes.values()), ceiling)
    assert re.findall(r"\\textbf\{(.*?)\}", text) == [rate_text(outcomes["careful"].run.min_rate_bps_hz)]
    assert text.isascii()


@given(st.text(st.sampled_from("\\{}$&#^_~%<>|[]*-` \na")))
def test_no_text_leaves_a_live_character_in_latex(outcomes, text):
    def live(name):
        latex = table_latex([replace(outcomes["shy"], planner=name, reason=name)], Ceiling(None, ""))
        escapes = r"\\[&%$#_{}]|\\text(backslash|ascii\w+|less|greater|bar)\{\}|\{[][*]\}|(?<=-)\{\}"
        return re.findall(r"[][\\{}$&#^_~%<>|*`\n]", re.sub(escapes, "", latex))

    assert live(f"a{text}a") == live("a")


def test_every_table_says_when_a_plan_could_not_be_flown(stalling, ceiling):
    assert stalling.status == "ok"
    tables = comparison_text, table_csv, table_latex, comparison_html
    for text in (run_text(stalling), run_html(stalling), *(table([stalling], ceiling) for table in tables)):
        assert "could not be flown" in text and "0.3 m/s, allowed at least 1.5 m/s" in text
    assert "ok, but not flyable" in run_text(stalling)
    assert comparison_text([stalling], ceiling).splitlines()[5].endswith("  not flyable")
    assert rows(table_csv([stalling], ceiling))[0]["continuous_violation_count"] == "10"
    assert "flyable" not in run_text(flown())


def test_an_emptied_battery_is_told_with_the_whole_need(stalling):
    need_j = stalling.run.continuous.uav_energy_j[0]
    mission = scenario(keys={"time.slots": 10, "fleet.count": 1, "fleet.energy_j": need_j / 1.25})
    said = remarks(Outcome("a", mission, simulate(mission, stalling.run.plan)))
    assert any(remark.startswith("UAV 0 would need 125.0% of the energy") for remark in said)


def test_data_and_waits_are_given_for_each_station():
    """The stations are at one place. The first has 6 slots of 9.97 Mbit, the second 3 and the third 1."""
    plan = hover([[0, 0]], 10, serves=[0, 0, 0, 0, 0, 0, 1, 1, 1, 2])
    outcome = flown(plan=plan, stations=[[0, 0]] * 3, keys={"stations.data_mbit": [50, 30, 100]})
    table = cells([outcome])
    assert (table["Stations short"], table["Longest wait"]) == (("2",), ("9",))
    assert re.search(r"Collected \(%\) +49.9\nCollected \(Mbit\) +89.9\n", run_text(outcome))  # 50 + 29.9 + 9.97 of 180
    assert remarks(outcome) == [
        "2 stations left short: station 2 has only 9.97 of 100 Mbit, station 1 lacks 0.0983 of 30 Mbit."
    ]
    first, second, _ = rows(stations_csv([outcome]))
    assert float(first["completed_s"]) == pytest.approx(50 / OVERHEAD) and second["completed_s"] == ""
    assert (first["longest_wait_s"], second["longest_wait_s"]) == ("4.0", "6.0")
    assert re.search(r"^ +1 +30 +2\.9902 +2\.99 +29\.9 +short +6$", run_text(outcome), re.MULTILINE)


def test_megabits_follow_the_bandwidth():
    outcome = flown(keys={"radio.bandwidth_hz": 2e7})
    assert cells([outcome])["Mbit/s"] == (f"{20 * outcome.run.min_rate_bps_hz:.0f}",)


def test_the_title_has_the_conditions(over_a_ridge):
    assert run_text(over_a_ridge).splitlines()[1] == "Flying 60 to 250 m above the terrain; wind 4 m/s from 90°."
    assert "Depot at 40 m west, 9 m north." in run_text(flown(keys={"fleet.depot_m": [-40, 9]}))


def test_a_scored_flight_stands_beside_its_plan(scored):
    table, planned = cells([scored]), scored.planned.run.objective_bps_hz
    assert table["Planned"] == (f"{planned:.4f}",)
    assert float(table["Rate kept"][0]) == pytest.approx(100 * scored.run.objective_bps_hz / planned, abs=0.05)
    assert "2 slots of 2 s" in run_text(scored)


def test_names_stay_text_in_a_notebook(outcomes, ceiling):
    html = comparison_html(list(outcomes.values()), ceiling)
    assert "no &lt;b&gt;way" in html and "<b>" not in html and "<u>" not in html
    assert html.count("<tr>") == 1 + len(outcomes)


def test_masts_that_skip_the_way_from_a_depot_have_no_share_of_the_ceiling():
    places, depot = [[0, 0], [900, 0]], {"fleet.depot_m": [50, 0]}
    one, two = (hover(places[:count], 10, serves=[[0], [1]][:count], mounted=True) for count in (1, 2))
    masts = [flown(plan=plan, stations=places, keys=keys) for plan, keys in ((one, depot), (two, {}), (two, depot))]
    assert [cell != "-" for cell in cells(masts, 9.0)["% of ceiling"]] == [True, True, False]
