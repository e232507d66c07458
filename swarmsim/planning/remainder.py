"""What is left of a mission in flight, as a scenario that any planner can take."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.observation import Observation
from swarmsim.engine.record import Status
from swarmsim.plan.shares import IDLE, Shares
from swarmsim.plan.types import Plan, altitudes_m
from swarmsim.scenario.types import POSITION_TOLERANCE_M, VELOCITY_TOLERANCE_MPS, Scenario


def as_known(whole: Scenario, now: Observation) -> Scenario:
    """The whole mission as it is known now: with the events so far, and with no luck of the channel."""
    past = tuple(event for event in whole.events if whole.time.slot_at(event.at_s) <= now.slot)
    known = replace(whole, events=past, radio=whole.radio.as_foreseen())
    if whole.station_tracks_m is None:
        return known
    last = whole.time.slots if whole.motion_foreseen else now.slot
    boundaries = np.minimum(np.arange(whole.time.slots + 1), last)
    return known.with_tracks(whole.station_tracks_m[boundaries, : known.all_stations.count])


def with_spares(plan: Plan, scenario: Scenario) -> Plan:
    """A plan for all the aircraft of a base. Those that it lacked stand on their pads."""
    uavs, slots = plan.serves.shape
    if scenario.base is None or uavs == scenario.fleet.count:
        return plan
    pads_m = scenario.pads_m[uavs:, None].repeat(slots + 1, axis=1)
    spares = (0, len(pads_m)), (0, 0)
    on_ground = np.zeros((uavs, slots), bool) if plan.on_ground is None else plan.on_ground
    if (shares := plan.shares) is not None:
        shares = Shares(
            (scenario.fleet.count, *shares.shape[1:]), shares.uav, shares.slot, shares.station, shares.share
        )
    return replace(
        plan,
        position_m=np.vstack([plan.position_m, pads_m[..., :2]]),
        velocity_mps=np.pad(plan.velocity_mps, (*spares, (0, 0))),
        altitude_m=np.vstack([altitudes_m(plan, scenario), pads_m[..., 2]]),
        power_w=np.pad(plan.power_w, spares),
        serves=np.pad(plan.serves, spares, constant_values=IDLE),
        on_ground=np.pad(on_ground, spares, constant_values=True),
        mounted=np.pad(plan.mounted, spares[0]),
        shares=shares,
    )


@dataclass(frozen=True, eq=False)
class Remainder:
    """The mission from `slot` on. `uavs` and `stations` give, for each of its own, the index in the whole mission."""

    scenario: Scenario
    slot: int
    uavs: Array
    stations: Array

    @classmethod
    def of(cls, whole: Scenario, first: Plan, now: Observation) -> "Remainder":
        """`first` is the plan that the mission set out with, which says where a loop closes.

        A UAV that is waiting for a battery is left out.
        """
        uavs = np.flatnonzero(now.ready)
        stations = np.flatnonzero(now.present)
        fleet = whole.fleet
        everyone = whole.all_stations
        ends = fleet.end_m, fleet.end_velocity_mps, fleet.end_altitude_m
        heights_vary = bool(whole.features & {"height", "terrain", "base"})
        if fleet.closed_loop:
            home_m = altitudes_m(first, whole)[:, 0] if heights_vary else None
            ends = first.position_m[:, 0], first.velocity_mps[:, 0], home_m
        end_m, end_velocity_mps, end_altitude_m = (None if end is None else end[uavs] for end in ends)
        fleet = replace(
            fleet,
            count=len(uavs),
            energy_j=now.battery_j[uavs],
            start_m=now.position_m[uavs],
            start_velocity_mps=now.velocity_mps[uavs],
            start_altitude_m=now.altitude_m[uavs] if heights_vary else None,
            end_m=end_m,
            end_velocity_mps=end_velocity_mps,
            end_altitude_m=end_altitude_m,
            closed_loop=False,
            reserve=0.0,
            depot_m=None,
            channel=whole.uav_channels[uavs] if whole.radio.channels > 1 else None,
        )
        remaining = replace(
            everyone,
            xy_m=now.station_points_m[stations, :2],
            names=tuple(everyone.names[station] for station in stations),
            weights=now.weights[stations],
            received_bits_per_hz=now.received_bits_per_hz[stations],
            elapsed_s=now.elapsed_s[stations],
            data_mbit=None if everyone.data_mbit is None else everyone.data_mbit[stations],
        )
        time = replace(whole.time, slots=whole.time.slots - now.slot)
        scenario = replace(
            whole.as_foreseen(), time=time, fleet=fleet, stations=remaining, service=None
        )  # judged whole
        if scenario.moves and whole.station_tracks_m is not None:
            tracks_m = whole.station_tracks_m[now.slot :, stations]
            scenario = scenario.with_tracks(tracks_m - tracks_m[0] + remaining.xy_m)
        if (now.status[uavs] == Status.MOUNTED).all():  # no flight limit applies
            fleet = replace(fleet, start_velocity_mps=None, end_m=None, end_velocity_mps=None, end_altitude_m=None)
            scenario = replace(scenario, fleet=fleet, no_fly=())
        return cls(scenario, now.slot, uavs, stations)

    def part_of(self, whole: Plan) -> Plan:
        """What a plan for the whole mission does in the remainder."""
        parts = {name: array[self.uavs, self.slot :] for name, array in self._arrays(whole).items()}
        own_index = np.full(max(whole.serves.max(), self.stations.max()) + 2, IDLE)  # the last entry serves IDLE
        own_index[self.stations] = np.arange(len(self.stations))
        parts["serves"] = own_index[parts["serves"]]
        if (shares := whole.shares) is not None:
            kept = (shares.slot >= self.slot) & np.isin(shares.uav, self.uavs) & np.isin(shares.station, self.stations)
            parts["shares"] = Shares(
                (*parts["serves"].shape, len(self.stations)),
                np.searchsorted(self.uavs, shares.uav[kept]),
                shares.slot[kept] - self.slot,
                np.searchsorted(self.stations, shares.station[kept]),
                shares.share[kept],
            )
        return self.joined(Plan(**parts, mounted=whole.mounted[self.uavs]))

    def joined(self, part: Plan) -> Plan:
        """A plan moved to start exactly where and as the UAVs are, which is how it would be flown."""
        fleet = self.scenario.fleet
        velocity_mps = part.velocity_mps.copy()
        assert fleet.start_m is not None
        if fleet.start_velocity_mps is not None:
            velocity_mps[:, 0] = fleet.start_velocity_mps
        shift_m = fleet.start_m[:, None] - part.position_m[:, :1]
        moved = replace(part, position_m=part.position_m + shift_m, velocity_mps=velocity_mps)
        if fleet.start_altitude_m is None:
            return moved
        later_m = altitudes_m(part, self.scenario)[:, 1:]
        return replace(moved, altitude_m=np.column_stack([fleet.start_altitude_m, later_m]))

    def continued_by(self, part: Plan) -> bool:
        """Whether a plan starts where and as the UAVs are, within the tolerances."""
        joined = self.joined(part)
        miss_m = np.linalg.norm(joined.position_m[:, 0] - part.position_m[:, 0], axis=-1)
        miss_mps = np.linalg.norm(joined.velocity_mps[:, 0] - part.velocity_mps[:, 0], axis=-1)
        miss_m += abs(altitudes_m(joined, self.scenario)[:, 0] - altitudes_m(part, self.scenario)[:, 0])
        return bool(miss_m.max() <= POSITION_TOLERANCE_M and miss_mps.max() <= VELOCITY_TOLERANCE_MPS)

    def spliced(self, whole: Plan, part: Plan) -> Plan:
        """A plan for the whole mission that follows `whole` up to the remainder, and `part` in it."""
        arrays = {name: array.copy() for name, array in self._arrays(whole).items()}
        for name, array in self._arrays(part).items():
            arrays[name][self.uavs, self.slot :] = array
        arrays["serves"][self.uavs, self.slot :] = np.append(self.stations, IDLE)[part.serves]
        shares = None if whole.shares is None and part.shares is None else self._spliced_shares(whole, part)
        arrays = {"altitude_m": None} | arrays
        return replace(part, **arrays, mounted=whole.mounted, shares=shares)

    def _spliced_shares(self, whole: Plan, part: Plan) -> Shares:
        old, new = (
            Shares.whole(plan.serves, int(plan.serves.max()) + 2) if plan.shares is None else plan.shares
            for plan in (whole, part)
        )
        kept = (old.slot < self.slot) | ~np.isin(old.uav, self.uavs)
        stations = np.append(old.station[kept], self.stations[new.station])
        return Shares(
            (*whole.serves.shape, int(max(stations.max(initial=0), self.stations.max())) + 1),
            np.append(old.uav[kept], self.uavs[new.uav]),
            np.append(old.slot[kept], new.slot + self.slot),
            stations,
            np.append(old.share[kept], new.share),
        )

    def _arrays(self, plan: Plan) -> dict[str, Any]:
        """A plan's arrays by name, with its heights if those can vary."""
        arrays = {name: getattr(plan, name) for name in ("position_m", "velocity_mps", "power_w", "serves")}
        if self.scenario.base is not None:
            arrays["on_ground"] = np.zeros(plan.serves.shape, bool) if plan.on_ground is None else plan.on_ground
        level = self.scenario.fleet.start_altitude_m is None
        return arrays if level else arrays | {"altitude_m": altitudes_m(plan, self.scenario)}
