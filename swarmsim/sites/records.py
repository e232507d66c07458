"""JSON: finding the list of places within a document, and making a table of it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from swarmsim.base.errors import InputError, shown
from swarmsim.sites.choosing import choose
from swarmsim.sites.columns import SAMPLE, has_coordinates, names_coordinates
from swarmsim.sites.header import with_header
from swarmsim.sites.headings import AXES, rank, unit_in
from swarmsim.sites.maps import commonest_keys, is_geojson, read_geojson
from swarmsim.sites.options import SiteOptions
from swarmsim.sites.table import MOST_ROWS, Row, Table, as_cell, as_text, check_count, numbered

_DEEPEST = 6
_MOST_LISTS = 50
_MOST_KEYS = 1000
_FRAME = ("unit", "crs", "hemisphere")
_ABOUT = ("meta", "metadata", "info", "header", "properties", "settings", "config")


@dataclass(frozen=True)
class _Part:
    """A part of a document that could list places."""

    content: Any
    around: dict[str, Any]  # the plain values beside it, which may state its unit or its coordinate system


def read_json(document: Any, options: SiteOptions, notes: list[str]) -> Table:
    """The table in the one list that has coordinates, however it is wrapped."""
    parts = dict(islice(_parts(document, "", {}, options), _MOST_LISTS))
    if not parts:
        keys = f" Its keys are {', '.join(map(shown, list(document)[:40]))}." if isinstance(document, dict) else ""
        raise InputError(f"is JSON, but not GeoJSON, and holds no list of places with coordinates.{keys}")
    found = list(parts.values())
    part = found[choose("list", list(parts), lambda index: _fit(found[index].content, options), options, notes)]
    table = _table(part.content, options, notes)
    if table.has_geometry:
        return table
    # A unit, a coordinate system or a hemisphere beside the list holds for each of its records.
    frame = {key: value for key, value in part.around.items() if table.header and any(rank(key, r) for r in _FRAME)}
    remarks = (Row(0, (f"{key}: {value}",)) for key, value in part.around.items() if key not in frame)
    table = replace(table, remarks=(*table.remarks, *remarks))
    if not frame:
        return table
    rows = (Row(row.number, (*map(row.cell, range(table.width)), *map(as_cell, frame.values()))) for row in table.rows)
    return replace(table, header=(*map(table.heading, range(table.width)), *map(as_text, frame)), rows=tuple(rows))


def _fit(content: Any, options: SiteOptions) -> int:
    """2 if the part names coordinates, 1 if it seems to hold some, and else 0."""
    try:
        table = _table(content[:SAMPLE] if isinstance(content, list) else content, options, [])
    except InputError:
        return 0
    return has_coordinates(table, options) + (table.has_geometry or names_coordinates(table, options))


def _parts(value: Any, path: str, around: dict[str, Any], options: SiteOptions) -> Iterator[tuple[str, _Part]]:
    """Each part that could list places, by its path."""
    if is_geojson(value):
        yield path, _Part(value, around)
        return
    if isinstance(value, dict):
        around = around | _described(value)
    if records := _as_list(value):
        yield path, _Part(records, around)
    inner: Iterable[tuple[Any, Any]] = ()
    if isinstance(value, dict) and not _named_rows(value):
        inner = islice(value.items(), _MOST_KEYS)
    elif isinstance(value, list) and len(value) < _MOST_LISTS and not (records and _fit(records, options)):
        inner = enumerate(value, 1)
    for key, item in inner if path.count(".") < _DEEPEST else ():
        if isinstance(item, dict | list):
            yield from _parts(item, f"{path}.{key}" if path else str(key), around, options)


def _described(value: dict[str, Any]) -> dict[str, Any]:
    """What an object, and any object such as "meta" within it, says in plain values or about its frame."""
    found: dict[str, Any] = {}
    for key, inner in islice(value.items(), SAMPLE):
        if isinstance(inner, dict) and not any(rank(key, role) for role in _FRAME):
            found |= {name: text for name, text in islice(inner.items(), SAMPLE) if key.lower() in _ABOUT}
        else:
            found[key] = inner
    return {key: inner for key, inner in found.items() if not isinstance(inner, list)}


def _named_rows(value: dict[str, Any]) -> list[Any] | None:
    """Rows whose headings are listed apart, as pandas and Socrata write them."""
    match value:
        case {"columns": list(columns), "data": [list(), *_] as rows}:
            pass
        case {"fields": list(columns), "records": [list(), *_] as rows}:
            pass
        case {"meta": {"view": {"columns": list(columns)}}, "data": [list(), *_] as rows}:
            pass
        case _:
            return None
    names = [str(column.get("name", column.get("id")) if isinstance(column, dict) else column) for column in columns]
    return [dict(zip(names, row, strict=False)) if isinstance(row, list) else {} for row in rows[: MOST_ROWS + 1]]


def _as_list(value: Any) -> list[Any] | None:
    """The value as a list of records or of rows, if it is a table in any of the usual shapes."""
    if isinstance(value, list):
        if any(isinstance(item, dict) for item in value):
            value = [{} if item is None else item for item in value]
        return value if any(all(isinstance(item, kind) for item in value) for kind in (dict, list)) else None
    if not isinstance(value, dict):
        return None
    return _named_rows(value) or _from_columns(value) or _from_names(value)


def _from_columns(value: dict[str, Any]) -> list[Any] | None:
    """The records of an object that has a list, or an object, for each column."""
    axes = [key for key in islice(value, _MOST_KEYS) if any(rank(key, axis) for axis in AXES)]
    if len(axes) < 2:  # then one column must hold both, as text
        axes = [key for key in islice(value, _MOST_KEYS) if rank(key, "pair") and _are_texts(value[key])]
    if not axes or not isinstance(first := value[axes[0]], list | dict):
        return None

    def labels(column: Any) -> Any:
        return range(len(column)) if isinstance(column, list) else isinstance(column, dict) and column.keys()

    columns = {key: inner for key, inner in islice(value.items(), _MOST_KEYS) if labels(inner) == labels(first)}
    if not all(key in columns for key in axes):
        return None
    return [{key: column[label] for key, column in columns.items()} for label in islice(labels(first), MOST_ROWS + 1)]


def _from_names(value: dict[str, Any]) -> list[Any] | None:
    """The records of an object that has a pair, or a record, for each name."""
    entries = list(islice(value.items(), MOST_ROWS + 1))
    if len(entries) < 2:
        return None
    if all(_is_point(inner) for _, inner in entries):
        return [{"name": key, "position": inner} for key, inner in entries]
    if all(isinstance(inner, dict) for _, inner in entries) and set.intersection(*(set(inner) for _, inner in entries)):
        return [{"id": key} | inner for key, inner in entries]
    return None


def _are_texts(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value[:SAMPLE])


def _is_point(value: Any) -> bool:
    return isinstance(value, list) and len(value) in (2, 3) and all(isinstance(item, int | float) for item in value)


def _table(part: Any, options: SiteOptions, notes: list[str]) -> Table:
    if is_geojson(part):
        return read_geojson(part, notes)
    check_count(len(part), MOST_ROWS)
    if isinstance(part[0], list):
        return with_header(numbered(part), options, notes)
    records = [_flattened(record) for record in part]
    keys = commonest_keys(records)
    rows = (Row(number, tuple(as_cell(record.get(key)) for key in keys)) for number, record in enumerate(records, 1))
    return Table(tuple(map(as_text, keys)), tuple(rows), "record")


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """The record's values, also from objects within it. Each goes by its own key if that is clear, else by its path."""
    flat: dict[str, Any] = {}
    level = [("", key, value) for key, value in record.items()]
    for _ in range(_DEEPEST):
        counts = Counter(key for _, key, _ in level)
        deeper = []
        for path, key, value in level:
            match value:
                case {"type": "Point", "coordinates": [east, north, *_]}:
                    value = f"POINT ({east} {north})"
                case dict():
                    deeper += [(f"{path}{key}.", *item) for item in value.items()]
                    continue
            is_clear = counts[key] == 1 and key not in flat and not unit_in(path)
            flat[key if is_clear else path + key] = value
        level = deeper
    return flat
