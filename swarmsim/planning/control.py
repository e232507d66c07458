"""Controllers, which decide each slot from what they observe, and the loop that flies one."""

from typing import Protocol

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.actions import Actions, Launch
from swarmsim.engine.observation import Observation
from swarmsim.engine.run import Run
from swarmsim.engine.stepping import Engine
from swarmsim.scenario.margins import with_margins
from swarmsim.scenario.read_fleet import pads_m
from swarmsim.scenario.types import Scenario

_SPIRAL_POINTS = 2000  # places tried for a launch that is clear of the zones
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Controller(Protocol):
    """A class with its options in the constructor and this one method.

    It may also have `launch(scenario)`, which is called before each mission and returns a `Launch`, or None for the
    usual one.
    """

    def act(self, observation: Observation) -> Actions:
        """What each UAV does in the slot that starts now. It may raise `Declined`, which ends the mission."""
        ...


def is_controller(candidate: object) -> bool:
    """A class with both methods is a planner."""
    return callable(getattr(candidate, "act", None)) and not callable(getattr(candidate, "plan", None))


def fly_controller(scenario: Scenario, controller: Controller) -> Run:
    """The run's plan is what the controller did, so the run replays without it."""
    foreseen = with_margins(scenario.as_foreseen())
    choose = getattr(controller, "launch", None)
    launch = None if choose is None else choose(foreseen)
    engine = Engine(scenario, usual_launch(foreseen) if launch is None else launch)
    while not engine.done:
        engine.step(controller.act(engine.observation))
    return engine.run()


def usual_launch(scenario: Scenario) -> Launch:
    """The start that the scenario gives, and where it gives none, the end or a grid amid the stations.

    A UAV that may hover starts at rest. Any other heads east through the air at its most frugal speed.
    """
    scenario = with_margins(scenario)
    fleet = scenario.fleet
    airframe = scenario.airframe
    wind = scenario.wind
    at_rest = airframe.hovers and fleet.min_speed_mps <= wind.speed_mps
    speed_mps = 0.0 if at_rest else airframe.endurance_speed_mps(fleet.min_speed_mps, fleet.max_speed_mps)
    position_m = fleet.end_m if fleet.start_m is None else fleet.start_m
    velocity_mps = fleet.start_velocity_mps
    if position_m is None:
        position_m = _amid_stations_m(scenario, fleet.min_separation_m + 2.5 * speed_mps**2 / fleet.max_accel_mps2)
    if velocity_mps is None:
        velocity_mps = np.tile(
            np.zeros(2) if at_rest else wind.velocity_mps + np.array([speed_mps, 0]), (fleet.count, 1)
        )
    return Launch(position_m, velocity_mps, fleet.start_altitude_m)


def _amid_stations_m(scenario: Scenario, room_m: float) -> Array:
    """A wide grid about the centroid, or else at the first place on a spiral from it that the zones leave room."""
    fleet = scenario.fleet
    centre_m = scenario.stations.xy_m.mean(axis=0)
    turns = np.arange(_SPIRAL_POINTS if scenario.no_fly else 1)
    spiral = fleet.altitude_m * np.sqrt(turns) * np.exp(1j * _GOLDEN_ANGLE * turns)
    places_m = (
        centre_m + spiral[:, None, None].view(float) + pads_m((0.0, 0.0), fleet.count, 2 * fleet.min_separation_m)
    )
    clear_m = np.full(len(turns), room_m)
    for zone in scenario.no_fly:
        clear_m = np.minimum(clear_m, zone.distance_m(places_m).min(axis=1))
    return places_m[clear_m.argmax()]
