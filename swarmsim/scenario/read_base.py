"""The tables [base] and [service]."""

from dataclasses import fields, replace

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.table import NOT_NEGATIVE, POSITIVE, REQUIRED, Range, Table
from swarmsim.physics.airframes import Airframe
from swarmsim.physics.terrain import Terrain
from swarmsim.scenario.parts import Base, Fleet, Service, Time

BASE_KEYS = tuple(field.name for field in fields(Base))
SERVICE_KEYS = tuple(field.name for field in fields(Service))

_COUNT = Range(1, 100_000)


def read_base(root: Table, fleet: Fleet, airframe: Airframe) -> Base | None:
    if "base" not in root:
        return None
    _check_fleet(root, fleet, airframe)
    table = root.table("base")

    def count(key: str, allowed: Range = _COUNT) -> int | None:
        return table.integer(key, REQUIRED, allowed) if key in table else None

    base = Base(
        swap_s=table.number("swap_s", Base.swap_s, NOT_NEGATIVE),
        crews=count("crews"),
        batteries=count("batteries"),
        chargers=count("chargers", Range(0, _COUNT.most)),
        charge_w=table.number("charge_w", Base.charge_w, NOT_NEGATIVE),
    )
    if base.batteries is not None and base.batteries < fleet.count:
        advice = f"this counts those in the aircraft too. Give at least fleet.count, which is {fleet.count}."
        table.refuse("batteries", base.batteries, advice)
    if base.chargers and "charge_w" not in table:
        table.refuse("chargers", base.chargers, "their power is not known. Add base.charge_w, for each charger.")
    return base


def on_pads(fleet: Fleet, terrain: Terrain | None) -> Fleet:
    """With a base, the UAVs start and end on the ground."""
    assert fleet.start_m is not None
    ground_m = np.zeros(fleet.count) if terrain is None else terrain.height_m(fleet.start_m)
    return replace(fleet, start_altitude_m=ground_m, end_altitude_m=ground_m)


def read_service(root: Table, time: Time) -> Service | None:
    if "service" not in root:
        return None
    table = root.table("service")
    service = Service(
        every_s=table.number("every_s", REQUIRED, POSITIVE),
        mbit=table.number("mbit", REQUIRED, POSITIVE),
        from_s=table.number("from_s", Service.from_s, NOT_NEGATIVE),
    )
    if service.from_s + service.every_s > time.duration_s * (1 + 1e-9):
        slots = time.slot_at(service.from_s + service.every_s)
        advice = (
            f"no such stretch fits between from_s = {service.from_s:g} and the mission's end at {time.duration_s:g} s, "
            f"so nothing would be checked. Shorten it, or set time.slots = {slots}."
        )
        table.refuse("every_s", service.every_s, advice)
    return service


def _check_fleet(root: Table, fleet: Fleet, airframe: Airframe) -> None:
    table = root.table("fleet")
    if not airframe.hovers:
        advice = (
            'only an airframe that hovers can land at a [base]. Choose one, such as "multirotor", or remove [base].'
        )
        root.table("airframe").refuse("kind", airframe.kind, advice)
    if fleet.depot_m is None:
        raise InputError(f"{root.source}: [base] has no place. Add fleet.depot_m or fleet.depot_deg.")
    if fleet.min_speed_mps > 0:
        table.refuse("min_speed_mps", fleet.min_speed_mps, "a UAV must halt to land at a [base]. Set it to 0.")
    for key in ("start_altitude_m", "end_altitude_m"):
        if key in table:
            table.refuse(key, table.get(key), "with a [base], the UAVs start and end on the ground. Remove this key.")
    if np.ptp(fleet.energy_j) > 0:
        advice = "the aircraft of a [base] share their batteries. Give one size for all."
        table.refuse(fleet.energy_key, table.get(fleet.energy_key), advice)
