"""Flying a mission from its first slot to its last."""

from collections import defaultdict

import numpy as np

from swarmsim.base.arrays import frozen
from swarmsim.base.progress import report_progress
from swarmsim.engine.clock import AUDIT, COMMAND, Clock, Process
from swarmsim.engine.commands import Briefing, CommandSource, PlanSource
from swarmsim.engine.run import Run
from swarmsim.engine.world import World
from swarmsim.plan.types import Plan, check_fit
from swarmsim.scenario.events import Event
from swarmsim.scenario.types import Scenario


def simulate(scenario: Scenario, plan: Plan) -> Run:
    """Fly a plan and score it. A broken limit is part of the result; a plan that does not fit is an `InputError`."""
    check_fit(plan, scenario)
    return fly(scenario, PlanSource(plan), plan)


def fly(scenario: Scenario, source: CommandSource, plan: Plan) -> Run:
    """Fly what a source commands. `plan`, the one that the mission set out with, is only kept in the result."""
    env = Clock()
    world = World(env, scenario, source.launches())
    env.process(_conduct(env, scenario, world, source))
    env.run()
    world.trace.seal()
    elapsed_s = np.array([station.elapsed_s(scenario.time.slots) for station in world.stations])
    received = np.array([station.received_bits_per_hz for station in world.stations])
    return Run(
        scenario=scenario,
        plan=plan,
        trace=world.trace,
        events=tuple(sorted(world.journal.entries, key=lambda entry: entry["slot"])),
        violations=tuple(sorted(world.journal.violations, key=lambda violation: violation.slot)),
        violation_count=world.journal.breaches.total(),
        station_rates_bps_hz=frozen(received / np.where(elapsed_s > 0, elapsed_s, np.nan)),
        connection_s=frozen([station.served_slots * scenario.time.slot_s for station in world.stations]),
    )


def _conduct(env: Clock, scenario: Scenario, world: World, source: CommandSource) -> Process:
    """Opens each slot with its events and commands, and closes it by checking the airspace."""
    due: dict[int, list[Event]] = defaultdict(list)
    for event in scenario.events:
        due[scenario.time.slot_at(event.at_s)].append(event)
    for slot in range(scenario.time.slots):
        yield env.until(slot, COMMAND)
        if slot % 2000 == 1999:
            report_progress(f"slot {slot + 1:,} of {scenario.time.slots:,}")
        news = due.get(slot, [])
        for event in news:
            world.undergo(slot, event)
        for uav, command in zip(world.uavs, source.commands(Briefing(slot, world, news)), strict=True):
            uav.command = command
        yield env.until(slot, AUDIT)
        world.limits.airspace(slot)
