"""The things that can be sized: which sizes there are, and the scenario of each."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.plurals import counted
from swarmsim.base.sizes import MAX_LINK_SLOTS, MAX_SLOTS, MAX_UAV_SLOTS, MAX_UAVS
from swarmsim.engine.run import Run
from swarmsim.report.wording import amount_text
from swarmsim.scenario.events import StationJoin, UavFailure
from swarmsim.scenario.load import Original
from swarmsim.scenario.parts import Time
from swarmsim.scenario.possible import least_power_w
from swarmsim.scenario.read_fleet import DEPOT_KEYS, JOULES_PER_WH
from swarmsim.scenario.types import Scenario

_ABOVE_BOUND = 1.25  # times a least time, which no plan quite reaches
_LEAST_SLOTS = 100  # so that one slot is at most 1% of a mission
_SLOTS_PER_STATION = 20  # a station's data comes in whole slots, so this many waste about 2.5% of them
_SLOT_LENGTHS_S = np.array([float(f"{digits}e{power}") for power in range(-6, 3) for digits in range(100, 1000)])
_RELIEFS = 12  # aircraft that may take turns over one station, far from its base
_MOST_BATTERIES = 10_000
_OWN_KEYS = ("start_m", "start_deg", "end_m", "end_deg", "channel")  # a further UAV cannot take these from the others


class Question(ABC):
    """What to size in a scenario. `scenario` is the one that the user gave, with `changes` made."""

    aim = "delivers every station's data"
    by_least_share = True  # whether the planner is asked for the least share of the data, whatever the objective

    def __init__(self, original: Original, changes: Mapping[str, Any]) -> None:
        self.original = original._replace(tables=original.changed(changes))
        self.scenario, notes = self.original.load({})
        self.notes = (*original.warnings(changes), *notes)
        self._check()

    def _check(self) -> None:
        if self.scenario.stations.data_mbit is None:
            raise InputError(
                f"{self.original.label}: stations.data_mbit is missing, and a mission is sized by the data that it "
                "must deliver. Add it, or --set stations.data_mbit=400 with your own figure. A mission with [service] "
                "needs none for --find fleet."
            )

    @property
    @abstractmethod
    def sizes(self) -> Array:
        """The sizes that may be tried, in ascending order."""

    @abstractmethod
    def settings(self, size: float) -> dict[str, Any]:
        """The keys that give the scenario a size."""

    @abstractmethod
    def text(self, size: float) -> str:
        """A size with its unit."""

    def first_guess(self, least: float) -> float:
        """The size to fly first, given the proved bound."""
        return least

    def bound_text(self, least: float) -> str:
        if least == math.inf:
            return f"No plan of any size {self.aim}."
        return f"Every plan needs at least {self.text(least)}."

    def success_text(self, run: Run) -> str:
        return "every station gets its data."

    def changed(self, settings: Mapping[str, Any]) -> Self:
        return type(self)(self.original, settings)

    def at(self, size: float) -> Scenario:
        return self.original.load(self.settings(size))[0]

    @property
    def _events(self) -> list[dict[str, Any]]:
        events = self.original.tables.get("events", [])
        return events if isinstance(events, list) else [events]


class Duration(Question):
    """A size is a mission's length in seconds.

    A mission has slots of the scenario's length. One that would have too few gets shorter slots, and never longer ones,
    which a UAV might not be able to turn in. Events keep their times, and those after the end do not happen.
    """

    def __init__(self, original: Original, changes: Mapping[str, Any], most_slots: int = MAX_SLOTS) -> None:
        super().__init__(original, changes)
        uavs = self.scenario.fleet.count
        stations = self.scenario.all_stations.count
        self._most_slots = min(most_slots, MAX_UAV_SLOTS // uavs, MAX_LINK_SLOTS // (uavs * stations))
        wanted = min(self.scenario.time.slots, math.ceil(_SLOTS_PER_STATION * stations / uavs))
        self._least_slots = min(max(wanted, _LEAST_SLOTS), self._most_slots)

    @cached_property
    def endurance_s(self) -> float:
        """How long the weakest battery lasts at the most frugal speed."""
        return float(self.scenario.fleet.energy_j.min() / least_power_w(self.scenario))

    @property
    def longest_s(self) -> float:
        """The longest mission whose slots stay within the limits on size."""
        return self._most_slots * self.scenario.time.slot_s

    @cached_property
    def sizes(self) -> Array:
        """A mission must outlast each station's arrival, since that station has data too."""
        slot_s = self.scenario.time.slot_s
        shorter_s = np.extract(slot_s > _SLOT_LENGTHS_S, _SLOT_LENGTHS_S)
        counts = np.arange(self._least_slots, self._most_slots + 1)
        sizes = np.append(self._least_slots * shorter_s, counts * slot_s)
        last_starts_s = np.append((self._least_slots - 1) * shorter_s, (counts - 1) * slot_s)
        joined_s = max((event.at_s for event in self.scenario.events if isinstance(event, StationJoin)), default=0)
        return sizes[(last_starts_s >= joined_s) & (sizes <= self.endurance_s)]

    def first_guess(self, least: float) -> float:
        """The bound knows nothing of ridges. Over terrain, the furthest station is therefore taken to need a visit."""
        scenario = self.scenario
        fleet = scenario.fleet
        guess_s = _ABOVE_BOUND * least or scenario.time.duration_s
        if scenario.terrain is None or fleet.start_m is None:
            return guess_s
        away_m = np.linalg.norm(scenario.stations.xy_m - fleet.start_m[:, None], axis=-1).min(axis=0).max()
        ways = 1 + (fleet.closed_loop or fleet.end_m is not None)
        return guess_s + _ABOVE_BOUND * ways * float(away_m) / fleet.max_speed_mps

    def settings(self, size: float) -> dict[str, Any]:
        slot_s = self.scenario.time.slot_s
        if size < self._least_slots * slot_s:
            slot_s = float(f"{size / self._least_slots:.3g}")
        time = Time(round(size / slot_s), slot_s)
        events = [event for event in self._events if time.slot_at(event["at_s"]) < time.slots]
        return {"time.slots": time.slots, "time.slot_s": time.slot_s, "events": events}

    def text(self, size: float) -> str:
        return f"{size:,.7g} s"


class LeastEnergy(Duration):
    """A size is a mission's length, within which the planner is asked for the least energy."""

    by_least_share = False

    def settings(self, size: float) -> dict[str, Any]:
        return super().settings(size) | {"objective": {"kind": "energy"}}

    def success_text(self, run: Run) -> str:
        return f"every station gets its data, for {energy_text(run.uav_energy_j.sum())}."


def energy_text(energy_j: float) -> str:
    return f"{amount_text(energy_j / JOULES_PER_WH)} Wh ({amount_text(energy_j / 1000)} kJ)"


class FleetSize(Question):
    """A size is a number of UAVs.

    A smaller fleet is the first UAVs of the scenario's, with their entries of each list and their events. A depot lays
    its pads out anew, and the number of channels stays.
    """

    @cached_property
    def fixed_by(self) -> str | None:
        """A list that says nothing of a further UAV, so that the fleet cannot grow."""
        differing = (key for key, each in self._lists.items() if key in _OWN_KEYS or each.count(each[0]) < len(each))
        return next((f"fleet.{key}" for key in differing), None)

    @cached_property
    def sizes(self) -> Array:
        """Up to as many as can be of use, besides those that fail."""
        scenario = self.scenario
        stations = scenario.all_stations.count
        useful = self._useful + sum(isinstance(event, UavFailure) for event in scenario.events)
        allowed = min(MAX_UAVS, min(MAX_UAV_SLOTS, MAX_LINK_SLOTS // stations) // scenario.time.slots)
        return np.arange(1, max(scenario.fleet.count, 0 if self.fixed_by else min(useful, allowed)) + 1)

    @property
    def _useful(self) -> int:
        """A station takes one UAV at a time."""
        return self.scenario.all_stations.count

    def settings(self, size: float) -> dict[str, Any]:
        count = int(size)
        lists = {f"fleet.{key}": (each + each[-1:] * count)[:count] for key, each in self._lists.items()}
        events = [event for event in self._events if event.get("uav", 0) < count]
        settings = {"fleet.count": count, **lists, "events": events}
        if (base := self.scenario.base) is not None and base.batteries is not None:
            settings["base.batteries"] = max(base.batteries, count)  # each aircraft comes with one
        return settings

    def text(self, size: float) -> str:
        return counted(int(size), "UAV")

    def bound_text(self, least: float) -> str:
        if self.sizes[-1] < least < math.inf:
            return f"Every plan needs more than {self.text(self.sizes[-1])}."
        return super().bound_text(least)

    @property
    def _lists(self) -> dict[str, list[Any]]:
        """The keys of [fleet] that have an entry for each UAV."""
        fleet = self.original.tables.get("fleet", {})
        return {key: value for key, value in fleet.items() if isinstance(value, list) and key not in DEPOT_KEYS}


class ServiceFleet(FleetSize):
    """A size is a number of aircraft that keep `[service]`, with `batteries`, or with no limit on those."""

    aim = "keeps the service"
    by_least_share = False
    batteries: int | None = None

    def _check(self) -> None:
        """The service is what must be delivered, so the stations need no data."""

    @property
    def _useful(self) -> int:
        return max(2 * self.scenario.all_stations.count, _RELIEFS)

    def with_batteries(self, batteries: int | None) -> Self:
        question = copy.copy(self)
        question.batteries = batteries
        return question

    def most_batteries(self, count: int) -> int:
        """Enough for a new one at every landing."""
        assert self.scenario.base is not None
        time = self.scenario.time
        return min(count * math.ceil(time.duration_s / (self.scenario.base.swap_s + 2 * time.slot_s)), _MOST_BATTERIES)

    def settings(self, size: float) -> dict[str, Any]:
        settings = super().settings(size)
        if self.scenario.base is not None:
            base = self.original.tables["base"] | {"batteries": self.batteries}
            settings.pop("base.batteries", None)
            settings["base"] = {key: value for key, value in base.items() if value is not None}
        return settings

    def text(self, size: float) -> str:
        if self.batteries is None:
            return f"{int(size):,} aircraft"
        return f"{int(size):,} aircraft and {self.batteries:,} {'battery' if self.batteries == 1 else 'batteries'}"

    def success_text(self, run: Run) -> str:
        return "the flight keeps the service and every limit."
