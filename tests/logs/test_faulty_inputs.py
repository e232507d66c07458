"""Invented files with the faults of public logs, elevation models and zones, each with its right result."""

from pathlib import Path

import pytest

from swarmsim import load_scenario

INPUTS = Path(__file__).with_name("inputs")


@pytest.mark.parametrize(
    ("log", "height_m", "warning"),
    [
        ("01-home-height.csv", 91.44, ""),
        ("02-home-moved.tlog", 100, "Home moved by +60 m in height at 40 s"),
        ("07-text-in-spare-column.csv", 95, ""),
        ("08-last-time-twice.csv", 85, ""),
        ("11-text.log", 105, ""),
    ],
)
def test_logs(cli, log, height_m, warning):
    cli("run", INPUTS / "hover.toml", "--planner", "circular", "--out", "run")
    summary = cli("score", "run", "--log", INPUTS / log, "--start-s", 12, "--json").json()
    assert summary["flights"][0]["least_height_m"] == pytest.approx(height_m)
    assert warning in "".join(summary["warnings"]) and len(summary["warnings"]) == bool(warning)


@pytest.fixture
def new(cli):
    def call(*flags):
        flags = [INPUTS / flag if (INPUTS / flag).is_file() else flag for flag in flags]
        result = cli("new", "--sites", INPUTS / "sites.csv", "--airframe", "rotary-wing", "--out", "m.toml", *flags)
        assert result.code == 0, result.err
        return load_scenario("m.toml"), result.out

    return call


@pytest.mark.parametrize(
    ("flags", "ground_m", "said"),
    [
        ("04-void.tif --no-data-m 0", [900, 900, 900], "20 cells without data lie amid ground of 900 m"),
        ("05-sea-bed.tif", [-140, -140, -140], "planned under the water: set terrain.water_m = 0"),
        ("05-sea-bed.tif --water-m 0", [0, 0, 0], "0 to 0 m"),
        ("12-east.tif --terrain 12-west.tif", [410, 420, 415], "410 to 420 m"),
        ("13-degrees.asc", [430, 430, 430], "read as WGS84 degrees"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_terrain(new, flags, ground_m, said):
    scenario, out = new("--terrain", *flags.split())
    assert scenario.ground_m([*scenario.stations.xy_m, (0, 0)]) == pytest.approx(ground_m, abs=0.01) and said in out


@pytest.mark.parametrize(
    ("file", "kept", "name"),
    [
        ("09-prefix.kml", "1 of 1", "Yard"),
        ("10-ceilings.geojson", "1 of 2", ""),
        ("14-openair.txt", "1 of 1", "Quarry"),
    ],
)
def test_zones(new, file, kept, name):
    scenario, out = new("--no-fly", file)
    assert f"kept {kept}" in out and [zone.name for zone in scenario.no_fly] == [name]
