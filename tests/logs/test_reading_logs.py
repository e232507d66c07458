"""Every kind of log gives the fixes that were written into it, or a message that says why not."""

import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from logged import csv_log, dataflash, dataflash_text, fixes, small_run, tlog, ulog

from swarmsim import InputError
from swarmsim.base.progress import listening
from swarmsim.logs import reader
from swarmsim.logs.table import read_table

ROWS = fixes(small_run(), 0, step_s=0.5)
WRITERS = {
    "csv": csv_log,
    "tlog": tlog,
    "tlog of MAVLink 1": lambda rows: tlog(rows, version_1=True),
    "bin": dataflash,
    "bin of 3.3": lambda rows: dataflash(rows, old=True),
    "text": dataflash_text,
    "ulg": ulog,
    "ulg with sensor_gnss": lambda rows: ulog(rows, "gnss"),
    "ulg with vehicle_gnss": lambda rows: ulog(rows, "nested"),
    "ulg with old names": lambda rows: ulog(rows, "old"),
    "ulg with new names": lambda rows: ulog(rows, "new"),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def call(data, vehicle=None, name="log"):
        (path := tmp_path_factory.mktemp("logs") / name).write_bytes(data)
        return reader.read_log(path, vehicle)

    return call


@pytest.mark.parametrize("kind", WRITERS)
def test_each_kind_is_told_by_its_content_and_shows_progress(read, kind):
    shown = []
    with listening(shown.append):
        found = read(WRITERS[kind](ROWS))
    assert found.time_s == pytest.approx(ROWS[:, 0]) and found.place == pytest.approx(ROWS[:, 1:3], abs=1e-7)
    assert found.heights_m["sea"] == pytest.approx(ROWS[:, 3], abs=0.01)
    assert found.heights_m["home"] == pytest.approx(ROWS[:, 4], abs=0.01)
    assert not found.notes and shown[0].endswith("% read")


@given(st.sampled_from([kind for kind in WRITERS if kind != "csv"]), st.floats(0, 1))
def test_a_log_that_is_cut_anywhere_gives_its_first_fixes_or_is_refused(read, kind, share):
    data = WRITERS[kind](ROWS)
    try:
        found = read(data[: int(len(data) * share)])
    except InputError:
        assert share < 0.3
    else:
        assert found.place == pytest.approx(ROWS[: len(found.place), 1:3], abs=1e-7)
        assert len(found.place) > (share - 0.3) * len(ROWS)


@given(st.floats(0.1, 0.9), st.binary(min_size=1, max_size=60))
def test_damage_in_a_telemetry_log_costs_only_the_fixes_near_it(read, share, noise):
    data = tlog(ROWS)
    found = read(data[: (at := int(len(data) * share))] + noise + data[at:])
    assert len(found.time_s) > len(ROWS) - 7
    assert found.place == pytest.approx(ROWS[np.searchsorted(ROWS[:, 0], found.time_s), 1:3], abs=1e-7)


@pytest.mark.parametrize("data", [tlog(ROWS, fix_type=1), dataflash(ROWS, status=1), ulog(ROWS, "nested", 2)], ids=len)
def test_a_log_without_a_fix_is_refused(read, data):
    with pytest.raises(InputError, match="no position with a three-dimensional GPS fix"):
        read(data)


def test_a_second_vehicle_must_be_chosen(read):
    data = tlog(ROWS) + tlog(ROWS + np.array([0, 1, 0, 0, 0]), system=7)
    with pytest.raises(InputError, match=r"2 vehicles, with system id 1, 7.*--vehicle 1 7"):
        read(data)
    with pytest.raises(InputError, match="no vehicle with system id 3"):
        read(data, "3")
    assert read(data, "7").place[0, 0] == pytest.approx(47)


def test_of_a_log_with_a_restart_the_flight_is_read(read):
    found = read(tlog(ROWS[:30]) + tlog(ROWS))
    assert len(found.time_s) == len(ROWS) and "Part 2" in found.notes[0]


@pytest.mark.parametrize(("kind", "module"), [("bin", "pymavlink.DFReader"), ("ulg", "pyulog")])
def test_a_missing_library_names_the_extra(read, monkeypatch, kind, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install ..\[autopilot\]"):
        read(WRITERS[kind](ROWS))


@pytest.mark.parametrize(("head", "size", "said"), [(b"\xa3\x95", 501e6, "500 MB"), (b"time_s", 151e6, "150 MB")])
def test_a_log_past_the_size_limit_is_refused_unread(tmp_path, head, size, said):
    with (path := tmp_path / "large").open("wb") as file:
        file.write(head)
        file.truncate(int(size))
    with pytest.raises(InputError, match=f"past the limit of {said}"):
        reader.read_log(path)


def test_files_that_are_no_logs(read):
    for data, name, said in [
        (b"", "a.tlog", "empty"),
        (b"<html>", "a.bin", "does not begin as a .bin log"),
        (b"name,lat,lon\nmill,46,7\n", "a.csv", "no CSV headings for time and position"),
        (b"PK\x03\x04\x14\0\0\0", "a.xlsx", "Save it as CSV"),
    ]:
        with pytest.raises(InputError, match=said):
            read(data, name=name)


@pytest.mark.parametrize(
    "text",
    [
        "Flight 3\r\n\r\nZeit (s);Breite;Länge;Höhe\r\n0;-46,5;7,25;30,48\r\n1,5;-46,75;7,5;30,48\r\n;;;\r\n",
        "# time_ms lat lon alt_ft\n0 -46.5 7.25 100\n# a remark\n1500  -46.75 7.5 100\n",
        "time,lat,lon,alt\nms,deg,deg,ft\n0,-46.5,7.25,100\n1500,-46.75,7.5,100\n",
        "time,lat,lon,alt\nms,-,,ft\n0,-46.5,7.25,100\n1500,-46.75,7.5,100\n",
        "time,lat,lon,alt\nmm:ss,deg,deg,ft\n00:00,-46.5,7.25,100\n00:01.5,-46.75,7.5,100\n",
        "timestamp\tLatitud Sur\tlon\talt\n2026-03-01T23:59:59Z\t46.5\t7.25\t30.48\n"
        "2026-03-02T00:00:00.5Z\t46.75\t7.5\t30.48\n",
        "Date,Time,Lat,Lon,Alt\n1/3/26,11:59:59 PM,46°30'S,7.25,30.48\n2/3/26,12:00:00.5 AM,46.75 S,7.5,30.48\n",
        "time_s,lon,lat,alt\n1.5,7.5,-46.75,30.48\n0,7.25,-46.5,30.48\n0,7.25,-46.5,30.48\n",
        "time_us,lat,lon,alt\n0,-465000000,72500000,30480\n1500000,-467500000,75000000,30480\n",
    ],
    ids=["German", "spaces", "units", "some units", "time format", "hemisphere", "midnight", "unsorted", "MAVLink"],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_tables_as_loggers_and_spreadsheets_save_them(text, encoding):
    found = read_table(text.encode(encoding), None, True)
    assert found.time_s == pytest.approx([0, 1.5]) and found.heights_m["unstated"] == pytest.approx(30.48)
    assert found.place == pytest.approx(np.array([[-46.5, 7.25], [-46.75, 7.5]]))


@pytest.mark.parametrize(
    "other",
    [
        *("Home.height", "home_alt", "takeoff_altitude(m)", "ground_elevation(m)", "altitude of home", "RC.altitude"),
        *("terrain_alt_amsl", "Elevation ground", "gimbal_elevation", "elevation (deg)", "OSD.vpsHeight"),
        *("heightLimit", "ground height above sea level"),
    ],
)
def test_the_height_of_something_else_is_not_the_vehicles(other):
    text = f"time_s,HOME.latitude,OSD.latitude,OSD.longitude,{other},OSD.height [m]\n0,1,46,7,400,90\n1,1,46,7,401,91\n"
    found = read_table(text.encode(), None, True)
    assert {datum: values.tolist() for datum, values in found.heights_m.items()} == {"unstated": [90, 91]}
    assert found.place[0].tolist() == [46, 7]


def test_a_column_that_stands_still_during_a_climb_is_not_the_vehicles_height():
    found = read_table(b"time_s,lat,lon,alt_home,alt\n0,46,7,400,0\n9,46,7,400,40\n", None, True)
    assert list(found.heights_m) == ["unstated"]


def test_a_coarse_clock_and_a_remark_with_commas():
    rows = "".join(f"{step // 4},{step * 3},0,low battery, going home\n" for step in range(12))
    found = read_table(f"time_s,x,y,message\n{rows}".encode(), None, False)
    assert found.place[:, 0].tolist() == [0, 12, 24] and "9 rows repeat the time" in found.notes[0]


@pytest.mark.parametrize("write", [csv_log, tlog, dataflash])
@pytest.mark.parametrize("moved_m", [-20, 12, 30])
def test_a_home_that_moves_in_flight_does_not_move_the_heights(read, write, moved_m):
    rows = ROWS.copy()
    rows[45:, 4] -= moved_m
    found = read(write(rows))
    assert found.heights_m["home"] == pytest.approx(ROWS[:, 4], abs=0.01) and f"{moved_m:+} m" in found.notes[0]


def test_home_is_where_the_vehicle_was_armed(read):
    rows = ROWS.copy()
    rows[:2, 4] += 20
    found = read(tlog(rows))
    assert found.heights_m["home"][2:] == pytest.approx(ROWS[2:, 4], abs=0.01) and not found.notes


def test_a_row_of_units_leaves_the_datum_of_heights_alone():
    text = "time_s,lat,lon,altitude_m,datum\ns,deg,deg,m,-\n0,46,7,500,sea level\n1,46,7,510,sea level\n"
    assert read_table(text.encode(), None, True).heights_m["sea"].tolist() == [500, 510]


@pytest.mark.parametrize("row", ["1,,7", "1,n/a,7", "#DIV/0!,46,7", "1,#REF!,7", "1,0,0", "1,46"])
def test_a_row_without_a_fix_is_counted(row):
    found = read_table(f"time_s,lat,lon\n0,46,7\n{row}\n2,46,7\n".encode(), None, True)
    assert found.time_s.tolist() == [0, 2] and "left out: 1, from row 3" in found.notes[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time,lat,lon\n0,46,7\n100,46,7\n", "has no unit, and rises by 100 a row"),
        ("time_s,lat,lon\n0,46,7\n1,about 46,7\n", "row 3, column 'lat': 'about 46'"),
        ("time_s,lat,lon\n0,46,7\n0,46.1,7\n", "rows 2 and 3 have the same time"),
        ("time_s,lat,lon\n0,46,5,7,2\n1,46,5,7,3\n", "5 cells under 3 headings"),
        ("time_s,lat,lon\n0,146.5,7\n1,146.5,7\n", "146.5 is past ±90"),
        ("time_s,x,y\ns,ells,ells\n0,1,2\n1,1,2\n", "row 2"),
        ("time_s,x,y\nsoon,,\n0,1,2\n1,1,2\n", "row 2"),
        ("time_s,uav,x,y\n0,a,1,2\n0,b,1,2\n", "2 vehicles, with uav a, b"),
        ("time_s,lat,lon\n", "fewer than two rows"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(text, said):
    with pytest.raises(InputError, match=said):
        read_table(text.encode(), None, True)


@given(st.sampled_from(",;\t|"), st.sampled_from(".,"), st.booleans(), st.permutations(range(5)), st.integers(0, 9))
def test_a_table_reads_back_the_same_or_is_refused(separator, decimal, quoted, order, places):
    rows = (ROWS[38:48] + np.array([1000, 0, 0, 1000, 0])).round(places + 1)
    header = ["time_s", "lat", "lon", "alt_amsl_m", "rel_alt_m"]
    lines = [header, *([str(value).replace(".", decimal) for value in row] for row in rows.tolist())]
    text = "\n".join(separator.join(f'"{line[at]}"' if quoted else line[at] for at in order) for line in lines)
    found = None
    with suppress(InputError):
        found = read_table(text.encode(), None, True)
    if found is None:
        assert separator == decimal and not quoted
    else:
        assert np.column_stack([found.time_s, found.place, found.heights_m["sea"]]) == pytest.approx(rows[:, :4])
