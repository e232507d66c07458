"""The one path to a mean power gain."""

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.models.choice import Choice
from swarmsim.physics.channels import Channel
from swarmsim.physics.diffraction import diffraction_db
from swarmsim.physics.terrain import Terrain


class Propagation:
    """A scenario's propagation model, with the radio's further loss taken off.

    A built-in model is a `channel`, whose gain is relative: the radio's gain at 1 m and the diffraction by the terrain
    are added to it. A plug-in's gain is whole, and `channel` is then None.
    """

    def __init__(
        self, choice: Choice, gain_at_1m: float, extra_loss: float, terrain: Terrain | None, frequency_hz: float | None
    ) -> None:
        self._choice = choice
        self.kind = choice.kind
        self.model = choice.model
        self.channel = choice.model if choice.built_in and isinstance(choice.model, Channel) else None
        self._scale = (1.0 if self.channel is None else gain_at_1m) / extra_loss
        self._terrain = terrain
        self._frequency_hz = frequency_hz

    def gain(self, uav_m: Array, station_m: Array) -> Array:
        """The gain [...] between points [..., 3], which are broadcast against each other."""
        if self.channel is None:
            return self._scale * self._whole_gain(uav_m, station_m)
        gain = self._scale * self.channel.gain(uav_m, station_m)
        if self._terrain is None:
            return gain
        assert self._frequency_hz is not None
        return gain * 10 ** (-diffraction_db(self._terrain, uav_m, station_m, self._frequency_hz) / 10)

    def over_open_ground(self, ground_m2: Array, height_m: float | Array, station_m: Array) -> Array:
        """The gain by squared ground distance and height. A plug-in's is sampled due east of `station_m` [3]."""
        if self.channel is not None:
            return self._scale * self.channel.relative_gain(ground_m2, height_m)
        offset_m = np.stack(np.broadcast_arrays(np.sqrt(ground_m2), 0.0, height_m), axis=-1)
        return self.gain(station_m + offset_m, station_m)

    def _whole_gain(self, uav_m: Array, station_m: Array) -> Array:
        """A power law passes 1 near the antenna, where all the power is taken to arrive."""
        shape = np.broadcast_shapes(np.shape(uav_m), np.shape(station_m))[:-1]
        wanted = "power gains from 0 to 1, on a linear scale: for a loss in dB, 10 ** (-loss / 10)"
        gain = self._choice.numbers("gain", shape, lambda gain: gain >= 0, wanted, uav_m, station_m)
        if (over := gain > 1).any():
            if (wrong := over & (np.linalg.norm(uav_m - station_m, axis=-1) > 1)).any():
                self._choice.blame(f"gain returned {gain[wrong].flat[0]:g}. It must return {wanted}.")
            gain[over] = 1.0
        return gain
