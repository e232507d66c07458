"""Steady turns for the whole fleet, clear of the no-fly zones and of each other."""

from collections.abc import Iterator, Sequence

import numpy as np

from swarmsim import Declined, Scenario
from swarmsim.flights.types import as_points

from ..flight import Array, Flight, circles_of, keeps_away
from .arcs import Arcs, Turns
from .clusters import clusters

_BATCH_STATES = 50_000  # slot boundaries of candidates that are laid out at once


def steady_turns(scenario: Scenario, speeds_mps: Sequence[float] = ()) -> Flight:
    """Each UAV in turn takes its most welcome arc that is still free. `speeds_mps`, if any, are dealt in turn."""
    none = np.empty((0, scenario.time.slots + 1, 2))
    placed = Flight(none, none)
    for uav, cluster in enumerate(clusters(scenario)):
        turns = Turns(scenario, uav, cluster, speeds_mps[uav % len(speeds_mps)] if speeds_mps else None)
        found = next((flight for arcs in turns.batches() for flight in _free(scenario, arcs, placed)), None)
        if found is None:
            raise Declined(_blocked(scenario, uav, turns, placed))
        placed = Flight(
            np.vstack([placed.position_m, found[0][None]]), np.vstack([placed.velocity_mps, found[1][None]])
        )
    return placed


def _obstacles(scenario: Scenario, placed: Flight) -> tuple[Flight, Array]:
    """The UAVs placed so far and the zones, as moving points with the distance [obstacle] to keep from each."""
    centres_m, radii_m = circles_of(scenario.no_fly)
    standing = np.broadcast_to(centres_m[:, None], (len(centres_m), scenario.time.slots + 1, 2))
    both = Flight(np.vstack([placed.position_m, standing]), np.vstack([placed.velocity_mps, 0 * standing]))
    return both, np.append(np.full(len(placed.position_m), scenario.fleet.min_separation_m), radii_m)


def _free(scenario: Scenario, arcs: Arcs, placed: Flight) -> Iterator[tuple[Array, Array]]:
    """The positions and velocities of those arcs that keep clear, in order."""
    time = scenario.time
    obstacles, least_m = _obstacles(scenario, placed)
    obstacles_m = obstacles.position_m @ [1, 1j]
    first = 0
    width = 1
    while first < len(arcs.turn_rad):
        position, velocity = arcs[first : first + width].states(time.slots, time.slot_s)
        clear = np.arange(len(position))
        for obstacle_m, distance_m in zip(obstacles_m, least_m, strict=True):  # quick: at the boundaries only
            clear = clear[np.abs(position[clear] - obstacle_m).min(axis=1) >= distance_m * (1 - 1e-9)]
        for position_m, velocity_mps in zip(as_points(position[clear]), as_points(velocity[clear]), strict=True):
            relative = position_m - obstacles.position_m, velocity_mps - obstacles.velocity_mps
            if keeps_away(*relative, least_m[:, None], time.slot_s):
                yield position_m, velocity_mps
        first = first + width
        width = min(width * 4, max(_BATCH_STATES // time.slots, 1))


def _blocked(scenario: Scenario, uav: int, turns: Turns, placed: Flight) -> str:
    """Why a UAV has no free arc."""
    nobody = Flight(placed.position_m[:0], placed.velocity_mps[:0])
    if any(True for arcs in turns.batches() for _ in _free(scenario, arcs, nobody)):
        return (
            f"Every circle open to UAV {uav} comes within fleet.min_separation_m = "
            f"{scenario.fleet.min_separation_m:g} of another UAV. Set fleet.count = {uav}, or use bcd-sca or tour."
        )
    return (
        f"Every circle open to UAV {uav} from its start or to its end enters one of the {len(scenario.no_fly)} no_fly "
        "zones. Leave out fleet.start_m and fleet.end_m, or use bcd-sca or tour, which fly round zones."
    )
