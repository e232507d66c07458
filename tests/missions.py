"""Random missions for property tests of planners."""

import numpy as np
from flights import scenario
from hypothesis import strategies as st


@st.composite
def missions(draw):
    """Small missions with any mixture of limits. Some cannot be flown."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    uavs, rotary = draw(st.integers(1, 3)), draw(st.booleans())
    slots, slot_s = draw(st.integers(6, 16)), draw(st.sampled_from([1, 4, 10]))
    stations = rng.uniform(0, 600, (draw(st.integers(1, 6)), 2))
    depot = rng.uniform(0, 600, 2) + np.outer(np.arange(uavs), [60, 0])
    keys = {
        "time.slots": slots,
        "time.slot_s": slot_s,
        "fleet.count": uavs,
        "fleet.min_speed_mps": draw(st.sampled_from([0 if rotary else 1.5, 20])),
        "fleet.energy_j": (rng.choice([190, 2000], uavs) * slots * slot_s).tolist(),
        "airframe.kind": "rotary-wing" if rotary else "fixed-wing",
        "radio.environment": draw(st.sampled_from(["free-space", "urban"])),
        "stations.weights": rng.uniform(1, 4, len(stations)).tolist(),
        "no_fly": [{"center_m": rng.uniform(0, 600, 2).tolist(), "radius_m": 70}] * draw(st.booleans()),
    }
    start = {"fleet.start_m": depot.tolist()}
    end = {"fleet.end_m": (depot + rng.uniform(-15, 15, 2) * slots * slot_s).tolist()}
    keys |= draw(st.sampled_from([{}, start, end, start | end, {"fleet.closed_loop": True}]))
    return scenario(stations.tolist(), keys)
