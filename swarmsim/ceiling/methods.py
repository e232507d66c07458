"""The order in which the methods that count interference are tried, and their names."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from swarmsim.base.arrays import Array
from swarmsim.ceiling.budget import Budget, Exhausted
from swarmsim.ceiling.pairwise import evaluations_within, pairwise_proofs
from swarmsim.ceiling.relaxation import Market, Relaxation
from swarmsim.ceiling.search import affordable, search_proofs
from swarmsim.ceiling.sharing import FairSharing, TimeSharing

SIMPLE = "Simple bound: UAVs may be {}, and no link meets interference"
SEARCH = "Search bound: UAVs may be {}, with interference bounded over every group of stations"
PAIRWISE = "Pairwise bound: UAVs may be {}, with interference bounded pair by pair"
TOO_LARGE = f"{SIMPLE}. A tighter bound would take too long at this size"
ANYWHERE = "anywhere at any time"
IN_REACH = "wherever their starts and ends leave them time to be"
LATE = " The clock cut the work short."

_SEARCH_SHARE = 0.8  # of the work, where a search is tried at all


def proofs(
    relaxation: Relaxation, budget: Budget, sharing: Callable[[Relaxation], TimeSharing], prices: Array | None
) -> Iterator[tuple[Market, str]]:
    """Proved values of slots, each with its method. A search that finishes leaves the pairwise bound nothing to gain.

    `sharing` makes the programme that prices the stations in a search. The pairwise bound keeps `prices`, or else
    tunes them for the least score. A rate table or a threshold is searched under Shannon's curve first, which is quick.
    """
    if affordable(relaxation, budget.steps * _SEARCH_SHARE):
        stages = [relaxation] if relaxation.curve is None else [replace(relaxation, curve=None), relaxation]
        with suppress(Exhausted), budget.part(_SEARCH_SHARE):
            for stage in stages:
                yield from ((proof, SEARCH) for proof in search_proofs(stage, sharing(stage), budget))
            return
    if evaluations := evaluations_within(relaxation, budget.steps):
        yield from ((proof, PAIRWISE) for proof in pairwise_proofs(relaxation, evaluations, budget, prices))


def fair_proofs(relaxation: Relaxation, budget: Budget) -> Iterator[tuple[Market, str]]:
    """Those that bound the least score."""
    return proofs(relaxation, budget, FairSharing, None)
