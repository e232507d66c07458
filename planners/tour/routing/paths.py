"""From a timetable to a state that is nearly flyable. Points are east + north·j."""

from itertools import pairwise

import numpy as np
import shapely
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from swarmsim.flights.envelope import envelope
from swarmsim.flights.types import as_points

from ..kernels.data import ABOVE, EAST, NORTH, UP, Array
from ..model import Model
from .geography import Geography
from .handling import Handling
from .router import Stay, Timetable

_HASTE = 0.15  # the share by which legs are sped up before waits are cut to nothing; the descent cuts their corners
_HEIGHT_MARGIN = 0.05


def first_state(
    model: Model, handling: Handling, geography: Geography, timetable: Timetable, random: Generator
) -> Array:
    routes = crews(model, geography, timetable, random)
    paths = np.array([_path(model, handling, geography, uav, stays) for uav, stays in enumerate(routes)])
    if model.scenario.moves:
        paths += [_following(model, geography, stays) for stays in routes]
    offsets = _circling(handling, paths, random)
    if model.world.polygons.following.size and not geography.barriers.is_empty:  # no circle may reach over a wall
        room = shapely.distance(geography.barriers, shapely.points(as_points(paths)))
        offsets *= np.clip(room / np.abs(offsets), 1e-3, 1)
    paths = paths + offsets
    state = np.zeros((4, *paths.shape))
    state[EAST] = paths.real
    state[NORTH] = paths.imag
    state[UP] = 1.0
    if model.units.heights_free:
        state[UP, :, :-1] = _heights(model, (paths[:, :-1] + paths[:, 1:]) / 2)
    return state


def crews(model: Model, geography: Geography, timetable: Timetable, random: Generator) -> list[list[Stay]]:
    """Each UAV's stays. One that has no lane waits at any stop."""
    lanes = timetable.stays(model.slots)
    spare = random.integers(geography.stops, size=model.uavs - len(lanes)).tolist()
    return lanes + [[Stay(stop, 0, model.slots)] for stop in spare]


def _path(model: Model, handling: Handling, geography: Geography, uav: int, stays: list[Stay]) -> Array:
    """The control points of a UAV that is halfway along each leg when the stay before it ends."""
    slots = model.slots
    places = [stay.stop for stay in stays]
    opens = geography.start is not None
    closes = geography.end is not None or model.scenario.fleet.closed_loop
    if geography.start is not None:
        places.insert(0, geography.start[uav])
    if closes:
        places.append(places[0] if geography.end is None else geography.end[uav])
    if len(places) == 1:
        return np.full(slots + 2, geography.places[places[0]])
    ways, along = zip(*(geography.way(origin, goal) for origin, goal in pairwise(places)), strict=True)
    lengths = np.array([way[-1] for way in along])
    travel = handling.travel_slots(lengths)
    before = np.cumsum(lengths) - lengths
    middles = [(one.end + following.start) / 2 for one, following in pairwise(stays)]
    waits = _waits(np.array([travel[0] / 2] * opens + middles + [slots - travel[-1] / 2] * closes), travel, slots)
    now = (np.arange(slots + 2) - 0.5) * (waits.sum() + travel.sum()) / slots
    leaves = np.cumsum(waits[:-1] + travel) - travel
    leg = np.clip(np.searchsorted(leaves, now) - 1, 0, len(ways) - 1)
    phase = np.clip((now - leaves[leg]) / travel[leg], 0, 1)
    flown = before[leg] + lengths[leg] * handling.progress(phase, lengths[leg])
    distances = np.concatenate([start + way for start, way in zip(before, along, strict=True)])
    return _short_enough(model, handling, geography, np.interp(flown, distances, np.concatenate(ways)))


def _waits(middles: Array, travel: Array, slots: int) -> Array:
    """The slots before, between and after legs that take `travel` slots, and should be half flown at `middles`."""
    waits = np.maximum(np.append(middles - travel / 2, slots) - np.append(0, middles + travel / 2), 0)
    excess = waits.sum() + travel.sum() - slots
    if excess <= 0:
        return waits
    cut = max(excess * waits.sum() / (slots + excess), excess - _HASTE * travel.sum())
    return waits * max(0.0, 1 - cut / (waits.sum() + 1e-9))


def _short_enough(model: Model, handling: Handling, geography: Geography, path: Array) -> Array:
    """Cut a path's corners until it can nearly be flown in the time, or would meet a polygon."""
    width = 0.5
    farthest = (1 + _HASTE) * model.world.motion.max_speed * model.slots
    has_polygons = model.world.polygons.following.size > 0
    while handling.air_distance(np.diff(path)).sum() > farthest and width < 4 * model.slots:
        shorter = gaussian_filter1d(path, width, mode="nearest")
        if has_polygons and geography.barriers.intersects(shapely.LineString(as_points(shorter))):
            break
        path = shorter
        width *= 1.5
    return path


def _following(model: Model, geography: Geography, stays: list[Stay]) -> Array:
    """Offsets of the control points by which a UAV follows stations that move about their mean places."""
    tracks = model.world.radio.stations[:, EAST] + 1j * model.world.radio.stations[:, NORTH]
    boundaries = np.minimum(np.arange(model.slots + 2), model.slots)
    stay = np.minimum(np.searchsorted([stay.end for stay in stays], boundaries), len(stays) - 1)
    stations = np.array([np.argmax(geography.stop_of == stay.stop) for stay in stays])[stay]
    offsets = tracks[boundaries, stations] - tracks.mean(axis=0)[stations]
    jumps = np.abs(np.diff(offsets)).max() / model.world.motion.max_speed
    return gaussian_filter1d(offsets, 0.5 + jumps / 2, mode="nearest")


def _circling(handling: Handling, paths: Array, random: Generator) -> Array:
    """Offsets that make each UAV circle wherever it is slower than it can fly, and keep any two from coinciding."""
    turn = handling.turn * random.choice([-1, 1], len(paths))
    angle = turn[:, None] * np.arange(paths.shape[1]) + random.uniform(0, 2 * np.pi, (len(paths), 1))
    waiting = np.clip(2 - np.abs(np.gradient(paths, axis=1)) / (handling.loiter[:, None] + 1e-30), 0, 1)
    for uav in np.flatnonzero(handling.loiter):
        waiting[uav] = gaussian_filter1d(waiting[uav], 1 / handling.turn[uav], mode="nearest")
    return (handling.radius[:, None] * waiting + 1e-3) * np.exp(1j * angle)


def _heights(model: Model, positions: Array) -> Array:
    """The lowest heights that clear the ground and the zones at the greatest rate of climb.

    Where that would pass the greatest height, they meet it halfway.
    """
    ground = model.units.ground(as_points(positions))
    climb = min(model.world.motion.max_climb, 1e3)
    floor = ground + model.lowest + min(_HEIGHT_MARGIN, (model.highest - model.lowest) / 2)
    top = ground + model.highest
    for obstacle in model.obstacles:
        if np.isfinite(obstacle.heights).any():
            near = shapely.dwithin(obstacle.shape, shapely.points(as_points(positions)), model.world.motion.max_speed)
            lower = np.maximum(obstacle.heights[UP, 0], ground + obstacle.heights[ABOVE, 0]) - _HEIGHT_MARGIN
            upper = np.minimum(obstacle.heights[UP, 1], ground + obstacle.heights[ABOVE, 1]) + _HEIGHT_MARGIN
            under = near & (lower > floor)
            over = near & (lower <= floor) & (upper < top)
            floor = np.where(over, np.maximum(floor, upper), floor)
            top = np.where(under, np.minimum(top, lower), top)
    lowest = envelope(floor, climb)
    highest = -envelope(-top, climb)
    return (lowest + np.minimum(lowest, highest)) / 2
