"""Site lists as people save them, turned into metres east and north."""

from swarmsim.sites.options import SiteOptions
from swarmsim.sites.projection import to_degrees, to_metres
from swarmsim.sites.reader import Sites, read_sites

__all__ = ["SiteOptions", "Sites", "read_sites", "to_degrees", "to_metres"]
