"""The last touches to a plan that has passed. Each is flown again, and kept only if it passes too."""

from dataclasses import replace

import numpy as np

from swarmsim import IDLE, Plan, Run, Shares, simulate

from ..flight import Flight, link_scores
from ..shares import best_shares
from .heights import with_calm_heights
from .keeper import Keeper
from .kernels.data import Array
from .model import Model

_CALMING_LOSSES = 0.01, 0.002  # of a link's rate, which are tried in turn
_CALMING_PRICE = 0.002  # the share of the value that calm heights may cost
_MOST_LINKS = 50_000_000  # UAVs × slots × stations, whose rates the programme for shares holds at once


def calm_heights(model: Model, keeper: Keeper) -> None:
    held = keeper.best
    if held is None or held.plan.altitude_m is None or not model.units.heights_free:
        return
    for loss in _CALMING_LOSSES:
        run = simulate(model.scenario, with_calm_heights(held, model.stations_m, loss))
        if not run.violations and _nearly_as_good(model, run, held):
            keeper.best = run
            return


def _nearly_as_good(model: Model, run: Run, held: Run) -> bool:
    """No station may lose data that it had all of."""
    if run.rank >= held.rank:
        return True
    if model.scenario.objective.minimises_energy or held.collected_share == 1 != run.collected_share:
        return False
    return model.value(run) >= (1 - _CALMING_PRICE) * model.value(held)


def share_exactly(model: Model, keeper: Keeper) -> None:
    """Replace the schedule by the best shares for its flight and powers."""
    scenario = model.scenario
    held = keeper.best or keeper.miss
    if held is None or not scenario.radio.shared or model.uavs * model.slots * model.stations > _MOST_LINKS:
        return

    plan = held.plan
    scores = link_scores(scenario, Flight(plan.position_m, plan.velocity_mps, plan.altitude_m), plan.power_w)
    keeper.offer(_with_shares(plan, best_shares(scenario, scores)[0]))


def drop_dead_links(model: Model, keeper: Keeper) -> None:
    """Leave out the links that delivered nothing. That can only lessen the interference."""
    held = keeper.best
    if held is None or not model.scenario.radio.least_sinr:
        return
    plan = held.plan
    live = held.deliveries
    if plan.shares is None:
        serves = np.full(plan.serves.shape, IDLE)
        serves[live.uav, live.slot] = live.station
        if (serves == plan.serves).all():
            return
        plan = replace(plan, serves=serves, power_w=_silenced(plan, serves))
    else:
        plan = _with_shares(plan, Shares(plan.shares.shape, live.uav, live.slot, live.station, live.share))
    if not (run := simulate(model.scenario, plan)).violations:
        keeper.best = run


def _with_shares(plan: Plan, shares: Shares) -> Plan:
    power_w = _silenced(plan, shares.largest())
    return Plan(plan.position_m, plan.velocity_mps, power_w, altitude_m=plan.altitude_m, shares=shares)


def _silenced(plan: Plan, serves: Array) -> Array:
    return np.where(serves == IDLE, 0.0, plan.power_w)
