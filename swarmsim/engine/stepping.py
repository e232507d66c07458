"""The engine, a slot at a time. Everything that flies a mission is a loop over `Engine.fly_slot`."""

from collections import defaultdict
from typing import Any

import numpy as np

from swarmsim.base.arrays import Array, frozen
from swarmsim.base.errors import InputError
from swarmsim.base.progress import report_progress
from swarmsim.engine.actions import Actions, Command, Launch, checked_launch, checked_orders
from swarmsim.engine.observation import Observation
from swarmsim.engine.run import Run
from swarmsim.engine.script import Script
from swarmsim.engine.world import World
from swarmsim.physics import advance
from swarmsim.plan.types import Plan, ready_to_fly
from swarmsim.scenario.events import Event
from swarmsim.scenario.margins import with_margins
from swarmsim.scenario.types import Scenario

_SLOTS_PER_REPORT = 2000


def simulate(scenario: Scenario, plan: Plan) -> Run:
    """Fly a plan and score it. A broken limit is part of the result; a plan that does not fit is an `InputError`."""
    plan = ready_to_fly(plan, scenario)
    script = Script(plan, scenario)
    engine = Engine(scenario, script.launch())
    for slot in range(scenario.time.slots):
        engine.fly_slot(*script.at(slot))
    return engine.run(plan)


class Engine:
    """Flies one mission. `observation` is the present state, and `step` takes the mission one slot on."""

    def __init__(self, scenario: Scenario, launch: Launch) -> None:
        self.scenario = scenario
        self._foreseen = with_margins(scenario.as_foreseen())
        self._start = checked_launch(launch, scenario)
        self._world = World(scenario, self._start)
        self._due: dict[int, list[Event]] = defaultdict(list)
        for event in scenario.events:
            self._due[scenario.time.slot_at(event.at_s)].append(event)
        self._asked_ground = None if scenario.base is None else np.zeros(self._world.trace.serves.shape, bool)
        self._slot = 0
        self._observation: Observation | None = None
        self._open_slot()

    @property
    def done(self) -> bool:
        return self._slot == self.scenario.time.slots

    @property
    def violation_count(self) -> int:
        """The breaches of limits so far."""
        return self._world.journal.breaches.total()

    @property
    def observation(self) -> Observation:
        if self._observation is None:
            self._observation = self._observe()
        return self._observation

    def step(self, actions: Actions, planned_step_m: Array | None = None) -> Observation:
        """Fly one slot, and say how things stand. The arguments are those of `fly_slot`."""
        self.fly_slot(actions, planned_step_m)
        return self.observation

    def fly_slot(self, actions: Actions, planned_step_m: Array | None = None) -> None:
        """Fly one slot. Actions that cannot be flown raise `InputError`, and leave the state as it was.

        `planned_step_m` [UAV], as east + north·j, is how far a plan says that each UAV moves. It is checked against
        the motion, and never obeyed.
        """
        slot = self._slot
        if self.done:
            raise InputError(f"The mission has flown all its {slot} slots. Start another.")
        orders = checked_orders(actions, slot, len(self._world.uavs), self.scenario)
        if actions.altitude_m is None and self.scenario.terrain is not None:
            orders = orders._replace(commands=self._following_the_ground(orders.commands, orders.on_ground))
        if self._asked_ground is not None and orders.on_ground is not None:
            self._asked_ground[:, slot] = orders.on_ground
        steps_m = [None] * len(orders.commands) if planned_step_m is None else planned_step_m.tolist()
        self._world.fly_slot(slot, orders, steps_m)
        self._slot += 1
        if self._slot % _SLOTS_PER_REPORT == 0:
            report_progress(f"slot {self._slot:,} of {self.scenario.time.slots:,}")
        self._open_slot()

    def note(self, kind: str, **details: Any) -> None:
        """Add an entry to the log of events, at the present slot."""
        self._world.journal.note(self._slot, kind, **details)

    def run(self, plan: Plan | None = None, last_plan: Plan | None = None) -> Run:
        """The finished mission, with the plan that it set out with and the last that it adopted.

        Without a plan, the run gets one that does what the UAVs did, so that it replays.
        """
        world = self._world
        time = self.scenario.time
        if not self.done:
            raise InputError(f"The mission has flown {self._slot} of its {time.slots} slots. Finish it first.")
        world.trace.seal()
        shares = world.links.as_asked()
        return Run(
            scenario=self.scenario,
            plan=self._as_plan(shares) if plan is None else plan,
            trace=world.trace,
            events=tuple(sorted(world.journal.entries, key=lambda entry: entry["slot"])),
            violations=tuple(sorted(world.journal.violations, key=lambda violation: violation.slot)),
            violation_count=self.violation_count,
            station_rates_bps_hz=world.ground.mean_rates_bps_hz(),
            connection_s=frozen([station.served_slots * time.slot_s for station in world.ground.stations]),
            last_plan=last_plan,
            deliveries=world.links.deliveries(),
            shares=shares,
            station_tracks_m=None if world.ground.tracks_m is None else frozen(world.ground.tracks_m),
            sorties=None if self.scenario.base is None else world.sorties(),
            overdue_s=0.0 if world.service is None else world.service.overdue_s,
            simulator=simulate,
        )

    def _following_the_ground(self, commands: list[Command], on_ground: list[bool] | None) -> list[Command]:
        uavs = self._world.uavs
        slot_s = self.scenario.time.slot_s
        ends_m = [
            advance(uav.position_m, uav.velocity_mps, command[0], slot_s) if uav.flying else uav.position_m
            for uav, command in zip(uavs, commands, strict=True)
        ]
        heights_m = self.scenario.ground_m(np.array(ends_m)[:, None].view(float)) + self.scenario.fleet.altitude_m
        if on_ground is not None:
            heights_m = np.where(on_ground, [uav.altitude_m for uav in uavs], heights_m)
        return [(*command[:3], height_m) for command, height_m in zip(commands, heights_m.tolist(), strict=True)]

    def _open_slot(self) -> None:
        """Let the stations walk, and the slot's events and fading happen."""
        world = self._world
        world.ground.walk(self._slot)
        for event in self._due.get(self._slot, ()):
            world.apply(self._slot, event)
        if not self.done:
            world.links.medium.fade(self._slot)
        self._observation = None

    def _observe(self) -> Observation:
        slot = self._slot
        trace = self._world.trace
        ground = self._world.ground
        medium = self._world.links.medium
        uavs = self._world.uavs
        known = ground.appeared
        last = max(slot - 1, 0)  # an unflown slot is idle in the trace
        fleet = (
            trace.position_m[:, slot].copy(),
            trace.velocity_mps[:, slot].copy(),
            trace.altitude_m[:, slot].copy(),
            np.array([uav.battery_j - uav.margin_j if uav.battery_j > uav.margin_j else 0.0 for uav in uavs]),
            trace.status[:, last if self.done else slot].copy(),
            trace.serves[:, last].copy(),
            trace.rate_bps_hz[:, last].copy(),
        )
        progress = ground.received_bits_per_hz[:known].copy(), ground.elapsed_s(slot)
        updated_s = ground.updated_s[:known].copy()
        for array in (*fleet, *progress, updated_s):
            array.setflags(write=False)
        fading = None if medium.fading is None else frozen(medium.fading[: len(uavs), :known])
        waiting = None if self.scenario.base is None else frozen([not uav.ready for uav in uavs], bool)
        events = tuple(self._due.get(slot, ()))
        later = fading, updated_s, waiting, self._shadowing()
        return Observation(self._foreseen, slot, events, *fleet, *ground.roster, *progress, *later)

    def _shadowing(self) -> Array | None:
        if (shadowing := self._world.links.medium.shadowing) is None:
            return None
        antennas_m = self._world.ground.roster[0]
        points_m = self._world.trace.points_m(self._slot)
        return frozen(shadowing.gain(points_m[:, None], np.arange(len(antennas_m)), antennas_m[:, None])[..., 0])

    def _as_plan(self, shares: Any) -> Plan:
        """What was flown, and for a UAV that went down, the command that its battery could not pay for."""
        trace = self._world.trace
        velocity_mps = trace.velocity_mps.copy()
        altitude_m = trace.altitude_m.copy()
        for uav in self._world.uavs:
            if uav.last_command is not None:
                slot, velocity, height_m = uav.last_command
                velocity_mps[uav.index, slot + 1] = velocity.real, velocity.imag
                altitude_m[uav.index, slot + 1 :] = height_m
        level = self.scenario.terrain is None and (altitude_m == self.scenario.fleet.altitude_m).all()
        return Plan(
            trace.position_m,
            velocity_mps,
            trace.power_w,
            trace.serves,
            self._start.mounted,
            altitude_m=None if level else altitude_m,
            shares=shares,
            on_ground=self._asked_ground,
        )
