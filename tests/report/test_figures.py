import logging
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from flights import ROTOR, hover, scenario, straight
from matplotlib import pyplot
from matplotlib.text import Text
from PIL import Image

from swarmsim import IDLE, simulate
from swarmsim.api.run import PublicRun
from swarmsim.ceiling import Ceiling
from swarmsim.report import maps, plotting, scores, style, timelines
from swarmsim.report.comparison import REPORT_FILES, write_report
from swarmsim.runs.outcome import Outcome

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def styled():
    with style.styled():
        yield


@pytest.fixture
def runs(outcomes):
    return {name: outcome.run for name, outcome in outcomes.items() if outcome.run}


@pytest.fixture
def careful(runs):
    return {"careful": runs["careful"]}


@pytest.fixture
def without_cjk_font(monkeypatch):
    monkeypatch.setattr(style, "_families", lambda: ["DejaVu Sans"])
    with style.styled():
        yield


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


def test_a_report_has_every_file(comparison):
    optional = {name for name in REPORT_FILES if name.startswith(("height", "battery", "timetable", "sorties"))}
    assert {path.name for path in comparison.iterdir() if path.is_file()} == set(REPORT_FILES) - optional
    for path in comparison.glob("*.png"):
        with Image.open(path) as image:
            assert image.width == 1432  # two columns at 200 dpi
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


def test_paths_are_side_by_side_at_one_scale(runs):
    figure = maps.trajectories(runs)
    titles = [axes.get_title("left").splitlines() for axes in figure.axes]
    assert [title[0] for title in titles] == ["mast (mounted)", "careful", "reckless"]
    assert titles[2][1] == "broke a limit"
    assert len({(axes.get_xlim(), axes.get_ylim()) for axes in figure.axes}) == 1
    assert {"mounted: does not fly", "no-fly zone", "broken limit", "UAV lost", "left or moved"} <= texts(figure)
    ends = [line.get_xydata()[[0, -1]].tolist() for line in figure.axes[1].lines if len(line.get_xdata()) > 100]
    assert ends == [[[0, 0], [384, 48]], [[400, 400], [120, 400]]]  # UAV 1 fails after 40 s


@pytest.mark.parametrize(("names", "rows"), [(["0", "1"], 1), (["North school", "Ferry hall"], 2)])
def test_four_square_maps_take_two_rows_when_names_need_the_room(names, rows):
    mission = scenario([[0, 0], [500, 500]], {"stations.names": names, **ROTOR})
    figure = maps.trajectories(dict.fromkeys("abcd", simulate(mission, hover([[250, 250]]))))
    assert figure.axes[0].get_subplotspec().get_geometry()[:2] == (rows, 4 // rows)
    assert all({text.get_text() for text in axes.texts} == set(names) for axes in figure.axes)


def test_a_label_takes_the_side_that_no_path_crosses():
    northwards = straight([[0, 0]], [[0, 5]])
    (axes,) = maps.trajectories({"a": simulate(scenario([[0, 0], [400, -400]]), northwards)}).axes
    assert [text.get_verticalalignment() for text in axes.texts] == ["top", "bottom"]


def test_bars_are_the_flown_rates(careful):
    (axes,) = scores.rates(careful, 2.0).axes
    assert axes.patches[0].get_data().values[::2] == pytest.approx(careful["careful"].station_rates_bps_hz)
    assert axes.lines[0].get_ydata() == [2.0, 2.0]
    assert axes.get_ylim()[1] > 2.0


def test_a_far_ceiling_does_not_flatten_the_bars(careful):
    figure = scores.rates(careful, 500.0)
    assert figure.axes[0].get_ylim()[1] < 5
    assert "the ceiling, 500.0000, is off the scale" in texts(figure)


def test_with_weights_the_ceiling_is_drawn_against_rate_over_weight():
    mission = scenario([[0, 0], [0, 0]], {"time.slots": 4, "stations.weights": [3, 1], **ROTOR})
    plain, weighted = scores.rates({"a": simulate(mission, hover([[0, 0]], 4, serves=[0, 0, 0, 1]))}, 5.0).axes
    assert (len(plain.lines), len(weighted.lines)) == (0, 1)
    assert weighted.patches[0].get_data().values[::2] == pytest.approx([9.9672 / 2] * 2, abs=1e-4)


def test_power_and_speed_end_where_a_uav_fails(careful):
    *_, first, second = timelines.power(careful).axes[0].lines
    assert first.get_ydata()[:-1] == pytest.approx(np.linspace(10, 100, 24))
    assert np.isnan(second.get_ydata()).tolist() == [False] * 20 + [True] * 5
    *_, second = timelines.speed(careful).axes[0].lines
    assert second.get_xydata()[20].tolist() == [40, 7]
    assert np.isnan(second.get_ydata()[21:]).all()


def test_a_schedule_has_a_bar_for_each_spell():
    mission = scenario([[0, 0], [9, 9]], {"time.slots": 6, "time.slot_s": 10, **ROTOR})
    run = simulate(mission, hover([[0, 0]], 6, serves=[1, 1, IDLE, 1, 0, 0]))
    bars = timelines.schedule({"a": run}).axes[0].collections[0].get_segments()
    assert sorted(np.array(bars).tolist()) == [[[0, 1], [20, 1]], [[30, 1], [40, 1]], [[40, 0], [60, 0]]]


def test_convergence_sets_a_planners_account_beside_its_flight(runs):
    """The ceiling is left out, since it allows for events that the planner's account does not."""
    drawn = [list(line.get_ydata()) for line in scores.convergence(runs, 2.0).axes[0].lines]
    assert drawn == [[1, 2, 2.5], [runs["mast"].objective_bps_hz] * 2, [runs["careful"].objective_bps_hz]]


def test_long_names_stay_apart(runs):
    assert style.plain("中島地区コミュニティセンター西岸分館", 16) == "中島地区コ…分館"
    alike = {f"a-planner-with-a-long-name-{index}-and-more-to-it": runs["careful"] for index in range(2)}
    assert [text.get_text() for text in scores.rates(alike, None).legends[0].texts] == list(alike)


def test_a_wild_history_is_drawn(runs, tmp_path):
    run = replace(runs["careful"], plan=replace(runs["careful"].plan, history=(-1e308, 1e308)))
    style.save_figure(scores.convergence({"a": run}, None), tmp_path, "wild")
    assert (tmp_path / "wild.png").is_file()


def test_names_stay_text_with_no_font_for_them(careful, without_cjk_font, tmp_path, caplog):
    figure = scores.rates({"山 $^$": careful["careful"]}, None)
    with caplog.at_level(logging.WARNING):
        style.save_figure(figure, tmp_path, "rates")  # mathematics such as $a_$ would raise
    labels = [label.get_text() for label in figure.axes[0].get_xticklabels()]
    assert labels == ["<b>x</b>", "=1+1", r"\$a_\$", "50% & more", "4", "</script><i>"]
    assert not caplog.records


def test_a_figure_is_the_same_whatever_the_users_settings(runs, tmp_path):
    for name, settings in (("a", {}), ("b", {"text.usetex": True, "savefig.bbox": "tight", "font.size": 30})):
        with matplotlib.rc_context(settings):
            with style.styled():
                style.save_figure(scores.convergence(runs, None), tmp_path, name)
            assert all(matplotlib.rcParams[key] == value for key, value in settings.items())
    for kind in ("png", "pdf"):
        assert (tmp_path / f"a.{kind}").read_bytes() == (tmp_path / f"b.{kind}").read_bytes()
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()


@pytest.mark.parametrize(("uavs", "stations", "slots", "serves"), [(1, 1, 1, IDLE), (12, 70, 3, 0)])
@pytest.mark.slow
def test_the_smallest_and_the_crowded_are_drawn(uavs, stations, slots, serves, tmp_path):
    mission = scenario([[k, k % 7] for k in range(stations)], {"time.slots": slots, "fleet.count": uavs, **ROTOR})
    run = simulate(mission, hover([[0, 0]] * uavs, slots, serves=serves))
    write_report([Outcome("a", mission, run)], Ceiling(0.0, ""), tmp_path)
    assert {path.stem for path in tmp_path.glob("*.pdf")} == {"trajectories", "rates", "schedule", "power", "speed"}


def test_with_no_run_an_earlier_figure_does_not_linger(outcomes, ceiling, tmp_path):
    (tmp_path / "rates.png").touch()
    write_report([outcomes["shy"], replace(outcomes["shy"], planner="other", failure="failed")], ceiling, tmp_path)
    assert not list(tmp_path.glob("*.png"))
    assert "No plan was flown" in (tmp_path / "report.html").read_text("utf-8")


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_a_map_has_the_relief_the_zones_the_wind_and_who_is_left_short(over_a_ridge):
    figure = maps.trajectories({"level": over_a_ridge.run})
    assert {"ground, 0 to 119 m", "no-fly zone", "no-fly at some heights", "left short"} <= set(legend(figure))
    assert {"wind 4 m/s", "up to 70 m\nabove the ground"} <= texts(figure)
    (axes,) = figure.axes
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3].astype(int)

    def colour_at(east_m, north_m):
        x, y = axes.transData.transform((east_m, north_m)).astype(int)
        return pixels[y - 3 : y + 4, x - 3 : x + 4].mean(axis=(0, 1))

    lit, shaded = colour_at(225, 45), colour_at(275, 45)
    assert lit.sum() > shaded.sum() + 100
    assert colour_at(225, 100) == pytest.approx(lit, abs=2)  # the hole
    assert colour_at(225, 138)[1] < lit[1] - 10  # the zone around it


@pytest.mark.parametrize(("from_deg", "east", "north"), [(0, 0, -1), (90, -1, 0), (180, 0, 1), (270, 1, 0)])
def test_the_winds_arrow_points_where_the_air_goes(from_deg, east, north):
    mission = scenario(keys={"time.slots": 1, "wind.speed_mps": 3, "wind.from_deg": from_deg, **ROTOR})
    figure = maps.trajectories({"a": simulate(mission, hover([[0, 0]], 1))})
    (arrow,) = (text for text in figure.findobj(Text) if text.get_text() == "wind 3 m/s")
    way = 1 if type(arrow.get_bbox_patch().get_boxstyle()).__name__ == "RArrow" else -1
    assert way * np.exp(1j * np.radians(arrow.get_rotation())) == pytest.approx(complex(east, north))


def test_height_dips_over_a_crest_between_two_boundaries(over_a_ridge, careful):
    *limits, line = timelines.height({"level": over_a_ridge.run}).axes[0].lines
    time_s, height_m = line.get_data()
    assert [limit.get_ydata()[0] for limit in limits] == [60, 250]
    assert (height_m.max(), height_m.min(), time_s[height_m.argmin()]) == pytest.approx((200, 80, 25))
    assert timelines.height(careful) is None


def test_speed_is_through_the_air(over_a_ridge):
    (axes,) = timelines.speed({"level": over_a_ridge.run}).axes
    assert axes.get_ylabel() == "Air speed (m/s)" and axes.lines[-1].get_ydata() == pytest.approx(14)


def test_a_stall_between_boundaries_is_drawn_and_named(stalling):
    figure = timelines.speed({"stalling": stalling.run})
    between, boundaries = (line.get_ydata() for line in figure.axes[0].lines[-2:])
    assert (between.min(), boundaries.min()) == pytest.approx((0.3, np.hypot(2, 0.3)))
    assert {"stalling (not flyable)", "between slot boundaries"} <= texts(figure)


def test_a_scored_flight_is_plotted_with_its_planned_path(scored):
    figure = PublicRun.of(scored).plot()
    pyplot.close(figure)
    planned, flown = [line for line in figure.axes[0].lines if len(line.get_xdata()) > 2]
    assert planned.is_dashed() and planned.get_ydata() == pytest.approx(0) and flown.get_ydata() == pytest.approx(30)
    assert "as planned" in legend(figure)


def test_a_comparison_is_plotted_as_bars_over_maps(outcomes, ceiling):
    figure = plotting.plot_comparison(list(outcomes.values()), ceiling)
    pyplot.close(figure)
    bars, runs = figure.axes[-1].patches, [outcome.run for outcome in outcomes.values() if outcome.run]
    assert [bar.get_width() for bar in bars] == [run.objective_bps_hz for run in runs]
    assert [bar.get_fill() for bar in bars] == [True, True, False]
    assert len(figure.axes) == 4 and {"declined", "ceiling 2.0000"} <= texts(figure)
