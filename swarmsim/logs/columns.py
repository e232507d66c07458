"""Which columns of a CSV log hold the time, the position, the heights, the battery and the vehicle."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from swarmsim.base.errors import InputError, shown
from swarmsim.sites.headings import rank, unit_in, words
from swarmsim.sites.options import METRES_PER_UNIT

_TIME = {"time", "timestamp", "datetime", "t", "elapsed", "utc", "seconds", "zeit", "temps", "tiempo", "時刻"}
_HEIGHT = {"alt", "altitude", "height", "elevation", "ele", "elev", "z", "up", "hohe", "altitud", "altura", "高度"}
_NOT_HEIGHT = {
    *("ellipsoid", "hae", "geoid", "speed", "rate", "mps", "velocity", "error", "accuracy"),
    *("max", "maximum", "min", "minimum", "limit", "sonar", "vps", "rangefinder"),
}
# A log may also say where these are, and how high.
_PLACES = {"home", "takeoff", "take", "launch", "origin", "ground", "terrain", "dem", "srtm"}
_OTHER_THINGS = {
    *("rc", "remote", "controller", "pilot", "operator", "app", "appgps", "tablet", "phone", "gcs", "gimbal"),
    *("station", "tower", "mast", "target", "waypoint", "wp", "setpoint", "desired", "rth", "rtl"),
}
_MEASURED_FROM = {"above", "over", "from", "rel", "relative", "agl", "ato"}
_VEHICLE = {"uav", "vehicle", "drone", "sysid"}
_DATUMS = {
    "ground": {"agl", "ground", "terrain"},
    "home": {"rel", "relative", "home", "takeoff", "take", "launch", "ato"},
    "sea": {"amsl", "msl", "asl", "sea", "sealevel"},
}
_SECONDS_PER_UNIT = {
    1e-9: {"ns", "nanoseconds"},
    1e-6: {"us", "μs", "usec", "microsecond", "microseconds"},
    1e-3: {"ms", "msec", "millis", "millisecond", "milliseconds"},
    1.0: {"s", "sec", "secs", "second", "seconds"},
    60.0: {"min", "mins", "minutes"},
    3600.0: {"h", "hours"},
}


@dataclass(frozen=True)
class Columns:
    """Indices into a row.

    `place` is latitude and longitude, or east and north, or empty. `heights` is by datum. `readings` are further
    numbers and `labels` are texts, both by a name that the reader chose.
    """

    header: tuple[str, ...]
    time: int | None
    place: tuple[int, ...] = ()
    in_degrees: bool = False
    heights: dict[str, int] = field(default_factory=dict)
    readings: dict[str, int] = field(default_factory=dict)
    labels: dict[str, int] = field(default_factory=dict)

    def label(self, column: int) -> str:
        return f"column {shown(self.header[column])}"


def time_unit_s(heading: str) -> float | None:
    """The unit that a heading such as "time (ms)" states."""
    return next((unit_s for unit_s, names in _SECONDS_PER_UNIT.items() if names.intersection(words(heading))), None)


def find_time(header: Sequence[str]) -> int | None:
    """The first column of time, or the first that states its unit."""
    times = [column for column, heading in enumerate(header) if _TIME.intersection(words(heading))]
    return min(times, key=lambda column: time_unit_s(header[column]) is None, default=None)


def find_named(header: Sequence[str], names: set[str], beside: set[str]) -> int | None:
    """The first column whose heading has one of `names`, and no other word than those `beside` it."""
    said = [set(words(heading)) for heading in header]
    return next((column for column, found in enumerate(said) if found & names and found <= names | beside), None)


def find_positions(header: Sequence[str], on_earth: bool) -> Columns | None:
    """None unless the row has headings of a position. Of degrees and metres, `on_earth` prefers degrees."""
    for in_degrees in (on_earth, not on_earth):
        first, second = (_coordinate(header, role) for role in (("lat", "lon") if in_degrees else ("x", "y")))
        if first is not None and second is not None and first != second:
            break
    else:
        return None
    heights: dict[str, int] = {}
    for column in sorted(range(len(header)), key=lambda column: len(words(header[column]))):  # the plainest first
        if _is_vehicles_height(header[column]):
            said = set(words(header[column]))
            heights.setdefault(next((datum for datum, names in _DATUMS.items() if names & said), "unstated"), column)
    vehicle = find_named(header, _VEHICLE, {"id"})
    labels = {} if vehicle is None else {"vehicle": vehicle}
    return Columns(tuple(header), find_time(header), (first, second), in_degrees, heights, labels=labels)


def find_battery(header: Sequence[str]) -> dict[str, int]:
    """The columns "volts" and "amperes", or else "watts", or none."""
    battery = {"battery", "batt", "bat", "total", "pack"}
    volts = find_named(header, {"voltage", "volt", "volts"}, battery | {"v"})
    amperes = find_named(header, {"current", "curr", "amps"}, battery | {"a"})
    if volts is not None and amperes is not None:
        return {"volts": volts, "amperes": amperes}
    watts = find_named(header, {"power", "watts"}, battery | {"w"})
    return {} if watts is None else {"watts": watts}


def _is_vehicles_height(heading: str) -> bool:
    """ "Height above home" is the vehicle's. "Home height" and "elevation of the ground" are not."""
    said = words(heading)
    if _HEIGHT.isdisjoint(said) or (_NOT_HEIGHT | _OTHER_THINGS).intersection(said):
        return False
    if (unit_in(heading) or "m") not in METRES_PER_UNIT:
        return False
    if _PLACES.isdisjoint(said):
        return True
    if _MEASURED_FROM.intersection(said) and _DATUMS["sea"].isdisjoint(said):
        return True
    place_at = min(said.index(word) for word in _PLACES.intersection(said))
    height_at = min(said.index(word) for word in _HEIGHT.intersection(said))
    of_the_place = {"of", "at", "elevation", "elev", "dem", "srtm", "terrain"} | _DATUMS["sea"]
    return height_at < place_at and of_the_place.isdisjoint(said)


def _coordinate(header: Sequence[str], role: str) -> int | None:
    elsewhere = (_PLACES - {"ground"}) | _OTHER_THINGS
    ranks = [rank(heading, role) * elsewhere.isdisjoint(words(heading)) for heading in header]
    best = [column for column, value in enumerate(ranks) if value == max(*ranks, 1)]
    if len(best) > 1:
        both = " and ".join(shown(header[column]) for column in best[:2])
        raise InputError(f"the columns {both} could each be the vehicle's {role}. Name only the right one {role}.")
    return best[0] if best else None
