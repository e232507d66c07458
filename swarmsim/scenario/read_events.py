"""The [[events]] tables."""

from dataclasses import fields
from typing import get_args

from swarmsim.base.sizes import MAX_EVENTS
from swarmsim.base.table import NOT_NEGATIVE, POSITIVE, REQUIRED, Range, Table
from swarmsim.scenario.events import BatteryLoss, Event, StationJoin, StationLeave, StationMove, UavFailure
from swarmsim.scenario.parts import Stations, Time

_KINDS = {event.kind: event for event in get_args(Event)}


def read_events(root: Table, time: Time, uavs: int, stations: Stations) -> tuple[Event, ...]:
    """The events in order of time, each checked against the stations that are there at its time."""
    timed = [(_time_of(table, time), table) for table in root.tables("events", MAX_EVENTS)]
    count = stations.count
    present = set(range(stations.count))
    events: list[Event] = []
    for at_s, table in sorted(timed, key=lambda pair: pair[0]):
        kind = _KINDS[table.choice("kind", REQUIRED, _KINDS)]
        sized = kind is StationJoin and stations.data_mbit is not None  # its weight is then its data
        table.allow(("kind", *(field.name for field in fields(kind)), *["data_mbit"] * sized))
        if kind in (UavFailure, BatteryLoss):
            uav = table.integer("uav", REQUIRED, Range(0, uavs - 1))
            if kind is UavFailure:
                events.append(UavFailure(at_s, uav))
            else:
                events.append(BatteryLoss(at_s, uav, table.number("fraction", REQUIRED, Range(0, 1))))
        elif kind is StationJoin:
            weight = table.number(
                table.spelling("weight", "data_mbit") or "weight", float(stations.weights.mean()), POSITIVE
            )
            xy_m = table.as_point("xy_m", table.get("xy_m"))
            events.append(StationJoin(at_s, xy_m, table.text("name", str(count)), weight))
            present.add(count)
            count += 1
        else:
            station = table.integer("station", REQUIRED, Range(0, count - 1))
            if station not in present:
                table.refuse("station", station, f"it has left before {at_s:g} s. Name a station that is there.")
            if kind is StationLeave:
                events.append(StationLeave(at_s, station))
                present.remove(station)
            else:
                events.append(StationMove(at_s, station, table.as_point("xy_m", table.get("xy_m"))))
    return tuple(events)


def _time_of(table: Table, time: Time) -> float:
    at_s = table.number("at_s", REQUIRED, NOT_NEGATIVE)
    if time.slot_at(at_s) >= time.slots:
        last_s = time.duration_s - time.slot_s
        table.refuse("at_s", at_s, f"after the last slot starts. Give at most {last_s:g}, or raise time.slots.")
    return at_s
