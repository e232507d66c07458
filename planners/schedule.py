"""Schedules for given flights and powers: binary ones [UAV, slot], or shares. None addresses a dead link.

`scores` [UAV, slot, station] is what each link would add to its station's score, and `earned` [station] is what the
stations have already.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from swarmsim import IDLE, Declined, Scenario, Shares

from .flight import Array, Flight, station_scores
from .shares import best_shares
from .utility import Pieces, Utility

_SHARPNESS = (0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.2)  # of the soft minimum in each pass, per typical link's score
_PRICE_RANGE = 25.0  # in nepers: wider, and an assignment loses the cheapest stations in rounding
_TRADE_WORK = 2e8  # candidate trades weighed in all
_PASSES = 8  # over the slots, to improve a schedule for a concave utility


def best_schedule(scenario: Scenario, scores: Array) -> Array | Shares:
    """The schedule for the scenario's objective: shares where its radio has them, and otherwise a binary one."""
    return best_shares(scenario, scores)[0] if scenario.radio.shared else binary_schedule(scenario, scores)


def binary_schedule(scenario: Scenario, scores: Array) -> Array:
    """For a concave utility, the best shares are dealt out as whole slots and then improved slot by slot."""
    earned = scenario.score_terms()[0]
    fair = max_min_schedule(scores, earned)
    if scenario.objective.is_least_rate:
        return fair
    utility = Utility(scenario)
    shares = best_shares(scenario, scores)[0]
    pieces = utility.about(station_scores(scores, earned, shares), earned + scores.max(axis=0).sum(axis=0), 0.05)
    schedules = [_improved(scores, earned, start, pieces) for start in (_dealt(shares), fair)]
    return max([*schedules, fair], key=lambda serves: utility.rank(station_scores(scores, earned, serves)))


def check_floor(scenario: Scenario, scores: Array, schedule: Array | Shares, planner: str) -> None:
    """Raise `Declined` if a schedule leaves a station below the objective's floor."""
    rates_bps_hz = station_scores(scores, scenario.score_terms()[0], schedule) * scenario.stations.shares
    if rates_bps_hz.min() >= (floor_bps_hz := scenario.objective.floor_bps_hz):
        return
    unweighted = scores * scenario.stations.shares
    earned = scenario.rate_terms()[0]
    least_bps_hz = station_scores(unweighted, earned, max_min_schedule(unweighted, earned)).min()
    raise Declined(
        f"{planner} cannot give every station objective.floor_bps_hz = {floor_bps_hz:g}. "
        f"Set objective.floor_bps_hz = {min(least_bps_hz, floor_bps_hz) * 0.95:.3g}, or use tour."
    )


def _dealt(shares: Shares) -> Array:
    """Each slot goes to the stations that are owed most of their shares so far."""
    uavs, slots, stations = shares.shape
    serves = np.full((uavs, slots), IDLE)
    owed = np.zeros((uavs, stations))
    for slot in range(slots):
        now = shares.in_slot(slot)
        owed += now
        uav, station = linear_sum_assignment(np.where(now > 0, owed + slots, 0.0), maximize=True)
        wanted = now[uav, station] > 0
        serves[uav[wanted], slot] = station[wanted]
        owed[uav[wanted], station[wanted]] -= 1
    return serves


def _improved(scores: Array, earned: Array, serves: Array, pieces: Pieces) -> Array:
    """Assign slot after slot anew, to raise the sum of the stations' functions, until nothing changes."""
    serves = serves.copy()
    totals = station_scores(scores, earned, serves)
    for _ in range(_PASSES):
        before = serves.copy()
        for slot in range(serves.shape[1]):
            links = scores[:, slot]
            busy = np.flatnonzero(serves[:, slot] != IDLE)
            totals[serves[busy, slot]] -= links[busy, serves[busy, slot]]
            gains = pieces.value(totals + links) - pieces.value(totals)
            uav, station = linear_sum_assignment(gains, maximize=True)
            useful = gains[uav, station] > 0
            serves[:, slot] = IDLE
            serves[uav[useful], slot] = station[useful]
            totals[station[useful]] += links[uav[useful], station[useful]]
        if (serves == before).all():
            break
    return serves


def without_dead_links(scores: Array, serves: Array) -> Array:
    """The schedule in which a UAV is idle where its link would bring nothing."""
    live = np.take_along_axis(scores, np.maximum(serves, 0)[..., None], axis=-1)[..., 0] > 0
    return np.where(live, serves, IDLE)


def nearest_schedule(scenario: Scenario, flight: Flight) -> Array:
    """Each UAV serves its nearest station. Where two want the same one, the slot's total gain decides."""
    slot_s = scenario.time.slot_s
    fraction = 0.5 if scenario.continuous else 0.0
    position_m, altitude_m = flight.within(slot_s, fraction)
    serves = np.full(position_m.shape[:2], IDLE)
    for slot in range(position_m.shape[1]):
        heights_m = None if altitude_m is None else altitude_m[:, slot]
        gain = scenario.gain(position_m[:, slot], heights_m, (slot + fraction) * slot_s)
        uavs, stations = linear_sum_assignment(gain, maximize=True)
        serves[uavs, slot] = stations
    return serves


def max_min_schedule(scores: Array, earned: Array) -> Array:
    """A schedule with a high least score among the stations that any link reaches."""
    reached = np.flatnonzero(scores.any(axis=(0, 1)))
    if not reached.size:
        return np.full(scores.shape[:2], IDLE)
    serves = _balanced(scores if reached.size == len(earned) else scores[..., reached], earned[reached])
    return without_dead_links(scores, np.where(serves == IDLE, IDLE, reached[serves]))


def _balanced(scores: Array, earned: Array) -> Array:
    """The exponential method of multipliers, and then trades.

    Slot after slot is assigned anew, to lower Σ price·exp(−β·score). After each pass the prices of the stations that
    lag go up, and β rises.
    """
    uavs, slots, stations = scores.shape
    serves = np.full((uavs, slots), IDLE)
    best_link = np.maximum(scores.max(axis=0).mean(axis=0), 1e-300)
    typical = stations / (1 / best_link).sum()
    log_price = np.log(typical / best_link)
    totals = earned.copy()
    order = np.argsort(np.arange(slots) * (np.sqrt(5) - 1) / 2 % 1).tolist()  # spread evenly over the mission
    best = serves
    best_least = -np.inf
    for sharpness in _SHARPNESS:
        beta = sharpness / typical
        for slot in order:
            links = scores[:, slot]
            busy = np.flatnonzero(serves[:, slot] != IDLE)
            totals[serves[busy, slot]] -= links[busy, serves[busy, slot]]
            need = log_price - beta * totals
            price = np.exp(np.maximum(need - need.max(), -_PRICE_RANGE))
            busy, served = linear_sum_assignment(price * np.expm1(-beta * links))
            serves[:, slot] = IDLE
            serves[busy, slot] = served
            totals[served] += links[busy, served]
        if totals.min() >= best_least:
            best = serves.copy()
            best_least = totals.min()
        log_price -= np.minimum(beta * (totals - totals.min()), 2.0)
        typical = max(stations / (1 / _mean_link(totals - earned, serves, best_link)).sum(), 1e-300)
    return traded(scores, earned, best)


def _mean_link(gained: Array, serves: Array, unserved: Array) -> Array:
    """The mean score of each station's links."""
    count = np.bincount(serves[serves != IDLE], minlength=len(gained))
    return np.where((count > 0) & (gained > 1e-300), gained / np.maximum(count, 1), unserved)


def traded(scores: Array, earned: Array, serves: Array) -> Array:
    """Improve a schedule for as long as the worst-off station can take a link, or swap one, and leave nobody as low.

    A station without a link can always take one from a station with two, so all are served when links allow.
    """
    serves = serves.copy()
    uav, slot = (index.ravel() for index in np.indices(serves.shape))
    holder = serves.reshape(-1)
    totals = np.append(station_scores(scores, earned, serves), np.inf)  # the last entry stands for IDLE
    held = np.where(holder == IDLE, 0.0, scores[uav, slot, holder])
    work = 0.0
    while work < _TRADE_WORK or totals.min() <= 0:
        worst = int(totals.argmin())
        offered = scores[:, :, worst].ravel()
        own = np.flatnonzero(holder == worst)
        open_slot = ~(serves == worst).any(axis=0)[slot]
        left = totals[holder] - held
        outcome = np.where(open_slot, np.minimum(totals[worst] + offered, left), -np.inf)
        enough = totals[worst] * (1 + 1e-9)
        work += holder.size + 5000
        if (possible := outcome > enough).any():
            trades = [(int(np.where(possible, offered / (held + 1e-300), -1.0).argmax()), worst)]
        elif own.size and own.size * holder.size <= _TRADE_WORK / 50:
            work += own.size * holder.size
            same_slot = slot[own, None] == slot
            present = np.zeros((own.size, len(totals)), bool)
            present[np.arange(own.size), serves[:, slot[own]]] = True
            present[:, IDLE] = False
            allowed = same_slot | (open_slot & ~present[:, holder])
            returned = scores[uav[own], slot[own]][:, holder]
            outcome = np.where(allowed, np.minimum(totals[worst] + offered - held[own, None], left + returned), -np.inf)
            outcome[:, own] = -np.inf
            given, taken = np.unravel_index(outcome.argmax(), outcome.shape)
            if outcome[given, taken] <= enough:
                break
            trades = [(int(own[given]), int(holder[taken])), (int(taken), worst)]
        else:
            break
        for link, station in trades:
            totals[holder[link]] -= held[link]
            holder[link] = station
            held[link] = 0.0 if station == IDLE else scores[uav[link], slot[link], station]
            totals[station] += held[link]
    return serves
