import pytest

# Two rotors with a channel each, over two stations. Overhead the SNR is 1,000, so a link carries log2(1001) Mbit/s.
SCENARIO = """
[time]
slots = 20
slot_s = 5

[radio]
channels = 2

[fleet]
count = 2
max_speed_mps = 20

[airframe]
kind = "rotary-wing"

[stations]
xy_m = [[0, 0], [1000, 0]]
data_mbit = 400
"""

# Stays where it starts, or else over the first stations. Each UAV serves whichever station lacks most.
PLANNER = """
import numpy as np
import swarmsim


class Hover:
    def __init__(self, silent: list = (), reckless_below_s: float = 0, interrupt_below_s: float = 0,
                 silent_above_s: float = 1e9):
        self.silent_above_s = silent_above_s
        self.silent, self.reckless_below_s, self.interrupt_below_s = silent, reckless_below_s, interrupt_below_s

    def plan(self, scenario):
        fleet, time, stations = scenario.fleet, scenario.time, scenario.stations
        if time.duration_s < self.interrupt_below_s:
            raise KeyboardInterrupt
        places = stations.xy_m[: fleet.count] if fleet.start_m is None else fleet.start_m
        power_w = scenario.radio.max_power_w * (100 if time.duration_s < self.reckless_below_s else 1)
        gains = scenario.gain(places)
        rates = scenario.radio.rate_bps_hz(scenario.link_sinr(power_w * gains))
        owner, serves, had = gains.argmax(axis=0), np.full((fleet.count, time.slots), -1), np.zeros(stations.count)
        for slot, uav in np.ndindex(time.slots, fleet.count):
            if (own := np.flatnonzero(owner == uav)).size and fleet.count not in self.silent:
                serves[uav, slot] = station = own[(had / stations.weights)[own].argmin()]
                had[station] += rates[uav, station]
        if time.duration_s > self.silent_above_s:
            serves[:] = -1
        position_m = np.repeat(places[:, None], time.slots + 1, axis=1)
        return swarmsim.Plan(position_m, 0 * position_m, (serves >= 0) * power_w, serves)
"""


@pytest.fixture
def size(cli, tmp_path):
    """Runs `swarmsim size` on the scenario above, with keys changed."""
    (tmp_path / "pair.toml").write_text(SCENARIO)
    (tmp_path / "hover.py").write_text(PLANNER)

    def call(find, *settings, planner="hover.py:Hover", flags=("--json", "--force")):
        changes = [word for setting in settings for word in ("--set", setting)]
        return cli("size", "pair.toml", "--find", find, "--planner", planner, "--out", "out", *changes, *flags)

    return call
