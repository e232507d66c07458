"""Bounds without interference for plans that cannot be everywhere: flights from given starts, and one mounted radio."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.relaxation import Relaxation, water_level
from swarmsim.ceiling.signal import Signal

_PRICE_ROUNDS = 120
_MOUNTED_GAP = 1e-3
_MOUNTED_WORK = 1e6  # boxes × stations, in all
_QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])


def travel_bound(relaxation: Relaxation) -> float:
    """The least of each station's ceiling if it were alone, and of the ceilings at a series of prices.

    At any prices each UAV serves the station that pays most. Those that then lag become dearer, as in mirror descent.
    """
    worth = relaxation.worth
    reaches = relaxation.reaches.items()
    alone = relaxation.earned.copy()
    for period, reach in reaches:
        alone[period.stations] += worth[period.stations] * (reach.slots @ reach.rates.max(axis=1))
    least = float(alone.min())
    log_prices = np.zeros(len(worth))
    for step in range(_PRICE_ROUNDS if least > 0 else 0):
        prices = np.exp(log_prices - log_prices.max())
        totals = relaxation.earned.copy()
        for period, reach in reaches:
            chosen = (reach.rates * prices[period.stations]).argmax(axis=2)[..., None]
            carried = reach.slots[:, None, None] * np.take_along_axis(reach.rates, chosen, axis=2)
            totals += worth * np.bincount(period.stations[chosen].ravel(), carried.ravel(), len(worth))
        least = min(least, float(np.average(totals, weights=prices / worth)))
        log_prices -= np.minimum(totals / least - 1, 1.0) / (2 + step / 4)
    return least


def mounted_bound(relaxation: Relaxation, signal: Signal, enough: float) -> float:
    """The ceiling for one transmitter that stays anywhere, or `enough` if that is more.

    It is best within the stations' bounding box, which is quartered over and over. Within a box, each link has at most
    the rate at the box's nearest point.
    """
    xy_m = np.vstack([period.xy_m for period in relaxation.periods])
    slots = sum(period.slots for period in relaxation.periods)

    def most(centres_m: Array, half_m: Array) -> Array:
        rates = np.full((len(centres_m), len(relaxation.worth)), 1e-100)
        for period in relaxation.periods:
            distance_m = np.linalg.norm(np.maximum(np.abs(centres_m[:, None] - period.xy_m) - half_m, 0), axis=-1)
            rates[:, period.stations] = np.maximum(rates[:, period.stations], signal.rate(distance_m))
        return water_level(relaxation.earned, relaxation.worth * rates, slots)

    centres_m = (xy_m.min(axis=0) + xy_m.max(axis=0))[None] / 2
    half_m = np.ptp(xy_m, axis=0) / 2
    work = 0.0
    reached = enough
    while True:
        bounds = most(centres_m, half_m)
        reached = max(reached, most(centres_m, 0 * half_m).max())
        open_boxes = bounds > reached
        work += 4 * open_boxes.sum() * len(xy_m)
        if bounds.max() <= reached * (1 + _MOUNTED_GAP) or work > _MOUNTED_WORK:
            return float(max(bounds.max(), reached))
        half_m = half_m / 2
        centres_m = np.unique((centres_m[open_boxes, None] + _QUARTERS * half_m).reshape(-1, 2), axis=0)
