"""Scenario keys in words, with their units, for axes and for a paper's table."""

_NAMES = {
    "time.slots": "Number of slots",
    "time.slot_s": "Slot length",
    "fleet.count": "Number of UAVs",
    "fleet.energy_j": "Battery energy",
    "fleet.energy_wh": "Battery energy",
    "fleet.reserve": "Share of the battery in reserve",
    "radio.channels": "Number of channels",
    "radio.max_power_w": "Transmit power",
    "radio.max_power_dbm": "Transmit power",
    "radio.max_rate_bps_hz": "Rate cap",
    "radio.noise_dbm": "Noise power",
    "radio.rician_k_db": "Rician K-factor",
    "radio.shadowing_m": "Correlation distance of shadowing",
    "propagation.exponent": "Path-loss exponent",
    "stations.random.count": "Number of stations",
    "stations.random.side_m": "Side of the area",
    "stations.data_mbit": "Data for each station",
    "stations.height_m": "Height of the stations",
    "stations.file": "Sites",
    "terrain.file": "Terrain",
    "motion.speed_mps": "Speed of the stations",
    "wind.speed_mps": "Wind speed",
    "wind.from_deg": "Wind direction",
    "wind.spread_mps": "Spread of the wind",
    "objective.floor_bps_hz": "Floor on each rate",
    "base.swap_s": "Time to swap a battery",
    "base.charge_w": "Charging power",
    "service.every_s": "Service interval",
    "service.from_s": "Start of the service",
    "service.mbit": "Data in each interval",
}
_UNITS = {  # a longer ending comes before those that it ends with
    "bps_hz": "bit/s/Hz",
    "kg_m3": "kg/m³",
    "mps2": "m/s²",
    "mps": "m/s",
    "mbit": "Mbit",
    "dbm": "dBm",
    "db": "dB",
    "deg": "°",
    "hz": "Hz",
    "wh": "Wh",
    "kg": "kg",
    "min": "min",
    "m2": "m²",
    "m": "m",
    "s": "s",
    "w": "W",
    "j": "J",
    "n": "N",
}
_WORDS = {
    "max": "greatest",
    "min": "least",
    "accel": "acceleration",
    "snr": "SNR",
    "sinr": "SINR",
    "uav": "UAV",
    "at": "time",
}


def key_words(key: str) -> tuple[str, str]:
    """The name and the unit of a dotted key. Keys end in their units, so those of a plug-in are worded too."""
    *tables, last = key.split(".")
    ending = next((ending for ending in _UNITS if f"_{last}".endswith(f"_{ending}")), "")
    unit = _UNITS.get(ending, "")
    if key in _NAMES:
        return _NAMES[key], unit
    stem = last.removesuffix(f"_{ending}") if ending else last
    if stem == "kind" and len(tables) == 1:
        stem = tables[0]
    name = " ".join(_WORDS.get(word, word) for word in stem.split("_"))
    name = name[:1].upper() + name[1:]
    if tables[:1] == ["planners"] and len(tables) > 1:
        name += f" of {tables[1]}"
    elif tables[:1] in (["events"], ["no_fly"]) and len(tables) > 1:
        name += f" of {'event' if tables[0] == 'events' else 'zone'} {tables[1]}"
    return name, unit


def key_label(key: str) -> str:
    name, unit = key_words(key)
    return f"{name} ({unit})" if unit else name
