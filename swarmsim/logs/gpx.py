"""Logs as the timed track points of a GPX file."""

import math
from datetime import UTC, datetime
from xml.etree.ElementTree import Element

import numpy as np

from swarmsim.base.errors import InputError, shown
from swarmsim.logs.fixes import Fixes
from swarmsim.sites.decoding import decode
from swarmsim.sites.maps import parse_xml


def is_xml(head: bytes) -> bool:
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def read_gpx(data: bytes) -> Fixes:
    """Times count from the earliest. Converters differ on the datum of `ele`, so it counts as unstated."""
    root = parse_xml(decode(data, None, []))
    if (kind := root.tag.rpartition("}")[2]) != "gpx":
        raise InputError(f"is XML of the kind {shown(kind)}. Give the flight as a GPX track, or as CSV.")
    points = [point for point in root.iterfind(".//{*}trkpt") if point.findtext("{*}time")]
    values = np.reshape([_fix(point, number) for number, point in enumerate(points, 1)], (-1, 4))
    values = values[np.unique(values[:, 0], return_index=True)[1]]
    if len(values) < 2:
        raise InputError("is GPX, but has fewer than two track points with a time. Export the track with its times.")
    time_s = values[:, 0] - values[0, 0]
    known = np.isfinite(values[:, 3])
    heights_m = {"unstated": np.interp(time_s, time_s[known], values[known, 3])} if known.any() else {}
    return Fixes(time_s, values[:, 1:3], heights_m)


def _fix(point: Element, number: int) -> tuple[float, float, float, float]:
    time = point.findtext("{*}time", "").strip()
    try:
        moment = datetime.fromisoformat(time)
        lat_deg = float(point.get("lat", ""))
        lon_deg = float(point.get("lon", ""))
        height_m = float(point.findtext("{*}ele") or math.nan)
        if abs(lat_deg) <= 90 and abs(lon_deg) <= 180:
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), lat_deg, lon_deg, height_m
    except ValueError:
        pass
    raise InputError(
        f"GPX track point {number}, {shown(point.attrib)} at {shown(time)}, needs lat and lon in degrees, an ISO 8601 "
        "time, and metres in any ele. Mend it, or export the track again."
    )
