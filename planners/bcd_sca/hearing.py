"""Radios whose rate falls to nothing below some SINR.

A dead link has no slope, so no step would find a station that cannot be heard yet. The search therefore begins with
a radio that hears everything, faintly.
"""

from dataclasses import replace

import numpy as np

from swarmsim import Scenario

from .descent import Descent, Point


def keen(scenario: Scenario) -> Scenario:
    """The mission with Shannon's rate, at a gap that gives 1 bit/s/Hz where the true rate ends."""
    radio = scenario.radio
    gap = max(radio.snr_gap, radio.least_sinr)
    return replace(scenario, radio=replace(radio, rate_table=None, min_sinr=0.0, snr_gap=gap))


def revived(descent: Descent, guess: Point) -> Point:
    """A keen radio's point for the true one. Where links jam each other, the one that was worth most has the slot."""
    point = descent.point(guess.flight, guess.setting, guess.shares)
    dead = (point.shares * point.scores).sum(axis=2) == 0
    worth = (guess.shares * guess.scores).sum(axis=2)
    alone = dead.all(axis=0) & (np.arange(len(worth))[:, None] == worth.argmax(axis=0))
    setting = np.where(alone, 1.0, np.where(dead, 0.0, point.setting))
    return descent.point(point.flight, setting, point.shares)
