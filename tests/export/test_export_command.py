import json
from pathlib import Path

import pytest
from flights import circle, hover, straight


def export(cli, form="qgc", *flags, folder="run"):
    return cli("export", folder, "--format", form, "--out", "out", *flags)


def names():
    return sorted(path.name for path in Path("out").iterdir())


def test_a_comparison_gives_its_best_flight_that_keeps_every_limit(cli, fly):
    turns = [[0, 1] * 50]
    fly(hover([[150, 200]], mounted=True, serves=turns), folder="all/mounted")
    fly(circle(100, 40, serves=turns), folder="all/too-tight")
    assert "none of its runs" in export(cli, folder="all").err
    fly(circle(2000, 25, serves=turns), folder="all/far")
    fly(circle(600, 25, serves=turns), folder="all/near")
    result = export(cli, "qgc", "--json", folder="all").json()
    assert Path(result["run"]) == Path("all/near")
    assert result["files"] == [str(Path("out/uav-0.plan"))]
    assert "near" in result["notes"][0]


def test_a_run_with_broken_limits_is_written_with_a_warning(cli, fly):
    fly(circle(100, 40))
    result = export(cli)
    assert (result.code, names()) == (1, ["uav-0.plan"])
    assert "broke limits" in result.err


def test_a_run_that_differs_from_its_log_is_not_exported(cli, fly):
    fly(circle(400, 25, serves=0))
    path = Path("run/scenario.toml")
    path.write_text(path.read_text().replace("altitude_m = 100", "altitude_m = 50"))
    result = export(cli)
    assert (result.code, Path("out").exists()) == (1, False)
    assert "differs" in result.err


@pytest.mark.parametrize("form", ["qgc", "wpl", "kml", "geojson"])
def test_a_map_format_says_how_to_give_an_origin(cli, fly, form):
    fly(circle(400, 25), origin=None)
    result = export(cli, form)
    assert (result.code, Path("out").exists()) == (2, False)
    assert "--origin" in result.err and "origin_deg" in result.err


def test_an_origin_may_be_given_at_export(cli, fly):
    fly(straight([[0, 0]], [[30, 0]]), origin=None)
    assert export(cli, "mat").code == export(cli, "qgc", "--origin", -12.5, -77).code == 0
    assert json.loads(Path("out/uav-0.plan").read_text())["mission"]["plannedHomePosition"] == [-12.5, -77, 0]


def test_only_force_replaces_an_export_and_it_leaves_no_stale_mission(cli, fly):
    fly(straight([[0, 0], [0, 100]], [[30, 0], [30, 0]]), folder="two")
    fly(circle(400, 25))
    assert export(cli, folder="two").code == export(cli, "kml", folder="two").code == 0
    before = Path("out/uav-0.plan").read_text()
    assert "--force" in export(cli).err
    assert Path("out/uav-0.plan").read_text() == before
    assert export(cli, "qgc", "--force").code == 0
    assert names() == ["run.kml", "uav-0.plan"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "mounted access point has no mission"),
        (("--tolerance", "nan"), "--tolerance nan"),
        (("--origin", 136, 37), "latitude within"),
        (("--origin", 1, 2), "Leave out --origin"),
        (("--out", "run/plan.json"), "is a file"),
    ],
)
def test_bad_requests_name_their_cause(cli, fly, flags, message):
    fly(hover([[0, 0]], slots=3, mounted=True))
    result = export(cli, "qgc", *flags)
    assert result.code == 2
    assert message in result.err
