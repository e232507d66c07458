"""The last step: flying the best flight in the simulator, and correcting the model by the difference.

The search samples each slot sparsely and reads the terrain from tables. So a station may get a little more or less than
the model says, and the ground or the battery may be a little nearer. Each round measures that, and finishes again.
Heights that miss narrowly are repaired before they are flown.
"""

import numpy as np

from swarmsim import Plan, Run

from .candidate import Candidate, Draft
from .heights import with_valid_heights
from .keeper import Keeper
from .kernels.data import World
from .model import Model
from .tables import frugal_energy_j, quadrature
from .work import Meter, flight_seconds, simulation_seconds

_CARE = 2.5  # times the usual steps in the last finish, which is made only a few times
_CAREFUL_S = 1.0  # of work for one flight, beyond which it gets none
_REVERSAL_FACTOR = 20.0  # from the start, so high a price would slow the descent
_CLOSE_ENOUGH = 1e-3  # the share of the model's least score that may be lost in the simulator
_HEIGHT_STEP = 0.005  # how much further than it was passed a bound on the height is drawn in


def calibrate(model: Model, flight: Draft, rounds: int, meter: Meter, keeper: Keeper) -> float:
    """Offer the plan of each round. They end early with one that passes, and gives what the model says.

    Returns the share by which the model's rates were off before any correction.
    """
    if not meter.charge(0) and flight.value >= 0 and not keeper.offer(_repaired(model, flight)).violations:
        return 0.0
    error = 0.0
    world = _finer(model)
    care = float(np.clip(_CAREFUL_S / flight_seconds(model), 1.0, _CARE))
    random = np.random.default_rng(model.scenario.seed)
    for turn in range(rounds):
        meter.charge(simulation_seconds(model))
        if meter.is_overdue:
            break
        candidate = Candidate(model, flight, meter, random)
        candidate.world = world
        if turn and (world.channel.shadows.table.size or world.radio.modem.table.size):
            # Whole slots may have to change hands.
            candidate.descend(model.parameters.finishing_sharpness, 0, 0.0)
            candidate.sharpen(model.parameters.finishing_sharpness / 4, model.parameters.rounds // 2)
        finished = candidate.finish(care=care)
        if turn == 0 and finished.value < (1 - _CLOSE_ENOUGH) * flight.value:
            keeper.offer(_repaired(model, flight))
        flight = finished
        if flight.value < 0 and meter.is_overdue:
            break
        run = keeper.offer(_repaired(model, flight))
        if run.violations and flight.value < 0:  # the model saw it too, so there is nothing to correct
            break
        scores = run.station_rates_bps_hz / model.scenario.stations.shares
        if turn == 0 and not run.violations:
            error = float(np.abs(scores - flight.scores).sum() / max(flight.scores.sum(), 1e-300))
        agrees = model.goal.value(scores) >= (1 - _CLOSE_ENOUGH) * model.goal.value(flight.scores)
        if not run.violations and ((agrees and model.goal.shortfall(scores) <= 1) or not meter.charge(0)):
            break
        world = _corrected(model, world, flight, run)
    return error


def _repaired(model: Model, flight: Draft) -> Plan:
    return with_valid_heights(model.scenario, model.units.plan(flight.state, flight.serves))


def _finer(model: Model) -> World:
    """The world with more samples in each slot, and with a higher price on the slight reversals that are left."""
    motion = model.world.motion
    radio = model.world.radio
    battery = model.world.battery
    continuous = model.scenario.continuous
    return model.world._replace(
        radio=radio._replace(samples=quadrature(continuous, radio.samples.weights.size + 1)),
        motion=motion._replace(reversal_price=_REVERSAL_FACTOR * motion.reversal_price),
        battery=battery._replace(samples=quadrature(continuous, 2 * battery.samples.weights.size)),
    )


def _corrected(model: Model, world: World, flight: Draft, run: Run) -> World:
    radio = world.radio
    budget = world.battery.budget.copy()
    floor = world.airspace.floor.copy()
    ceiling = world.airspace.ceiling.copy()
    broken = {breach.limit for breach in run.violations}
    if "energy" in broken:  # a UAV whose battery is empty stops serving, so the rates say nothing
        used_j = model.scenario.energy.used_j(run.plan.velocity_mps, run.plan.altitude_m).max(axis=1)
        over = (used_j - model.scenario.fleet.energy_j) / frugal_energy_j(model.units)
        budget -= np.where(over > 0, 1.2 * over + model.parameters.margin * budget, 0.0)
    else:
        flown = run.station_rates_bps_hz / model.scenario.stations.shares - radio.earned
        modelled = flight.scores - radio.earned
        ratio = np.divide(flown, modelled, out=np.ones(model.stations), where=modelled > 1e-12)
        radio = radio._replace(worth=radio.worth * np.clip(ratio, 0.5, 2.0))
    for breach in run.violations:
        if breach.limit in ("clearance", "altitude") and breach.uav is not None:
            nearby = breach.uav, slice(max(breach.slot - 1, 0), breach.slot + 2)
            step = abs(breach.value - breach.allowed) / model.units.length_m + _HEIGHT_STEP
            if breach.limit == "clearance":
                floor[nearby] = np.maximum(floor[nearby], world.airspace.floor[nearby] + step)
            else:
                ceiling[nearby] = np.minimum(ceiling[nearby], world.airspace.ceiling[nearby] - step)
    airspace = world.airspace._replace(floor=floor, ceiling=ceiling)
    return world._replace(radio=radio, battery=world.battery._replace(budget=budget), airspace=airspace)
