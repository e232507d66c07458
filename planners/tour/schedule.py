"""Who transmits in each slot, and to whom: a best response to Σ exp(bias − β·score), silence included."""

import math

from planners.tour.kernel import inner, kernel
from planners.tour.model import DIM, EAST, NORTH, Array, Radio, snr_and_slope

CHOICES = 4  # for each UAV: the station that it serves, the nearest, and two that are needy and near
_SMALL_FLEET = 5  # up to this size, each UAV is also tried alone


@inner
def _utility(need: float, sharpness: float, sinr: float) -> float:
    return need * (1.0 - math.exp(-sharpness * math.log(1.0 + sinr)))


@inner
def _set_need(need: Array, k: int, exponent: float, worth: float) -> None:
    """Rows 1 to 3 weigh nearness when choices are picked: not at all by need, by its square, by its fourth power."""
    need[0, k] = math.exp(max(-100.0, min(100.0, exponent)))
    need[1, k], need[2, k] = 1.0, (need[0, k] * worth) ** 2
    need[3, k] = need[2, k] * need[2, k]


@kernel
def reschedule(
    state: Array,
    serves: Array,
    radio: Radio,
    stations: Array,
    beta: float,
    low: float,
    order: Array,
    need: Array,
    choices: Array,
    snr: Array,
    work: Array,
) -> None:
    """Choose each slot of `order` anew, in `serves` and in the state's powers.

    `stations` is as `rate_cost` left it for this state, and its scores are kept up to date. The rest is scratch: `need`
    is [CHOICES, station], `choices` [UAV, CHOICES + 2], `snr` [UAV, CHOICES, UAV] and `work` [5, UAV].
    """
    uavs = serves.shape[0]
    bias, score, worth = stations[0], stations[1], radio.worth
    power, best_power, noise, x, y = work[0], work[1], work[2], work[3], work[4]
    pick, best_pick = choices[:, CHOICES], choices[:, CHOICES + 1]
    top = -1e300
    for k in range(score.size):
        top = max(top, bias[k] - beta * score[k])
    for k in range(score.size):
        _set_need(need, k, bias[k] - beta * score[k] - top, worth[k])

    for n in order:
        for m in range(uavs):
            x[m], y[m] = 0.5 * (state[EAST, m, n] + state[EAST, m, n + 1]), 0.5 * (state[NORTH, m, n] + state[NORTH, m, n + 1])
            best_power[m] = 1.0 / (1.0 + state[DIM, m, n] ** 2) ** 2 if serves[m, n] >= 0 else 0.0
        for sign in range(-1, 2, 2):  # take the slot's rates out of the scores, choose, and put the new ones in
            for m in range(uavs):
                k = serves[m, n]
                if k >= 0:
                    signal, others = 0.0, 1.0
                    for j in range(uavs):
                        ground2 = (x[j] - radio.east[k]) ** 2 + (y[j] - radio.north[k]) ** 2
                        heard = best_power[j] * snr_and_slope(radio.excess, ground2)[0]
                        signal, others = (heard, others) if j == m else (signal, others + heard)
                    score[k] += sign * worth[k] * math.log(1.0 + signal / others)
                    _set_need(need, k, bias[k] - beta * score[k] - top, worth[k])
            if sign > 0:
                break

            for m in range(uavs):
                for c in range(CHOICES):
                    chosen, most = serves[m, n] if c == 0 else -1, 0.0
                    row = max(c, 1)
                    for k in range(score.size if chosen < 0 else 0):
                        spread = 1.0 + (x[m] - radio.east[k]) ** 2 + (y[m] - radio.north[k]) ** 2
                        if need[row, k] > most * spread:
                            fresh = True
                            for earlier in range(c):
                                fresh = fresh and choices[m, earlier] != k
                            if fresh:
                                chosen, most = k, need[row, k] / spread
                    choices[m, c] = k = chosen if chosen >= 0 else choices[m, 0]
                    for j in range(uavs):
                        ground2 = (x[j] - radio.east[k]) ** 2 + (y[j] - radio.north[k]) ** 2
                        snr[m, c, j] = snr_and_slope(radio.excess, ground2)[0]

            best = -1.0
            for attempt in range(1 + (uavs if 1 < uavs <= _SMALL_FLEET else 0)):
                for m in range(uavs):
                    power[m], pick[m] = best_power[m] if attempt == 0 else 1.0 if m == attempt - 1 else 0.0, 0
                value = 0.0
                for turn in range(uavs):
                    m = (turn + (attempt - 1 if attempt else n)) % uavs
                    held, power[m] = power[m], 0.0
                    for i in range(uavs):
                        noise[i] = 1.0
                        for j in range(uavs):
                            noise[i] += power[j] * snr[i, pick[i], j] if j != i else 0.0
                    own, own_pick, value, level = -1.0, 0, -1.0, 0.0
                    for option in range(3):  # silence, full power, or the power that it has, or else a low one
                        trial = float(option) if option < 2 else held if 0.0 < held < 0.99 else low
                        total = 0.0
                        for i in range(uavs):
                            if power[i] > 0.0:
                                k, c = choices[i, pick[i]], pick[i]
                                sinr = power[i] * snr[i, c, i] / (noise[i] + trial * snr[i, c, m])
                                total += _utility(need[0, k], beta * worth[k], sinr)
                        own = -1e300 if option else 0.0
                        for c in range(CHOICES if option else 0):
                            k, others, free = choices[m, c], 1.0, True
                            for j in range(uavs):
                                others += power[j] * snr[m, c, j]
                                free = free and not (power[j] > 0.0 and choices[j, pick[j]] == k)
                            gain = _utility(need[0, k], beta * worth[k], trial * snr[m, c, m] / others) if free else -1e300
                            if gain > own:
                                own, own_pick = gain, c
                        if total + own > value:
                            value, level, pick[m] = total + own, trial, own_pick
                    power[m] = level
                if value > best * (1.0 + 1e-9):
                    best = value
                    for m in range(uavs):
                        best_power[m], best_pick[m] = power[m], pick[m]

            for m in range(uavs):
                serves[m, n] = choices[m, best_pick[m]] if best_power[m] > 0.0 else -1
                # Exactly full power would be a stationary point, which descent could not leave.
                state[DIM, m, n] = max(0.05, math.sqrt(1.0 / math.sqrt(max(best_power[m], 1e-9)) - 1.0 + 1e-12))
                best_power[m] = 1.0 / (1.0 + state[DIM, m, n] ** 2) ** 2 if serves[m, n] >= 0 else 0.0
