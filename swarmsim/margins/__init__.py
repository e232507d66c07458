"""How much more wind, less battery and weaker signal a run can bear."""

from swarmsim.margins.find import Margins, find_margins

__all__ = ["Margins", "find_margins"]
