"""The ceiling by search: column generation finds prices, and branch and bound proves what a slot can be worth."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.ceiling.boxes import bound_slot
from swarmsim.ceiling.budget import Budget
from swarmsim.ceiling.links import Groups, evaluation_steps
from swarmsim.ceiling.relaxation import Market, Phase, Relaxation
from swarmsim.ceiling.sharing import TimeSharing

GAP = 1e-4
_GAPS = (1e-2, GAP)
_CURVE_GAPS = (0.1, 0.03, 0.01, 0.002)  # off Shannon's curve, a box is bounded only to first order
_MOST_GROUPS = 200_000
_SHORTLIST = 500
_ROUNDS = 25


def affordable(relaxation: Relaxation, steps: float) -> bool:
    """Whether a search is likely to finish a proof within so many steps."""
    sizes = [(math.comb(len(phase.stations), phase.links), phase.links) for phase in relaxation.phases]
    likely = sum(10**7 + 1000 * groups * 3**links + 20 * 8**links for groups, links in sizes)
    return likely <= steps and sum(groups for groups, _ in sizes) <= _MOST_GROUPS


def search_proofs(relaxation: Relaxation, sharing: TimeSharing, budget: Budget) -> Iterator[Market]:
    """Yield proofs. The last is within about `GAP` of the sharing's optimum, unless the budget runs out."""
    search = _Search(relaxation, sharing, budget)
    for gap in _GAPS if relaxation.curve is None else _CURVE_GAPS:
        while True:
            market = search.market(gap)
            proof = search.prove(market, gap)
            yield proof
            if relaxation.bound(*proof) <= relaxation.bound(*market) * (1 + 2 * gap):
                break


class _Search:
    def __init__(self, relaxation: Relaxation, sharing: TimeSharing, budget: Budget) -> None:
        self._relaxation = relaxation
        self._budget = budget
        self._snr = relaxation.snr
        self._sharing = sharing
        self._groups = [_all_groups(phase) for phase in relaxation.phases]
        for index, (singles, *_) in enumerate(self._groups):
            self._sharing.add(index, singles, np.full(singles.shape, relaxation.best_rate))

    def market(self, gap: float) -> Market:
        """Prices at which local improvement from full power finds no better slot."""
        while True:
            market = self._sharing.solve(self._budget)
            offers = [
                self._offer(index, *self._shortlist(index, members, market), market, gap)
                for index, sizes in enumerate(self._groups)
                for members in sizes[1:]
            ]
            if not any(offers):
                return market

    def prove(self, market: Market, gap: float) -> Market:
        """The most that slots have at these prices. Better slots that turn up are kept for the next prices."""
        bounds = []
        for index, phase in enumerate(self._relaxation.phases):
            prices = market.prices[phase.stations]
            members = self._groups[index][-1]
            bound, better = bound_slot(
                members,
                phase.coupling,
                prices,
                self._snr,
                market.best[index],
                gap,
                self._budget,
                self._relaxation.cap,
                self._relaxation.curve,
            )
            bounds.append(bound)
            if better:
                members, signal = (np.hstack(arrays) for arrays in zip(*better, strict=True))
                self._offer(index, members, signal, market, gap)
        return Market(market.prices, bounds)

    def _priced(self, index: int, members: Array, market: Market, passes: int) -> Groups:
        self._budget.spend(passes * evaluation_steps(members))
        phase = self._relaxation.phases[index]
        return Groups.of(
            members, phase.coupling, market.prices[phase.stations], self._relaxation.cap, self._relaxation.curve
        )

    def _shortlist(self, index: int, members: Array, market: Market) -> tuple[Array, Array]:
        """The groups that are worth most at full power, with those signals."""
        signal = np.full(members.shape, self._snr)
        chosen = np.argsort(-self._priced(index, members, market, 3).value(signal), kind="stable")[:_SHORTLIST]
        return members[:, chosen], signal[:, chosen]

    def _offer(self, index: int, members: Array, signal: Array, market: Market, gap: float) -> bool:
        """Improve slots, add the best of them to the time sharing, and say whether any beat what it had."""
        groups = self._priced(index, members, market, _ROUNDS)
        improved = groups.improved(signal, self._snr, _ROUNDS)
        signal = np.where(groups.value(improved) > groups.value(signal), improved, signal)
        value = groups.value(signal)
        count = min((value > market.best[index] * (1 + gap / 4)).sum(), 20 + len(market.prices))
        if count:
            chosen = np.argsort(-value, kind="stable")[:count]
            self._sharing.add(index, members[:, chosen], groups.rates(signal)[:, chosen])
        return bool(count)


def _all_groups(phase: Phase) -> list[Array]:
    """For each size up to the phase's links, every choice of stations, as [link, group]."""
    stations = range(len(phase.stations))
    return [np.array(list(itertools.combinations(stations, size))).T for size in range(1, phase.links + 1)]
