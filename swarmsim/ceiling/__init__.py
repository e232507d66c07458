"""A rate, and a value of the objective, that no plan can exceed."""

from swarmsim.ceiling.bound import Bound, find_bound
from swarmsim.ceiling.find import Ceiling, find_ceiling

__all__ = ["Bound", "Ceiling", "find_bound", "find_ceiling"]
