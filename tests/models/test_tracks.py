"""Stations that follow a table."""

import numpy as np
import pytest

from swarmsim import InputError, load_scenario
from swarmsim.sites import to_degrees

ORIGIN_DEG = (37.04, 136.97)
PLAIN = "time_s,name,x_m,y_m\n0,Åsa,0,0\n4,Åsa,40.5,-8\n2,Bo,100,0\n3,Bo,100,30\n"
EXPECTED_M = [[[min(t, 4) * 10.125, min(t, 4) * -2], [100, 30 * (t >= 3)], [7, 7]] for t in range(7)]


def tracked(tmp_path, table, encoding="utf-8", **stations):
    (tmp_path / "walks.csv").write_text(table, encoding)
    stations = {"xy_m": [[0, 0], [100, 0], [7, 7]], "names": ["Åsa", "Bo", "Cy"]} | stations
    motion = {"kind": "tracks", "file": str(tmp_path / "walks.csv")}
    return load_scenario({"time": {"slots": 6}, "stations": stations, "motion": motion})


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Walks of 3 May\n\n" + PLAIN.replace(",", ";").replace(".", ",") + ";;;\n# the end\n", "cp1252"),
        (PLAIN.replace(",", "   ") + "2 Bo 100 0\n", "utf-8"),
        ("y (km),x (km),User,t (ms)\n.03,.1,Bo,3000\n0,.1,Bo,2000\n-.008,.0405,Åsa,4000\n0,0,Åsa,0\n", "utf-8"),
        (
            "id,timestamp,station,east,north\n1,2025-05-03T23:59:58Z,Åsa,0,0\n2,2025-05-04T00:00:02Z,Åsa,40.5,-8\n"
            "3,2025-05-04T09:00:00+09:00,Bo,100,0\n4,2025-05-04 00:00:01,Bo,100,30\n",
            "utf-8",
        ),
    ],
)
def test_named_stations_follow_their_rows_and_the_others_stay(tmp_path, table, encoding):
    assert tracked(tmp_path, table, encoding).station_tracks_m == pytest.approx(np.array(EXPECTED_M))


@pytest.mark.parametrize("name", ["Åsa", "=1+1", "#1", 'a, "b"', "007"])
def test_a_table_in_degrees_is_saved_in_metres_exactly(tmp_path, name):
    places_deg = to_degrees([[0, 0], [40.5, -8]], ORIGIN_DEG).tolist()
    cell = name.replace('"', '""')
    rows = [f'{4 * row},"{cell}",{lat!r},{lon!r}' for row, (lat, lon) in enumerate(places_deg)]
    stations = {"origin_deg": list(ORIGIN_DEG), "names": [name, "Bo", "Cy"]}
    scenario = tracked(tmp_path, "\n".join(["time,name,lat,lon", *rows]), **stations)
    assert scenario.station_tracks_m[:, 0] == pytest.approx(np.array(EXPECTED_M)[:, 0], abs=1e-6)
    arguments, files = scenario.motion.model.saved()
    text = files[arguments["file"]].decode()
    assert ",=" not in text
    assert np.array_equal(tracked(tmp_path, text, **stations).station_tracks_m, scenario.station_tracks_m)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "no headings for time, name and position"),
        ("time_s,x_m,y_m\n0,0,0\n", "no headings for time, name and position"),
        ("time_s,name,x_m,y_m\n", "no rows"),
        ("time_s,name,x_m,y_m,x\n0,Bo,0,0,0\n", "'x_m' and 'x' could each be"),
        (PLAIN + "5,Bob,0,0\n", "no station has the name 'Bob'"),
        (PLAIN + "5,Bo,here,0\n", "row 6, column 'x_m': 'here'"),
        (PLAIN + "nan,Bo,0,0\n", "row 6, column 'time_s'"),
        (PLAIN + "5,Bo,0\n", "row 6 has 3 cells"),
        (PLAIN + "5,Bo,0,5,0\n", "row 6 has 5 cells"),
        (PLAIN + "3,Bo,0,0\n", "rows 5 and 6 put 'Bo' in two places"),
        ("time_s;name;x_m;y_m\n0;Bo;1,250;0\n", "'1,250' cannot be read"),
        ("time_s,name,x_m,y_m\n1746316800,Bo,0,0\n", "from the mission's start"),
        ("time,name,x_m,y_m\n45780.42,Bo,0,0\n", "may be a date"),
        ("time_s,name,lat,lon\n0,Bo,37,137\n", "stations.origin_deg"),
        ("time_s,name,lat,lon\n0,Bo,137,37\n", "137 is past ±90"),
    ],
)
def test_a_faulty_table_is_refused_with_its_name_and_the_place(tmp_path, table, message):
    with pytest.raises(InputError, match=f"walks.csv: .*{message}"):
        tracked(tmp_path, table)


def test_a_name_that_two_stations_have_is_refused(tmp_path):
    with pytest.raises(InputError, match="2 stations have the name 'Bo'"):
        tracked(tmp_path, PLAIN, names=["Åsa", "Bo", "Bo"])
