"""Figures for people, rounded to the side on which they stay true."""

import math


def rounded_up(value: float) -> float:
    """To three digits."""
    power = math.floor(math.log10(value)) - 2
    return float(f"{math.ceil(value / 10.0**power)}e{power}")


def rounded_down(value: float) -> float:
    """To four digits."""
    if not 0 < value < math.inf:
        return value
    power = math.floor(math.log10(value)) - 3
    return float(f"{math.floor(value / 10.0**power)}e{power}")
