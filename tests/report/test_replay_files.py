"""The pages and the animation as files. test_pages.py drives the pages in a browser."""

import io
import json
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from flights import ROTOR, flight, hover, scenario
from PIL import Image, ImageSequence

from swarmsim import load_scenario, simulate
from swarmsim.report.animation import replay_gif
from swarmsim.report.remarks import remarks
from swarmsim.report.replay_page import replay_html
from swarmsim.runs.outcome import MOUNTED_NOTE, Outcome


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("href", "src") and value[:5] != "data:"]

    def handle_data(self, data):
        self.texts.append(data.strip())

    @property
    def log(self):
        return json.loads(next(text for text in self.texts if text.startswith('{"')))


def test_the_report_links_only_to_its_own_files(comparison):
    page = Page((comparison / "report.html").read_text("utf-8"))
    assert {"mast/replay.html", "reckless/replay.html", "table.tex", "rates.pdf"} <= set(page.addresses)
    assert all((comparison / address.partition("#")[0]).is_file() for address in page.addresses)


def test_names_and_notes_stay_text_in_the_report(comparison, names):
    page = Page((comparison / "report.html").read_text("utf-8"))
    assert {*names, "<i>tilted</i>", r"<u>note</u> \input{x}", MOUNTED_NOTE} <= set(page.texts)
    assert not {"b", "i", "u", "script"} & set(page.tags)


def test_a_replay_is_self_contained_and_holds_names_as_data(outcomes, names):
    html = replay_html(outcomes["careful"])
    page = Page(html)
    assert not page.addresses
    assert not re.search(r"https?:|url\(|\bimport\b", html)
    assert page.tags.count("script") == 2
    assert [station["name"] for station in page.log["stations"]] == names


def test_a_replay_says_that_a_transmitter_is_mounted(outcomes):
    assert MOUNTED_NOTE in Page(replay_html(outcomes["mast"])).texts


def test_a_lasting_breach_is_one_moment(outcomes):
    moments = Page(replay_html(outcomes["reckless"])).log["moments"]
    assert [(moment["kind"], moment["slot"], moment["last"]) for moment in moments if moment["kind"] != "event"] == [
        ("violation", 8, 11)
    ]


def test_a_breach_is_listed_at_its_worst():
    mission = scenario(keys={"time.slots": 4, **ROTOR})
    outcome = Outcome("a", mission, simulate(mission, hover([[0, 0]], 4, serves=0, power_w=[0.1, 0.2, 0.9, 0.3])))
    (moment,) = Page(replay_html(outcome)).log["moments"]
    assert "in slots 1 to 3. At worst, in slot 2, transmit power is 0.9 W" in moment["text"]
    assert "0.9 W, allowed at most 0.1 W. That is its worst breach." in " ".join(remarks(outcome))


def test_a_mishap_can_take_the_reserve():
    loss = [{"at_s": 1, "kind": "battery-loss", "uav": 0, "fraction": 1}]
    mission = scenario(keys={"time.slots": 3, "fleet.reserve": 0.2, **ROTOR}, events=loss)
    (uav,) = Page(replay_html(Outcome("a", mission, simulate(mission, hover([[0, 0]], 3))))).log["uavs"]
    assert uav["battery_percent"] == [100, 0, 0, 0]


def test_countless_breaches_are_cut_short_and_counted():
    mission = scenario(keys={"time.slots": 300, **ROTOR})
    run = simulate(mission, hover([[0, 0]], 300, serves=0, power_w=[0.2, 0.1] * 150))
    moments = Page(replay_html(Outcome("a", mission, run))).log["moments"]
    assert len(moments) == 100
    assert "50 other spells" in moments[-1]["text"]


@pytest.mark.slow
def test_the_replay_of_a_city_is_under_5_mb():
    city, random = load_scenario("city"), np.random.default_rng(0)
    uavs, slots = city.fleet.count, city.time.slots
    velocity = random.uniform(10, 11, (uavs, slots + 1, 2))
    serves = (np.arange(uavs)[:, None] + np.arange(slots)) % city.stations.count
    plan = flight(city.stations.xy_m[:uavs], velocity, city.time.slot_s, serves, random.uniform(0, 0.1, serves.shape))
    assert len(replay_html(Outcome("a", city, simulate(city, plan))).encode()) < 5e6


@pytest.mark.filterwarnings("error")
def test_the_command_writes_a_page_and_an_animation(cli, comparison, tmp_path):
    assert cli("replay", comparison / "careful", "--html", "a.html", "--gif", "a.gif").code == 0
    assert Page((tmp_path / "a.html").read_text("utf-8")).log["slots"] == 24
    with Image.open(tmp_path / "a.gif") as gif:
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]
    east = [np.nonzero((frame == (0x00, 0x72, 0xB2)).all(axis=-1))[1].max() for frame in frames]
    assert len(frames) == 24
    assert (np.diff(east) > 0).all()  # the first UAV, in its blue, flies east


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("slots", "frames"), [(1, 1), pytest.param(500, 120, marks=pytest.mark.slow)])
def test_an_animation_has_a_bounded_length(slots, frames):
    mission = scenario(keys={"time.slots": slots})
    gif = replay_gif(Outcome("a", mission, simulate(mission, hover([[0, 0]], slots, mounted=True))))
    assert Image.open(io.BytesIO(gif)).n_frames == frames


def test_a_replay_over_terrain_holds_its_ground_and_its_needs(over_a_ridge):
    page = Page(replay_html(over_a_ridge))
    log = page.log
    assert not page.addresses and page.tags.count("img") == 1 and "b" not in page.tags[: page.tags.index("footer")]
    assert [(len(zone["rings"]), zone["heights"]) for zone in log["zones"]] == [
        (2, ""),
        (1, "up to 70 m above the ground"),
    ]
    assert log["wind"] == [4, 90] and set(log["uavs"][0]["curves"]["speed"]) == {14}
    assert min(log["uavs"][0]["curves"]["height"]) == 80
    assert [(station["need"], station["short"], station["wait"]) for station in log["stations"]] == [
        (20, False, 10),
        (500, True, 40),
    ]


def test_a_replay_says_that_a_plan_could_not_be_flown(stalling):
    page = Page(replay_html(stalling))
    assert "not flyable" in page.texts and any("could not be flown" in text for text in page.texts)
    assert min(page.log["uavs"][0]["curves"]["speed"]) == 0.3


def test_a_scored_replay_holds_the_planned_path_on_the_flights_clock(scored):
    (uav,) = Page(replay_html(scored)).log["uavs"]
    planned = uav["planned"]
    assert planned["x_m"] == uav["x_m"] == list(range(0, 41, 5)) and planned["bendX"] == uav["bendX"]
    assert (set(planned["y_m"]), set(uav["y_m"]), set(uav["error_m"])) == ({0}, {30}, {30})


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
@pytest.mark.parametrize(("kind", "frames"), [("over_a_ridge", 5), ("scored", 8)])
def test_terrain_and_scored_flights_are_animated(request, kind, frames):
    assert Image.open(io.BytesIO(replay_gif(request.getfixturevalue(kind)))).n_frames == frames
