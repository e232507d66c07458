from swarmsim.base.options import construct, options_of

__all__ = ["construct", "options_of"]
