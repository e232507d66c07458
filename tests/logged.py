"""Small runs to fly and score, and their logs in each format."""

import struct
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from flights import ROTOR, flight, scenario
from pymavlink.dialects.v20 import common as mavlink
from stand_in import ORIGIN

from swarmsim import simulate
from swarmsim.runs.folder import write_run
from swarmsim.runs.outcome import Outcome
from swarmsim.runs.tracks import points_m
from swarmsim.sites import to_degrees

KEYS = ROTOR | {
    "stations.origin_deg": list(ORIGIN),
    "time.slots": 6,
    "time.slot_s": 2.0,
    "fleet.altitude_m": 30,
    "fleet.min_speed_mps": 0,
    "fleet.max_speed_mps": 10,
    "fleet.max_accel_mps2": 2,
    "fleet.min_separation_m": 20,
}
SPEEDS_MPS = (0, 4, 8, 8, 8, 4, 0)  # 64 m in all


def small_run(keys=None, speeds_mps=SPEEDS_MPS, apart_m=200, **more):
    """UAV 0 flies east from the origin, and UAV 1 north from (0, apart_m). Each serves two stations in turn."""
    stations = [(0, 0), (60, 0), (0, apart_m), (0, apart_m + 60)]
    velocity_mps = np.array(speeds_mps)[None, :, None] * np.eye(2)[:, None]
    plan = flight([(0, 0), (0, apart_m)], velocity_mps, 2.0, np.repeat([[0, 1], [2, 3]], 3, axis=1), **more)
    return simulate(scenario(stations, KEYS | (keys or {})), plan)


def over_a_slope(folder, keys=None):
    """The ground is 500 m high at the origin and rises by 0.1 to the east. The UAVs keep 30 m above it."""
    import rasterio

    path, cell_deg = Path(folder, "slope.tif"), 0.0005
    lon = ORIGIN[1] + cell_deg * (np.arange(80) - 39.5)
    corner = rasterio.Affine(cell_deg, 0, ORIGIN[1] - 40 * cell_deg, 0, -cell_deg, ORIGIN[0] + 40 * cell_deg)
    heights_m = np.tile(500 + 0.1 * (lon - ORIGIN[1]) * 77_463, (80, 1))
    with rasterio.open(path, "w", "GTiff", 80, 80, 1, "EPSG:4326", corner, "float32") as file:
        file.write(heights_m, 1)
    return small_run({"terrain.file": str(path), "radio.frequency_hz": 2.4e9, "stations.height_m": 2} | (keys or {}))


def save(run, folder="planned", replans=()):
    write_run(Outcome("by-hand", run.scenario, run, replans), Path(folder))
    return folder


def fixes(run, uav, start_s=50.0, pace=1.0, step_s=0.1, home_m=500.0):
    """Rows of time, latitude, longitude, and heights above sea level and home: a take-off, a wait, and the mission."""
    time_s = np.arange(-20, run.scenario.time.duration_s / pace + 3, step_s).round(3)
    flown_m = points_m(run, uav, time_s * pace)
    up_m = (flown_m[:, 2] - (home_m if run.scenario.terrain else 0)) * np.clip((time_s + 18) / 10, 0, 1)
    return np.column_stack([time_s + start_s, to_degrees(flown_m[:, :2], ORIGIN), up_m + home_m, up_m])


def csv_log(rows):
    lines = (f"{time:.3f},{lat:.8f},{lon:.8f},{sea:.3f},{home:.3f}\n" for time, lat, lon, sea, home in rows)
    return f"time_s,lat,lon,altitude_amsl_m,relative_alt_m\n{''.join(lines)}".encode()


def tlog(rows, system=1, fix_type=3, said=None, reached=None, version_1=False, autopilot=3, power_w=None):
    """`said` and `reached` give a status text and a mission item for some rows, by their index."""
    codec, frames = mavlink.MAVLink(None, system, 1), []
    for index, (time, lat, lon, sea, home) in enumerate(rows):
        place = round(lat * 1e7), round(lon * 1e7), round(sea * 1e3)
        messages = [codec.global_position_int_encode(round(time * 1e3), *place, round(home * 1e3), 0, 0, 0, 0)]
        if index % 10 == 0:
            messages[:0] = (
                codec.heartbeat_encode(2, autopilot, 0, 4, 4),
                codec.gps_raw_int_encode(0, fix_type, *place, *[0] * 5),
            )
        if index in (said or {}):
            messages.append(codec.statustext_encode(6, said[index].encode()))
        if power_w is not None:
            messages.append(codec.sys_status_encode(0, 0, 0, 0, 25_000, round(4 * power_w[index]), *[0] * 7))
        if index in (reached or {}):
            messages.append(codec.mission_item_reached_encode(reached[index]))
        frames += [struct.pack(">Q", round((1.8e9 + time) * 1e6)) + one.pack(codec, version_1) for one in messages]
    return b"".join(frames)


def dataflash(rows, old=False, status=3, said=None):
    """As ArduCopter 4 logs, or as 3.3 did: with no POS, and the boot clock in GPS.T."""

    def declared(number, name, kinds, layout, columns):
        fields = number, struct.calcsize(layout) + 3, name.encode(), kinds.encode(), columns.encode()
        parts.append(b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", *fields))
        return lambda *values: parts.append(b"\xa3\x95" + bytes([number]) + struct.pack(layout, *values))

    parts = []
    declared(0x80, "FMT", "BBnNZ", "<BB4s16s64s", "Type,Length,Name,Format,Columns")
    if old:
        gps = declared(1, "GPS", "BIHLLeeI", "<BIHiiiiI", "Status,TimeMS,Week,Lat,Lng,RelAlt,Alt,T")
    else:
        gps = declared(1, "GPS", "QBBIHLLe", "<QBBIHiii", "TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt")
        pos = declared(2, "POS", "QLLff", "<Qiiff", "TimeUS,Lat,Lng,Alt,RelHomeAlt")
        text = declared(3, "MSG", "QZ", "<Q64s", "TimeUS,Message")
    for index, (time, lat, lon, sea, home) in enumerate(rows):
        place, time_ms = (round(lat * 1e7), round(lon * 1e7)), round(time * 1e3)
        if old:
            gps(status, 7_000_000 + time_ms, 2400, *place, round(home * 100), round(sea * 100), time_ms)
            continue
        gps(time_ms * 1000, 0, status, 7_000_000 + time_ms, 2400, *place, round(sea * 100))
        pos(time_ms * 1000, *place, sea, home)
        if index in (said or {}):
            text(time_ms * 1000, said[index].encode())
    return b"".join(parts)


def dataflash_text(rows, power_w=None):
    lines = ["FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns", "MSG, 1, not yet declared"]
    lines.append("FMT, 2, 31, POS, QLLff, TimeUS,Lat,Lng,Alt,RelHomeAlt")
    lines.append("FMT, 3, 20, BAT, QBff, TimeUS,Inst,Volt,Curr")
    for index, (time, lat, lon, sea, home) in enumerate(rows):
        lines.append(f"POS, {time * 1e6:.0f}, {lat}, {lon}, {sea}, {home}")
        if power_w is not None:
            lines += [f"BAT, {time * 1e6:.0f}, 0, 25, {power_w[index] / 25}", f"BAT, {time * 1e6:.0f}, 1, 5, 1"]
    return "".join(f"{line}\r\n" for line in lines).encode()


def gpx(rows):
    points = (
        f'<trkpt lat="{lat}" lon="{lon}"><ele>{sea}</ele>'
        f"<time>{datetime.fromtimestamp(time, UTC).isoformat()}</time></trkpt>"
        for time, lat, lon, sea, _ in rows
    )
    return f'<gpx xmlns="urn:gpx"><trk><trkseg>{"".join(points)}</trkseg></trk></gpx>'.encode()


def ulog(rows, topic="estimate", fix_type=3):
    """`topic` is "estimate", or the receiver alone with its "old", "new", "gnss" or "nested" field names."""
    name, fields, layout, scales = {
        "estimate": ("vehicle_global_position", "double lat;double lon;float alt;", "<QddfB", (1, 1, 1)),
        "old": ("vehicle_gps_position", "int32_t lat;int32_t lon;int32_t alt;", "<QiiiB", (1e7, 1e7, 1e3)),
        "new": ("sensor_gps", "double latitude_deg;double longitude_deg;double altitude_msl_m;", "<QdddB", (1, 1, 1)),
        "gnss": ("sensor_gnss", "double latitude;double longitude;double altitude_msl;", "<QdddB", (1, 1, 1)),
        "nested": ("vehicle_gnss", "double latitude;double longitude;double altitude_msl;", "<QdddB", (1, 1, 1)),
    }[topic]
    fields += "uint8_t fix_type;"
    messages = [
        ("F", f"solution:{fields}".encode()),
        ("F", f"{name}:uint64_t timestamp;{'solution receiver;' if topic == 'nested' else fields}".encode()),
        ("F", b"home_position:uint64_t timestamp;float alt;"),
        ("A", struct.pack("<BH", 0, 0) + name.encode()),
        ("A", struct.pack("<BH", 0, 1) + b"home_position"),
        ("D", struct.pack("<HQf", 1, 1, rows[0][3] - rows[0][4])),
    ]
    for time, *place in rows:
        values = [value if scale == 1 else round(value * scale) for value, scale in zip(place, scales, strict=False)]
        messages.append(("D", b"\0\0" + struct.pack(layout, round(time * 1e6), *values, fix_type)))
    body = (struct.pack("<HB", len(content), ord(kind)) + content for kind, content in messages)
    return b"ULog\x01\x12\x35\x01" + bytes(8) + b"".join(body)
