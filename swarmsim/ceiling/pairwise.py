"""The ceiling for many UAVs and stations, from a certificate that is checked station by station. Rates are in nats.

The SINRs γ of any slot satisfy Σ_k y_k²·(1/γ_k − 1/snr) ≥ Σ_{k≠j} c_kj·y_k·y_j for all y ≥ 0, which are taken as
y_k = √price_k·amplitude(γ_k). For any matrix B and vector z, |Bᵀy − z|² ≥ 0 then bounds the sum over pairs by a sum
over stations, and what a slot is worth by the best few of them. Optimising prices, B and z only tightens the bound.
docs/methods/ceiling.md has the derivation.
"""

import math
from collections.abc import Iterator

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.budget import Budget
from swarmsim.ceiling.curve import Curve
from swarmsim.ceiling.relaxation import Market, Phase, Relaxation

_SMOOTHINGS = (0.1, 0.03, 0.01, 0.003, 0.001)
_EXCESS_SMOOTHING = 0.02  # relative to the others
_TUNING_LEVELS = 40
_PROOF_LEVELS = 10_000
_LEAST_EVALUATIONS = 15  # for each smoothing
_MOST_EVALUATIONS = 1_500


def evaluations_within(relaxation: Relaxation, steps: float) -> int:
    """How many evaluations at each smoothing so many steps pay for, or 0 if they are too few to be of use."""
    spare = steps / len(_SMOOTHINGS) - _proof_steps(relaxation)
    count = min(int(spare / _evaluation_steps(relaxation)), _MOST_EVALUATIONS)
    fits = sum(len(phase.stations) ** 2 for phase in relaxation.phases) <= 2_000**2
    return count if fits and count >= _LEAST_EVALUATIONS else 0


def pairwise_proofs(
    relaxation: Relaxation, evaluations: int, budget: Budget, prices: Array | None = None
) -> Iterator[Market]:
    """Yield proofs, as the certificate is tuned on ever less smoothed forms of its bound.

    Unless `prices` are given, they are tuned with it, for the least score.
    """
    from scipy.optimize import minimize
    from threadpoolctl import threadpool_limits

    budget.spend(0)
    steps = _evaluation_steps(relaxation)

    def objective(point: Array, smoothing: float) -> tuple[float, Array]:
        budget.spend(steps)
        return tuning.smoothed(point, smoothing)

    options = {"maxfun": evaluations - 5, "ftol": 1e-10, "gtol": 0.0}
    with threadpool_limits(1):  # the order of a sum, and so the figure, would otherwise depend on the number of cores
        tuning = _Tuning(relaxation, prices)
        point = tuning.start
        for smoothing in _SMOOTHINGS:
            point = minimize(objective, point, args=(smoothing,), jac=True, method="L-BFGS-B", options=options).x
            yield tuning.proved(point)
            budget.spend(_proof_steps(relaxation))


def _rank(phase: Phase) -> int:
    return min(len(phase.stations), 8 + 2 * phase.links, 100)


def _evaluation_steps(relaxation: Relaxation) -> float:
    sizes = [(len(phase.stations), _rank(phase)) for phase in relaxation.phases]
    return sum(120_000 + count * (600 + 60 * rank + count * (6 + rank / 8)) for count, rank in sizes)


def _proof_steps(relaxation: Relaxation) -> float:
    return sum(len(phase.stations) * (20_000 + 50 * len(phase.stations)) for phase in relaxation.phases)


class Certificate:
    """One phase's bound on a slot, as a function of the prices and of a point that holds B, z and a cut-off.

    Values are in `unit`s and amplitudes relative to a typical link's, so that the point's entries are all near 1.
    """

    def __init__(self, phase: Phase, snr: float, cap: float = math.inf, curve: Curve | None = None) -> None:
        self._links = phase.links
        self._snr = snr
        self._curve = curve
        self._best_rate = min(math.log1p(snr), cap if curve is None else math.log1p(curve.enough))
        count = len(phase.stations)
        neighbour = np.quantile(phase.coupling, 1 - 0.5 / phase.links)
        guess = np.minimum(phase.coupling + np.eye(count), neighbour)
        self._typical_sinr = min(1 / (1 / snr + (phase.links - 1) * guess.mean()), math.expm1(self._best_rate))
        self.unit = math.log1p(self._typical_sinr) / 4
        self._typical_amplitude = float(self._amplitude(np.array(self._typical_sinr)))
        scale = self._typical_amplitude**2 / self.unit
        self._coupling = scale * phase.coupling + np.diag(np.full(count, np.inf))
        self._tuning_levels = self._levels(_TUNING_LEVELS, safe=False)
        self._small = 2 / math.sqrt(count)  # z and the cut-off act on every station, so they move in smaller steps
        values, vectors = np.linalg.eigh(scale * guess)
        factor = (vectors * np.sqrt(np.maximum(values, 1e-4)))[:, -_rank(phase) :]
        self.start = np.append(factor, np.append(factor.mean(axis=0) * phase.links, 3.0) / self._small)

    def proved(self, prices: Array, point: Array) -> float:
        """No slot has more of Σ price·rate than this, whatever the point."""
        factor, centre, _ = self._unpack(point)
        excess = np.maximum(factor @ factor.T - self._coupling, 0)
        largest = -np.sort(-excess, axis=1)[:, : self._links - 1]  # a link meets no more others than these
        curvature = (factor**2).sum(axis=1) + largest.sum(axis=1)
        levels = self._levels(_PROOF_LEVELS, safe=True)
        best = np.sort([(terms @ levels).max() for terms in _terms(prices, curvature, factor @ centre)])
        return float(self.unit * (centre @ centre + best[-self._links :].sum()))

    def smoothed(self, prices: Array, point: Array, smoothing: float) -> tuple[float, Array, Array]:
        """`proved` with its corners rounded, and its gradients by the logarithms of the prices and by the point.

        The best few stations are those above the cut-off: their sum is links·cut-off + Σ max(0, best − cut-off).
        """
        factor, centre, cutoff = self._unpack(point)
        excess = np.maximum(factor @ factor.T - self._coupling, 0)
        width = smoothing * _EXCESS_SMOOTHING
        ramp = np.minimum(excess / width, 1)
        curvature = (factor**2).sum(axis=1) + (ramp * (excess - ramp * width / 2)).sum(axis=1)
        terms = _terms(prices, curvature, factor @ centre)
        gains = (terms @ self._tuning_levels - abs(cutoff)) / smoothing
        top = np.maximum(gains.max(axis=1), 0)
        odds = np.exp(np.maximum(gains - top[:, None], -50))
        total = odds.sum(axis=1) + np.exp(-top)
        value = centre @ centre + self._links * abs(cutoff) + smoothing * (top + np.log(total)).sum()

        chances = odds / total[:, None]
        means = chances @ self._tuning_levels.T
        by_curvature = means[:, 1] * prices
        by_field = -2 * means[:, 2] * np.sqrt(prices)
        by_factor = (ramp * (by_curvature[:, None] + by_curvature)) @ factor
        by_factor += 2 * by_curvature[:, None] * factor + np.outer(by_field, centre)
        by_rest = np.append(2 * centre + by_field @ factor, np.sign(cutoff) * (self._links - chances.sum()))
        by_point = np.append(by_factor, by_rest * self._small)
        return self.unit * value, self.unit * (terms * means) @ [1, 1, 0.5], self.unit * by_point

    def _unpack(self, point: Array) -> tuple[Array, Array, float]:
        count = len(self._coupling)
        rank = (len(point) - 1) // (count + 1)
        rest = point[count * rank :] * self._small
        return point[: count * rank].reshape(count, rank), rest[:-1], float(rest[-1])

    def _amplitude(self, sinr: Array) -> Array:
        """Any function would be valid. γ/√(1 + γ) is exact at the best powers, and the rest tames high SINRs."""
        return sinr / np.sqrt(1 + sinr) * (1.25 / (1 + sinr / (4 * self._typical_sinr))) ** 0.25

    def _levels(self, count: int, safe: bool) -> Array:
        """[3, level]: what a link earns at each level of SINR, its amplitude squared, and its amplitude.

        `safe` levels are ranges of SINR that together cover all: each has the amplitude of its lower end throughout,
        and earns the most that any SINR in it could.
        """
        rates = np.linspace(0, self._best_rate, count + 1)
        sinr = np.expm1(rates[1:])
        amplitude = self._amplitude(sinr)
        credit = amplitude**2 * (1 / sinr - 1 / self._snr)
        if safe:
            amplitude = np.append(0.0, amplitude[:-1])
            credit = np.append(0.0, credit[:-1])
        relative = amplitude / self._typical_amplitude
        earned = rates[1:] if self._curve is None else self._curve.rate(sinr)
        return np.array([(earned + credit) / self.unit, relative**2, relative])


def _terms(prices: Array, curvature: Array, field: Array) -> Array:
    """[station, 3]: the coefficients of a level's three rows."""
    return np.stack([prices, prices * curvature, -2 * np.sqrt(prices) * field], axis=1)


class _Tuning:
    """The ceiling as a function of one point: the logarithms of the prices, then each phase's certificate."""

    def __init__(self, relaxation: Relaxation, prices: Array | None = None) -> None:
        self._relaxation = relaxation
        self._certificates = [
            Certificate(phase, relaxation.snr, relaxation.cap, relaxation.curve) for phase in relaxation.phases
        ]
        self._need = 1 / relaxation.worth
        self._free = prices is None
        logs = np.zeros(len(self._need)) if prices is None else np.log(np.maximum(prices / prices.max(), 1e-6))
        starts = [logs, *(certificate.start for certificate in self._certificates)]
        self.start = np.concatenate(starts)
        self._cuts = np.cumsum([len(start) for start in starts[:-1]])
        self._unit = sum(p.slots * c.unit for p, c in zip(relaxation.phases, self._certificates, strict=True))

    def proved(self, point: Array) -> Market:
        prices, parts = self._unpack(point)
        bounds = [certificate.proved(prices[phase.stations], part) for phase, certificate, part in parts]
        return Market(prices, bounds)

    def smoothed(self, point: Array, smoothing: float) -> tuple[float, Array]:
        prices, parts = self._unpack(point)
        by_log_price = prices * self._need * self._relaxation.earned
        value = by_log_price.sum()
        by_parts = []
        for phase, certificate, part in parts:
            slot, by_own_prices, by_part = certificate.smoothed(prices[phase.stations], part, smoothing)
            value += phase.slots * slot
            by_log_price[phase.stations] += phase.slots * by_own_prices
            by_parts.append(phase.slots * by_part)
        by_log_price -= by_log_price.sum() * prices * self._need / self._need.sum()
        return value / self._unit, np.concatenate([by_log_price * self._free, *by_parts]) / self._unit

    def _unpack(self, point: Array) -> tuple[Array, list[tuple[Phase, Certificate, Array]]]:
        """The prices, scaled so that the ceiling's denominator is constant, and each phase's part of the point."""
        logs, *parts = np.split(point, self._cuts)
        prices = np.exp(np.maximum(logs - logs.max(), -200))
        prices *= self._need.sum() / (prices @ self._need)
        return prices, list(zip(self._relaxation.phases, self._certificates, parts, strict=True))
