"""The SNR of many links at full power, and the rate that an SINR gives."""

import math

from ..compiling import compiled
from .data import ABOVE, EAST, NORTH, UP, Array, Channel, Modem, Profile, Shadows
from .points import cell

_NEAREST = 1e-6  # a squared distance that keeps a link of no length finite


@compiled
def power_of(backoff: float) -> float:
    return 1.0 / (1.0 + backoff * backoff) ** 2


@compiled
def link_rate(sinr: float, modem: Modem) -> tuple[float, float]:
    """The rate, and its derivative by the SINR."""
    rate = math.log(1.0 + sinr / modem.gap)
    slope = 1.0 / (modem.gap + sinr)
    if modem.table.size == 0:
        return rate, slope
    i, share = cell(modem.scale * rate, modem.table.size)
    rise = modem.table[i + 1] - modem.table[i]
    return modem.table[i] + share * rise, slope * modem.scale * rise


@compiled
def _profile(profile: Profile, distance2: float, sine: float) -> tuple[float, float, float]:
    """The logarithm of the profile's gain, and its derivatives by ln(distance²) and by the elevation's sine."""
    table = profile.table
    distance_index = profile.scale * math.log(distance2 / profile.nearest2)
    sine_scale = 0.5 * (table.shape[1] - 1)
    i, u = cell(distance_index, table.shape[0])
    j, v = cell(sine_scale * (sine + 1.0), table.shape[1])
    near_rise = table[i, j + 1] - table[i, j]
    far_rise = table[i + 1, j + 1] - table[i + 1, j]
    near = table[i, j] + v * near_rise
    far = table[i + 1, j] + v * far_rise
    by_distance = profile.scale * (far - near) if 0.0 < distance_index < table.shape[0] - 1 else 0.0
    return near + u * (far - near), by_distance, sine_scale * (near_rise + u * (far_rise - near_rise))


@compiled
def _shadow(shadows: Shadows, site: int, east: float, north: float, above: float) -> tuple[float, float, float, float]:
    """The logarithm of the shadows' gain at an offset from a site, and its derivatives by the last three arguments."""
    table = shadows.table
    reach2 = east * east + north * north + _NEAREST
    reach = math.sqrt(reach2)
    azimuth_scale = (table.shape[1] - 1) / (2.0 * math.pi)
    range_index = shadows.range_scale * math.log(1.0 + reach / shadows.near)
    height_index = shadows.height_scale * math.log(max(above / shadows.lowest, 1.0))
    a, u = cell(azimuth_scale * (math.atan2(north, east) + math.pi), table.shape[1])
    r, v = cell(range_index, table.shape[2])
    h, w = cell(height_index, table.shape[3])
    value = by_u = by_v = by_w = 0.0
    for i in range(2):
        for j in range(2):
            rise = table[site, a + i, r + j, h + 1] - table[site, a + i, r + j, h]
            node = table[site, a + i, r + j, h] + w * rise
            share_u = u if i else 1.0 - u
            share_v = v if j else 1.0 - v
            value += share_u * share_v * node
            by_u += (2 * i - 1) * share_v * node
            by_v += (2 * j - 1) * share_u * node
            by_w += share_u * share_v * rise
    turning = by_u * azimuth_scale / reach2
    outward = by_v * shadows.range_scale / ((shadows.near + reach) * reach) if range_index < table.shape[2] - 1 else 0.0
    by_above = by_w * shadows.height_scale / above if 0.0 < height_index < table.shape[3] - 1 else 0.0
    return value, outward * east - turning * north, outward * north + turning * east, by_above


@compiled
def link_snrs(channel: Channel, offsets: Array, sites: Array, snr: Array, slopes: Array) -> None:
    """Write the `snr` [link] at full power, and the `slopes` [layer, link] of its logarithm by the UAV's point.

    `offsets` [layer, link] is the UAV's point less the station's, except that ABOVE is the UAV's own. Links whose site
    is −1 are not needed, and get only the gain of free space.
    """
    east = offsets[EAST]
    north = offsets[NORTH]
    up = offsets[UP]
    for i in range(snr.size):
        snr[i] = 1.0 / (east[i] * east[i] + north[i] * north[i] + up[i] * up[i] + _NEAREST)
    for axis in range(ABOVE):
        for i in range(snr.size):
            slopes[axis, i] = -2.0 * offsets[axis, i] * snr[i]
    if channel.profile.table.size:
        for i in range(snr.size):
            if sites[i] >= 0:
                nearness = math.sqrt(snr[i])
                sine = up[i] * nearness
                gain, by_distance, by_sine = _profile(channel.profile, 1.0 / snr[i], sine)
                for axis in range(ABOVE):
                    slopes[axis, i] += (2.0 * by_distance - by_sine * sine) * offsets[axis, i] * snr[i]
                slopes[UP, i] += by_sine * nearness
                snr[i] *= math.exp(gain)
    for i in range(snr.size):
        snr[i] *= channel.snr_at_1
        slopes[ABOVE, i] = 0.0
    if channel.shadows.table.size:
        for i in range(snr.size):
            if sites[i] >= 0:
                gain, by_east, by_north, by_above = _shadow(
                    channel.shadows, sites[i], east[i], north[i], offsets[ABOVE, i]
                )
                snr[i] *= math.exp(gain)
                slopes[EAST, i] += by_east
                slopes[NORTH, i] += by_north
                slopes[ABOVE, i] = by_above
