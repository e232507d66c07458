"""What the kernels are given.

Lengths are in units of fleet.altitude_m from the stations' centroid, time is in slots, power is a share of the maximum,
and rates are in nats.

A *state* is [layer, UAV, N+2], with the layers EAST, NORTH, UP and BACKOFF:

- EAST and NORTH hold the control points c[0 … N+1] of a quadratic B-spline. The position at boundary n is
  (c[n] + c[n+1])/2 and the velocity is c[n+1] − c[n], so the kinematics hold exactly, whatever the points.
- UP holds the height at each of the N+1 boundaries.
- BACKOFF holds b for each of the N slots. The power is 1/(1 + b²)², which needs no bounds.

*Points* along a flight are [layer, UAV, sample·N + slot], with the layers EAST, NORTH, UP and ABOVE, which is the
height above the ground. A gradient has the shape of what it is taken by.

A *schedule* is [part·UAVs + UAV, slot], and holds a station or −1. Where slots are shared, each is cut into equal
*parts*, and otherwise there is one. A UAV is on the air for the whole of a slot if it serves in the first part.

A function that an inner loop calls takes at most one array. With more, Numba counts references at every call.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

Array = NDArray[Any]

EAST, NORTH, UP = range(3)
BACKOFF = ABOVE = 3
SCORE, PRICE, VALUE = range(3)
# The first rows of `Penalties`. `Airspace` numbers the others.
FAST, SLOW, OVER_GROUND, ACCELERATION, CLIMB, ENERGY = range(6)


class Quadrature(NamedTuple):
    """A mean over a slot is Σ weight·f(fraction of the slot)."""

    fractions: Array
    weights: Array


class Ground(NamedTuple):
    """Heights [east, north] on a square grid, bilinear between its nodes. Flat ground has an empty grid."""

    heights: Array
    west: float
    south: float
    spacing: float


class Profile(NamedTuple):
    """The logarithm of the gain over that of free space, `table` [distance, elevation]. It is empty in free space.

    A distance d has the index scale·ln(d²/nearest2). The sine of the elevation runs from −1 to 1.
    """

    table: Array
    nearest2: float
    scale: float


class Shadows(NamedTuple):
    """The logarithm of the gain that depends on the place, `table` [site, azimuth, range, height], or an empty one.

    Range r from the station has the index range_scale·ln(1 + r/near). Height h above the ground has the index
    height_scale·ln(h/lowest).
    """

    table: Array
    near: float
    range_scale: float
    lowest: float
    height_scale: float


class Channel(NamedTuple):
    """The SNR at full power is snr_at_1/distance², times the gains of `profile` and `shadows`."""

    snr_at_1: float
    profile: Profile
    shadows: Shadows


class Modem(NamedTuple):
    """A link's rate is u = ln(1 + SINR/gap) if `table` is empty, and otherwise its entry at the index scale·u."""

    gap: float
    table: Array
    scale: float


class LinkModel(NamedTuple):
    """A station's score is earned + worth·Σ rates, over the parts of slots that serve it.

    `stations` is [boundary, (EAST, NORTH, UP), station], and `sites` [boundary, station] says whose shadows they have.
    Stations that stand still have only the first boundary. `bands` [UAV] is each UAV's radio channel.
    """

    stations: Array
    sites: Array
    earned: Array
    worth: Array
    bands: Array
    modem: Modem
    samples: Quadrature


class MotionLimits(NamedTuple):
    """Limits on motion, which is through the air except for `max_ground_speed`.

    With `continuous`, the least speed holds within slots too, and turning back within one has a price.
    """

    min_speed: float
    max_speed: float
    max_ground_speed: float
    max_acceleration: float
    max_climb: float
    wind: complex
    continuous: bool
    reversal_price: float


class Battery(NamedTuple):
    """A slot draws the mean of level + manoeuvre·|a|², plus inertia·Δ|v|², plus weight·(height gained).

    `level` and `manoeuvre` are tabled over √(air speed / top_speed) from 0 to 1. The unit of energy is what the mission
    takes at its most frugal speed. `budget` is [UAV].
    """

    budget: Array
    level: Array
    manoeuvre: Array
    top_speed: float
    inertia: float
    weight: float
    samples: Quadrature


class Polygons(NamedTuple):
    """Zones with straight edges. Edge e runs from `vertices[e]` to `vertices[following[e]]`.

    Polygon p has the edges from `first_edge[p]` up to `first_edge[p + 1]`, within `boxes[p]` (west, south, east,
    north). It reaches from `heights[p, layer, 0]` to `heights[p, layer, 1]` in both of the layers UP and ABOVE.
    """

    vertices: Array
    following: Array
    first_edge: Array
    boxes: Array
    heights: Array
    margin: float


class Airspace(NamedTuple):
    """What a flight must keep away from. `circles` is [zone, (east, north, radius)].

    Polygons and heights are checked at the fractions `checks` of each slot, which run from 0 to 1 or are empty.
    `floor` and `ceiling` [UAV, slot] bound the height above the ground, if `heights_free`. Each `…_row` is the first of
    its rows in `Penalties`: one for each other UAV, each circle, each chord between two checks, or each check.
    """

    separation: float
    circles: Array
    checks: Array
    floor: Array
    ceiling: Array
    heights_free: bool
    uav_row: int
    circle_row: int
    chord_row: int
    floor_row: int
    ceiling_row: int


class Penalties(NamedTuple):
    """The augmented Lagrangian: `stiffness` is [row], and the others are [row, UAV, N+1].

    A limit g ≤ 0 with stiffness ρ and multiplier μ has the force F = max(0, μ + ρ·g) and costs F²/2ρ, so the cost's
    derivative by g is F. Each evaluation writes `force`.
    """

    stiffness: Array
    multiplier: Array
    force: Array


class Scores(NamedTuple):
    """The merit of the scores, which the cost counts −`scale` times. The other arrays are [station].

    It is a sum of values, which `curves` [station, knot, (SCORE, PRICE, VALUE)] gives at some scores. The price is the
    value's slope: linear between the knots, and constant beyond them. If the curves are empty, the merit is the soft
    minimum −(1/β)·ln Σ exp(bias − β·score).

    Each evaluation writes `score`, and `price`, which is the merit's derivative by it.
    """

    beta: float
    scale: float
    bias: Array
    curves: Array
    score: Array
    price: Array


class Effort(NamedTuple):
    """What breaks ties between flights of equal rate: a UAV's effort is its energy plus `smoothing`·Σ|a|².

    The cost counts it `price` times. Each evaluation writes `spent` [UAV].
    """

    price: float
    smoothing: float
    spent: Array


class Metric(NamedTuple):
    """A pentadiagonal model of the Hessian along one layer of one UAV's state, as LDLᵀ. Its last axes are N+2 long.

    `inverse` is 1/D, and `first` and `second` are L's bands below the diagonal. `pins` [pin, N+2] are the sums of the
    layer's values that the mission fixes, and each of `responses` is the smoothest move that adds 1 to its own pin.
    """

    inverse: Array
    first: Array
    second: Array
    pins: Array
    responses: Array


class World(NamedTuple):
    """All that the kernels know of a mission."""

    radio: LinkModel
    channel: Channel
    ground: Ground
    motion: MotionLimits
    battery: Battery
    airspace: Airspace
    polygons: Polygons
