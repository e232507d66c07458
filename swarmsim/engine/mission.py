from swarmsim.engine.stepping import simulate

__all__ = ["simulate"]
