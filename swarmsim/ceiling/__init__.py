"""A rate that no plan can exceed."""

from swarmsim.ceiling.find import Ceiling, find_ceiling

__all__ = ["Ceiling", "find_ceiling"]
