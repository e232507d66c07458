"""Both pages in headless Chromium."""

import base64
import csv
import io
import json
import shutil

import numpy as np
import pytest
from flights import ROTOR, hover, scenario, straight
from PIL import Image

from swarmsim import simulate
from swarmsim.report.comparison import write_report
from swarmsim.report.replay_page import replay_html
from swarmsim.runs.outcome import Outcome

pytestmark = pytest.mark.browser

SHOWN = """rows => rows.map(row => Object.fromEntries(
    [...row.querySelectorAll("[data-column]")].map(cell => [cell.dataset.column, cell.textContent])))"""
OFFLINE = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert path, "The browser tests need chromium on PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def visit(browser, comparison):
    """Opens a page of the comparison on a laptop's screen. A console message or a request elsewhere fails the test."""
    page = browser.new_page(viewport={"width": 1366, "height": 650}, offline=True, has_touch=True)
    faults = []
    page.set_default_timeout(15_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda sent: sent.is_navigation_request() or sent.url[:5] == "data:" or faults.append(sent.url))

    def call(name):
        page.goto((comparison / name).as_uri())
        return page

    yield call
    page.close()
    assert not faults


@pytest.fixture
def play(visit, tmp_path):
    def call(outcome):
        (tmp_path / "replay.html").write_text(replay_html(outcome), "utf-8")
        return visit(tmp_path / "replay.html")

    return call


def slot_of(page):
    return int(page.text_content("#slot"))


def picture(page, canvas):
    return page.eval_on_selector(canvas, "canvas => canvas.toDataURL()")


@pytest.mark.parametrize("planner", ["careful", "mast"])
def test_each_slot_shows_the_numbers_of_slots_csv(visit, comparison, names, planner):
    page = visit(f"{planner}/replay.html")
    with (comparison / planner / "slots.csv").open(encoding="utf-8") as file:
        log = list(csv.DictReader(file))
    for slot in (13, 0, 5, 19, 20, 23):
        page.fill("#scrubber", str(slot))
        assert (slot_of(page), page.text_content("#time")) == (slot, f"{2 * slot} s")
        logged = [row for row in log if int(row["slot"]) == slot]
        for shown, row in zip(page.eval_on_selector_all("#uavs tbody tr", SHOWN), logged, strict=True):
            assert shown.pop("status") == row["status"]
            assert shown.pop("station") == (names[int(row["station"])] if row["station"] else "–")
            assert float(shown.pop("rate_mbit_s")) == pytest.approx(float(row["rate_bps_hz"]), abs=0.0051)  # in 1 MHz
            assert float(shown.pop("battery_wh")) == pytest.approx(float(row["battery_j"]) / 3600, abs=0.051)
            assert float(shown.pop("battery_percent")) == pytest.approx(float(row["battery_j"]) / 2000, abs=0.51)
            assert len(shown) == 6
            for column, text in shown.items():
                decimals = len(text.partition(".")[2])
                assert text == (f"{float(row[column]):z.{decimals}f}" if row[column] else "–")
        past = [row for row in log if int(row["slot"]) <= slot]
        mbit = [sum(2 * float(row["rate_bps_hz"]) for row in past if row["station"] == str(k)) for k in range(6)]
        assert "Mbit" in page.text_content(".stations h2")
        totals = page.locator("#stations .total").all_text_contents()
        assert list(map(float, totals)) == pytest.approx(mbit, abs=0.0051)


def test_keys_and_buttons_step(visit):
    page = visit("careful/replay.html")
    steps = {"ArrowLeft": 0, "ArrowRight": 1, "Shift+ArrowRight": 11, "End": 24, "Shift+ArrowLeft": 14, "Home": 0}
    for key, slot in steps.items():
        page.keyboard.press(key)
        assert slot_of(page) == slot
    page.fill("#scrubber", "7")
    page.keyboard.press("ArrowRight")  # the scrubber has the focus, and must not add a step of its own
    page.click("#forward")
    assert slot_of(page) == 9
    page.click("#back")
    assert slot_of(page) == 8


def test_it_plays_pauses_and_stops_at_the_end(visit):
    page = visit("careful/replay.html")
    page.select_option("#pace", "1")
    page.click("#play")
    assert page.text_content("#play") == "Pause"
    page.keyboard.press("Space")
    assert page.text_content("#play") == "Play"
    for _ in range(9):
        page.keyboard.press("+")
    assert float(page.input_value("#pace")) >= 20
    page.keyboard.press("Space")
    page.wait_for_selector("#play:text-is('Play')")
    assert page.inner_text("#clock").split() == ["48", "s", "the", "end"]
    assert page.text_content("td[data-column=x_m]") == "384"  # 8 m/s for 48 s


def test_the_map_and_the_charts_follow_the_cursor(visit):
    page, canvases = visit("careful/replay.html"), ("#map", "#battery", "#speed", "#power")
    before = {picture(page, canvas) for canvas in canvases}
    page.click("#speed")
    assert slot_of(page) in (10, 11, 12)
    assert not before & {picture(page, canvas) for canvas in canvases}


def test_a_click_on_an_event_or_a_broken_limit_jumps_there(visit):
    page = visit("reckless/replay.html")
    page.locator("#marks .event").last.click()
    assert (slot_of(page), page.text_content("#caption")) == (20, "UAV 1 fails.")
    page.click("#marks .violation")
    assert slot_of(page) == 8
    assert "UAV 0 breaks no_fly." in page.text_content("#caption")
    page.locator("#moments button").first.click()
    assert (slot_of(page), page.text_content("#caption")) == (4, "</script><i> joins.")


def test_the_map_zooms_moves_and_comes_back(visit):
    page = visit("careful/replay.html")
    whole = picture(page, "#map")
    page.click("#zoom-in")
    near = picture(page, "#map")
    page.drag_and_drop("#map", "#map", source_position={"x": 300, "y": 300}, target_position={"x": 200, "y": 250})
    assert len({whole, near, picture(page, "#map")}) == 3
    page.click("#zoom-out")
    assert picture(page, "#map") == whole


def test_names_stay_text(visit, names):
    page = visit("careful/replay.html")
    assert page.locator("#stations .name").all_text_contents() == names
    assert page.text_content("#notes").endswith(r"<u>note</u> \input{x}")
    assert page.locator("main b, #moments i, u").count() == 0


@pytest.mark.parametrize(("width", "height"), [(1280, 600), (1440, 800), (1920, 1000)])
def test_the_replay_fits_the_screen(visit, width, height):
    page = visit("reckless/replay.html")
    resize(page, width, height)
    spills = "part => part.scrollWidth > part.clientWidth || part.scrollHeight > part.clientHeight"
    assert not page.eval_on_selector("html", spills)
    assert not page.eval_on_selector(".fleet", spills)
    assert page.locator("#map").bounding_box()["height"] > height / 2


def test_the_report_shows_its_table_and_figures_and_leads_to_a_replay(visit, outcomes, names):
    page = visit("report.html")
    rows = page.eval_on_selector_all("#results tbody tr", "rows => rows.map(row => row.innerText.split('\\t'))")
    assert [row[:2] for row in rows] == [
        ["mast", "ok"],
        ["careful\nbest\n", "ok"],
        ["reckless", "violated"],
        ["shy", "declined"],
    ]
    assert float(rows[1][2]) == pytest.approx(outcomes["careful"].run.min_rate_bps_hz, abs=5e-5)
    assert page.locator(".stations td:nth-child(2)").all_text_contents() == names * 3
    assert page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)") == [1432] * 6
    page.locator("text=Replay").nth(1).click()
    page.wait_for_selector("#uavs tbody tr")
    assert "careful" in page.title()


def test_a_large_mission_shows_ten_uavs_and_the_name_of_every_station(play):
    sites = [[100 * k, 0] for k in range(50)]
    mission = scenario(sites, ROTOR | {"fleet.count": 10, "time.slots": 2})
    run = simulate(mission, hover(sites[:10], 2, serves=[[k] for k in range(10)]))
    page = play(Outcome("large", mission, run))
    resize(page, 1366, 768)
    assert page.eval_on_selector(".fleet", "card => card.scrollHeight <= card.clientHeight")
    assert page.locator("#stations .name:visible").all_text_contents() == [str(k) for k in range(50)]
    assert page.text_content(".stations small") == "kbit so far"


def resize(page, width, height):
    """The page learns of a new size with the next frame, and has drawn itself again by the one after."""
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def on_map(page, *place_m):
    """The pixel of a place, while the map is not zoomed."""
    extent, box = np.array(json.loads(page.text_content("#log"))["extent"]), page.locator("#map").bounding_box()
    size = np.array([box["width"], box["height"]])
    x, y = size / 2 + (place_m - extent.mean(axis=0)) * (1, -1) * (size / np.ptp(extent, axis=0)).min()
    return {"x": x, "y": y}


def colour_at(page, *place_m):
    with Image.open(io.BytesIO(base64.b64decode(picture(page, "#map").partition(",")[2]))) as image:
        return np.array(image.getpixel(tuple(map(int, on_map(page, *place_m).values()))))


def test_the_map_has_the_relief_and_a_polygon_with_its_hole(play, over_a_ridge):
    page = play(over_a_ridge)
    lit = colour_at(page, 225, 45)
    assert lit[3] == 255 and lit.sum() > colour_at(page, 275, 45).sum() + 100
    assert colour_at(page, 225, 100) == pytest.approx(lit, abs=3) and colour_at(page, 225, 138)[1] < lit[1] - 10
    page.hover("#map", position=on_map(page, 225, 138))
    assert page.text_content("#tip") == "No-fly zone 0 (<b>Bay</b>), at every height"
    page.hover("#map", position=on_map(page, 225, 100))
    assert page.is_hidden("#tip")


def test_heights_and_needs_are_shown_and_fit_a_small_screen(play, over_a_ridge):
    page = play(over_a_ridge)
    assert page.text_content("td[data-column=height_m]") == "200.0" and page.is_visible("#height")
    assert page.locator("#stations .left-short .name").all_text_contents() == ["far"]
    page.hover("#map", position=on_map(page, 500, 0))
    assert page.text_content("#tip") == "far: 0.00 of 500 Mbit, left short. Not served yet."
    resize(page, 1280, 600)
    assert page.eval_on_selector(".fleet", "card => card.scrollWidth <= card.clientWidth")
    assert page.eval_on_selector("html", "page => page.scrollHeight <= page.clientHeight")


def test_a_scored_flight_shows_where_the_plan_has_it(play, scored):
    page = play(scored)
    page.fill("#scrubber", "4")
    assert page.text_content("td[data-column=error_m]") == "30.0"
    assert [colour_at(page, east, 0).min() == 255 for east in (20, 35)] == [True, False]  # the mark is white within
    page.fill("#scrubber", "7")
    assert [colour_at(page, east, 0).min() == 255 for east in (20, 35)] == [False, True]


PHONE = {"width": 390, "height": 800}
TOWNS = (
    "Northfield",
    "Eastbrook",
    "Riverside",
    "Hillcrest",
    "Lakeview",
    "Oakwood",
    "Stonebridge",
    "Évry",
    "Mill",
    "Ash",
)
SITES = ("Primary School", "Community Hall", "Clinic", "Camp", "Sports Centre", "Fire Station")


@pytest.fixture(scope="module")
def sixty():
    """Sixty named sites that need 15 Mbit each, and a UAV that hovers over the first for 12 s.

    It serves that one in slots 2, 3 and 8, at 9.97 Mbit a slot, and the second in all others.
    """
    places = np.random.default_rng(3).uniform(0, 2500, (60, 2)).round().tolist()
    keys = {
        "time.slots": 12,
        "fleet.count": 1,
        "fleet.energy_wh": 10,
        "fleet.reserve": 0.25,
        "stations.data_mbit": 15,
        "stations.names": [f"{town} {site}" for town in TOWNS for site in SITES],
    }
    mission = scenario(places, ROTOR | keys)
    serves = [0 if slot in (2, 3, 8) else 1 for slot in range(12)]
    return Outcome("sixty", mission, simulate(mission, hover(places[:1], 12, serves=serves)))


def picked(page):
    return page.text_content("#picked-name") if page.is_visible("#picked") else None


def rows_of(page, table):
    return [row.split() for row in page.locator(f"{table} tbody tr").all_inner_texts()]


def test_a_station_is_found_by_name_and_picked_with_the_keyboard(play, sixty):
    page = play(sixty)
    page.keyboard.press("/")
    page.keyboard.type("evry c")  # the space must not start playing
    assert page.locator("#stations .name:visible").count() == 5 and page.text_content("#play") == "Play"
    page.keyboard.type("lin")
    page.keyboard.press("Enter")
    assert picked(page) == "Évry Clinic"
    page.fill("#find", "nowhere")
    assert page.is_visible("#not-found")
    page.fill("#find", "")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    assert picked(page) == "Évry Camp" == page.text_content("#stations :focus .name")
    page.keyboard.press("Escape")
    assert picked(page) is None
    page.focus("#map")
    page.keyboard.press("ArrowDown")
    assert picked(page) == "Northfield Primary School"


@pytest.mark.parametrize(("size", "press"), [({"width": 1280, "height": 800}, "click"), (PHONE, "tap")])
def test_a_station_is_picked_and_marked_on_the_map_or_in_the_list(play, sixty, size, press):
    page = play(sixty)
    resize(page, **size)
    page.keyboard.press("End")
    unmarked = picture(page, "#map")
    getattr(page, press)("#map", position=on_map(page, *sixty.scenario.stations.xy_m[50]))
    assert picked(page) == "Mill Clinic" == page.text_content("#stations [aria-pressed=true] .name")
    assert picture(page, "#map") != unmarked and "Never served." in page.text_content("#picked-now")
    getattr(page, press)("#stations >> text=Ash Camp")
    assert picked(page) == "Ash Camp"
    assert page.eval_on_selector("html", "page => page.scrollWidth <= page.clientWidth")


def test_a_picked_station_tells_its_visits_its_need_and_its_waits(play, sixty):
    page = play(sixty)
    page.click("#stations >> text=Northfield Primary School")
    assert rows_of(page, "#visits") == [
        ["2", "s", "4", "s", "0", "15.00", "2", "s"],
        ["8", "s", "9", "s", "0", "0.00", "4", "s"],
    ]
    assert page.text_content("#picked-mission") == "It has its data at 3.5 s. Its longest wait is 4 s."
    page.locator("#visits button").last.click()
    assert (slot_of(page), page.text_content("#picked-now")) == (8, "15.00 of 15 Mbit. Served by UAV 0.")
    page.keyboard.press("ArrowLeft")
    assert page.text_content("#picked-now") == "15.00 of 15 Mbit. Last served by UAV 0, 3 s ago."


def test_a_station_is_marked_for_as_long_as_it_is_short(play, sixty):
    page = play(sixty)
    for slot, lack, count in ((2, "short", "60 short"), (3, "", "59 short")):
        page.fill("#scrubber", str(slot))
        assert page.get_attribute("#stations li", "class") == lack and page.text_content("#lacking") == count


def test_the_tooltip_follows_the_play(play, sixty):
    page = play(sixty)
    page.hover("#map", position=on_map(page, *sixty.scenario.stations.xy_m[0]))
    assert "0.00 of 15 Mbit, short" in page.text_content("#tip")
    page.select_option("#pace", index=page.locator("#pace option").count() - 1)
    page.keyboard.press("Space")
    page.wait_for_selector("#clock.ended")
    assert "15.00 of 15 Mbit." in page.text_content("#tip")


def test_each_name_on_the_map_is_nearest_to_its_own_station_and_none_is_cut(play, sixty):
    page = play(sixty)
    resize(page, 1280, 800)
    page.keyboard.press("End")
    written = page.evaluate("""() => {
        const pen = document.getElementById("map").getContext("2d");
        const lines = [];
        pen.fillText = (text, x, y) => lines.push([String(text), x, y]);
        document.getElementById("back").click();
        return lines;
    }""")
    names = sixty.scenario.stations.names
    spots = np.array([list(on_map(page, *place).values()) for place in sixty.scenario.stations.xy_m])
    labels = [
        (" ".join(line[0] for line in lines), np.mean([line[1:] for line in lines], axis=0))
        for count in (1, 2)
        for lines in (written[first : first + count] for first in range(len(written)))
    ]
    shown = [(names.index(text), centre) for text, centre in labels if text in names]
    assert len(shown) >= 25
    assert all(np.linalg.norm(spots - centre, axis=1).argmin() == station for station, centre in shown)
    cut = "parts => parts.filter(part => part.scrollWidth > part.clientWidth).length"
    assert page.eval_on_selector_all("#stations .name, .fleet, .fleet td", cut) == 0


def test_the_battery_counts_its_reserve(play, sixty):
    page = play(sixty)
    page.keyboard.press("End")
    assert page.text_content("td[data-column=battery_wh]") == "9.4"  # 168.5 W for 12 s
    assert page.text_content("td[data-column=battery_percent]") == "94"
    assert "of 10.0 Wh, with the reserve dashed" in page.text_content(".charts h2")


def test_space_on_a_focused_event_jumps_to_it(visit):
    page = visit("careful/replay.html")
    page.locator("#moments button").last.focus()
    page.keyboard.press("Space")
    assert (slot_of(page), page.text_content("#play")) == (20, "Play")


def test_the_report_names_the_best_flyable_plan_and_leads_to_the_stalls(visit, stalling, ceiling, tmp_path):
    mission = stalling.scenario
    steady = Outcome("steady", mission, simulate(mission, straight([[0, 0]], [[20, 0]], 10, serves=0)))
    write_report([stalling, steady], ceiling, tmp_path)
    page = visit(tmp_path / "report.html")
    planners = page.locator("#results tbody td:first-child").all_text_contents()
    assert planners == ["stalling best not flyable", "steady best flyable"]
    page.click("text=Where it fails")
    assert page.text_content("#caption") == "UAV 0 would break min_speed."
    page.keyboard.press("End")
    page.click("#next-stall")
    assert slot_of(page) == 0


def test_on_a_phone_the_planners_column_stays_in_view(visit):
    page = visit("report.html")
    resize(page, **PHONE)
    before = page.locator("#results tbody td").first.bounding_box()
    assert page.eval_on_selector(".scrolls", "part => { part.scrollLeft = 500; return part.scrollLeft }") > 300
    assert page.locator("#results tbody td").first.bounding_box() == before
    assert page.eval_on_selector("html", "page => page.scrollWidth <= page.clientWidth")


def test_a_walker_is_picked_where_it_is_now_and_has_its_share(play, walking):
    page = play(walking)
    assert page.text_content("td[data-column=station]") == "2 stations"
    page.fill("#scrubber", "8")
    page.click("#map", position=on_map(page, 100, 0))
    assert picked(page) is None
    page.click("#map", position=on_map(page, 180, 0))
    assert picked(page) == "Bob" and page.text_content("#picked-now").endswith("Served by UAV 0 for 25% of the slot.")


def test_a_base_has_its_timetable_and_its_overdue_stations(play, from_a_base):
    page = play(from_a_base)
    for slot, lacking in ((4, ""), (5, "1 overdue"), (8, "1 overdue"), (9, "")):
        page.fill("#scrubber", str(slot))
        assert page.text_content("#lacking") == lacking
    assert page.locator("td[data-column=status]").all_text_contents() == ["flying", "on ground"]
    page.click("#stations >> text=Hall")
    assert "It needs 1 Mbit in every 15 s. It is overdue for 20 s." in page.text_content("#picked-mission")
    width = page.locator("#timetable").bounding_box()["width"]
    page.click("#timetable", position={"x": 30 + (width - 40) * 47 / 60, "y": 6})
    assert slot_of(page) == 9
    assert page.get_attribute("#timetable", "title").endswith("from 40 s to 55 s.")
    page.click("text=Charts")
    assert page.is_visible("#battery") and page.is_hidden("#timetable")
    page.click("#moments >> text=UAV 1 lands")
    assert slot_of(page) == 4
