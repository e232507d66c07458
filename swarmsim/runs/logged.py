"""A flight that was scored from its logs, beside the run that it was meant to follow."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.base.errors import InputError
from swarmsim.base.reading import parse_json, read_text
from swarmsim.base.sizes import MAX_UAV_SLOTS, MAX_UAVS
from swarmsim.base.table import COORDINATE, NOT_NEGATIVE, REQUIRED, Range, Table
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.physics import closest_approach_m
from swarmsim.planning.replan import Replan
from swarmsim.runs.tracks import PAD_ALLOWANCE_M, FlownPaths, fly_motion, points_m
from swarmsim.scenario.parts import JOULES_PER_WH

FLOWN = "flown.json"
FORMAT = "swarmsim-flight"
VERSION = 1

_SECONDS = Range(-1e15, 1e15)


@dataclass(frozen=True)
class Timing:
    """When a UAV's mission began on its log's clock, how that was found, and its greatest delay (below 0: lead).

    With a base, `span_s` is the part of the mission that the log is for.
    """

    uav: int
    log: str
    start_s: float
    start_from: str
    late_s: float
    span_s: tuple[float, float] | None = None

    def as_dict(self) -> dict[str, Any]:
        values = asdict(self)
        span_s = values.pop("span_s")
        return values if span_s is None else values | {"from_s": span_s[0], "to_s": span_s[1]}


@dataclass(frozen=True, eq=False)
class Logged:
    """`planned` and its `replans` are the run that was to be flown. `warnings` say where the logs fell short."""

    planned: Run
    replans: tuple[Replan, ...]
    motion: FlownPaths
    timings: tuple[Timing, ...]
    warnings: tuple[str, ...] = ()

    @cached_property
    def run(self) -> Run:
        """The flight as the simulator scored it. Each planned slot is `run.scenario.time.parts` of its slots."""
        return fly_motion(self.planned, self.motion)

    @cached_property
    def planned_m(self) -> Array:
        """[UAV, boundary, 3]: where each UAV should have been at the flight's slot boundaries."""
        time = self.run.scenario.time
        time_s = np.arange(time.slots + 1) * time.slot_s
        return np.stack([points_m(self.planned, uav, time_s) for uav in range(len(self.motion.known))])

    @cached_property
    def errors_m(self) -> Array:
        """[UAV, boundary]: how far from there it was, or NaN once it was out of the air."""
        flying = self.run.trace.status <= Status.MOUNTED
        errors_m = np.linalg.norm(self._flown_m - self.planned_m, axis=-1)
        return np.where(np.pad(flying, ((0, 0), (1, 0)), constant_values=True), errors_m, np.nan)

    @cached_property
    def _flown_m(self) -> Array:
        return np.append(self.run.trace.position_m, self.run.trace.altitude_m[..., None], axis=-1)

    @cached_property
    def figures(self) -> dict[str, Any]:
        """What a summary holds beside those of any run."""
        has_objective = not self.planned.scenario.choices["objective"].is_default
        return {
            "planned_objective_bps_hz": self.planned.objective_bps_hz,
            **({"planned_objective_value": self.planned.objective_value} if has_objective else {}),
            "kept_share": self._kept_share(),
            "least_separation_m": self._least_separation_m(),
            "zones_entered": self._zones_entered(),
            "flights": [timing.as_dict() | self._flight(timing) for timing in self.timings],
            "warnings": list(self.warnings),
        }

    def _kept_share(self) -> float | None:
        """Where less is better, a flight that took twice as much kept half."""
        values = [self.run.objective_value, self.planned.objective_value]
        kept, whole = reversed(values) if self.planned.scenario.objective.lower_is_better else values
        return kept / whole if whole > 0 else None

    def _flight(self, timing: Timing) -> dict[str, float]:
        rows = slice(None)
        if timing.span_s is not None:
            first, last = (round(time_s / self.run.scenario.time.slot_s) for time_s in timing.span_s)
            rows = slice(first, last + 1)
        errors_m = self.errors_m[timing.uav, rows]
        flown_m = self._flown_m[timing.uav, rows][~np.isnan(errors_m)]
        if not len(flown_m):  # an earlier log of this UAV was cut off
            return dict.fromkeys(("scored_s", "worst_error_m", "mean_error_m", "least_height_m"), 0.0)
        heights_m = flown_m[:, 2] - self.run.scenario.ground_m(flown_m[:, :2])
        if timing.span_s is not None:  # the take-off and the landing do not count
            away = np.linalg.norm(flown_m[:, :2] - self.run.scenario.pads_m[timing.uav, :2], axis=1) > PAD_ALLOWANCE_M
            heights_m = heights_m[away] if away.any() else heights_m.max(keepdims=True)
        return {
            "scored_s": (len(flown_m) - 1) * self.run.scenario.time.slot_s,
            "worst_error_m": float(np.nanmax(errors_m)),
            "mean_error_m": float(np.nanmean(errors_m)),
            "least_height_m": float(heights_m.min()),
        }

    def _least_separation_m(self) -> float | None:
        trace = self.run.trace
        slot_s = self.run.scenario.time.slot_s
        least_m = []
        climb_mps = np.diff(trace.altitude_m)[..., None] / slot_s
        velocities_mps = (
            np.append(ends, climb_mps, axis=-1) for ends in (trace.velocity_mps[:, :-1], trace.velocity_mps[:, 1:])
        )
        motion = np.stack([self._flown_m[:, :-1], *velocities_mps], axis=1)
        flying = trace.status == Status.FLYING
        for first, second in combinations(range(len(flying)), 2):
            if (both := flying[first] & flying[second]).any():
                offset_m, velocity_mps, next_velocity_mps = (motion[first] - motion[second])[:, both]
                least_m.append(float(closest_approach_m(offset_m, velocity_mps, next_velocity_mps, slot_s).min()))
        return min(least_m, default=None)

    def _zones_entered(self) -> list[dict[str, Any]]:
        breaches = defaultdict(list)
        slot_s = self.run.scenario.time.slot_s
        for violation in self.run.violations:
            if violation.limit == "no_fly":
                breaches[violation.uav, violation.other].append(violation)
        return [
            {
                "uav": uav,
                "zone": zone,
                "at_s": found[0].slot * slot_s,
                "depth_m": max(violation.allowed - violation.value for violation in found),
            }
            for (uav, zone), found in breaches.items()
        ]

    @property
    def notes(self) -> list[str]:
        """The figures in sentences, and then the warnings."""
        return [*self._sentences(), *self._beyond_the_model(), *self.warnings]

    def _sentences(self) -> Iterator[str]:
        figures = self.figures
        scenario = self.planned.scenario
        if (share := figures["kept_share"]) is not None:
            planned = f"{self.planned.objective_value:.4g} {self.planned.objective_unit}".strip()
            if scenario.objective.lower_is_better:
                flown = self.run
                yield f"The flight's {flown.objective_kind} was {flown.objective_value:.4g}, for a planned {planned}."
            else:
                yield f"The flight kept {share:.1%} of the planned {planned}."
        for flight in figures["flights"]:
            low = f", and came within {flight['least_height_m']:.0f} m of the ground" if scenario.terrain else ""
            sortie = f", taking off at {flight['from_s']:g} s," if "from_s" in flight else ""
            delay = f"{abs(flight['late_s']):.1f} s {'early' if flight['late_s'] < -0.05 else 'late'}"
            yield (
                f"UAV {flight['uav']}{sortie} was up to {delay} "
                f"and {flight['worst_error_m']:.1f} m off ({flight['mean_error_m']:.1f} m on average){low}. "
                f"Its mission starts at {flight['start_s']:.2f} s in {flight['log']}, {flight['start_from']}."
            )
        if (least_m := figures["least_separation_m"]) is not None:
            yield f"The least separation was {least_m:.1f} m, and {scenario.fleet.min_separation_m:g} m is required."
        for entry in figures["zones_entered"]:
            yield "UAV {uav} entered no-fly zone {zone} at {at_s:.1f} s, and went {depth_m:.2f} m deep.".format(**entry)
        if scenario.no_fly and not figures["zones_entered"]:
            yield "No UAV entered a no-fly zone."

    def _beyond_the_model(self) -> Iterator[str]:
        """A real vehicle overshoots a little, which is not worth a word."""
        fleet = self.planned.scenario.fleet
        flown = self.run.scenario.fleet
        if flown.max_speed_mps > 1.1 * fleet.max_speed_mps:
            yield f"Air speed reached {flown.max_speed_mps:.1f} m/s, against a limit of {fleet.max_speed_mps:g}."
        batteries = list(enumerate(self.run.uav_energy_j.tolist()))
        if self.run.sorties is not None:
            batteries = [(sortie.uav, sortie.energy_wh * JOULES_PER_WH) for sortie in self.run.sorties]
        for uav, used_j in batteries:
            if (share := used_j / fleet.energy_j[uav]) > 1.01:
                yield f"By the airframe's model, UAV {uav} used {share:.0%} of the energy that it may use."

    def as_json(self) -> str:
        """The content of flown.json."""
        motion = zip(
            self.motion.known.tolist(), self.motion.control_m.tolist(), self.motion.altitude_m.tolist(), strict=True
        )
        values = {
            "format": FORMAT,
            "version": VERSION,
            "parts": self.run.scenario.time.parts,
            "timings": [timing.as_dict() for timing in self.timings],
            "warnings": self.warnings,
            "uavs": [dict(zip(("known", "control_m", "altitude_m"), uav, strict=True)) for uav in motion],
        }
        return f"{json.dumps(values, separators=(',', ':'))}\n"


def _span_s(table: Table) -> tuple[float, float]:
    return table.number("from_s", REQUIRED, NOT_NEGATIVE), table.number("to_s", REQUIRED, NOT_NEGATIVE)


def read_logged(path: Path, planned: Run, replans: tuple[Replan, ...]) -> Logged:
    """Read flown.json. Raises `InputError` for anything that is wrong."""
    values = parse_json(read_text(path), path)
    if not isinstance(values, dict) or values.get("format") != FORMAT:
        raise InputError(f'{path} lacks "format": "{FORMAT}". Restore the file, or score the logs again.')
    root = Table(values, str(path))
    root.check_version(VERSION)
    count = len(planned.plan.serves)
    parts = planned.scenario.time.slots * root.integer("parts", REQUIRED, Range(1, 1e6))
    root.items("uavs", count, "UAV of plan.json")
    uavs = root.tables("uavs", MAX_UAVS)
    motion = FlownPaths(
        np.array([uav.points("control_m", parts + 2, "control point") for uav in uavs]),
        np.array([uav.numbers("altitude_m", REQUIRED, COORDINATE, parts + 1, "boundary") for uav in uavs]),
        np.array([uav.integer("known", REQUIRED, Range(1, parts)) for uav in uavs]),
    )
    timings = tuple(
        Timing(
            table.integer("uav", REQUIRED, Range(0, count - 1)),
            table.text("log"),
            table.number("start_s", REQUIRED, _SECONDS),
            table.text("start_from"),
            table.number("late_s", REQUIRED, _SECONDS),
            _span_s(table) if "from_s" in table else None,
        )
        for table in root.tables("timings", MAX_UAV_SLOTS)
    )
    if not isinstance(warnings := root.get("warnings"), list):
        root.refuse("warnings", warnings, "not a list. Restore the file.")
    return Logged(planned, replans, motion, timings, tuple(map(str, warnings)))
