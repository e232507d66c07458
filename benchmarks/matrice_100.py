"""The multirotor against the measured flights of a DJI Matrice 100: from its data sheet, and after a calibration.

    python benchmarks/matrice_100.py FOLDER

FOLDER holds m100_flights.csv and m100_seconds.csv, an extract of doi:10.1184/R1/12683453.
"""

import argparse
import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from swarmsim import load_scenario
from swarmsim.base.arrays import Array
from swarmsim.calibration.fit import rms
from swarmsim.calibration.power import fit_power
from swarmsim.calibration.power_logs import PowerLog, read_power_logs
from swarmsim.physics.airframes import Airframe
from swarmsim.physics.airframes.multirotor import Multirotor
from swarmsim.physics.airframes.rotary_wing import RotaryWing

DATA_SHEET = Multirotor(
    mass_kg=3.68, rotors=4, rotor_diameter_m=0.33, rated_mass_kg=2.431, rated_energy_wh=129.96, rated_hover_min=28
)


def error(airframe: Airframe, log: PowerLog) -> float:
    """Of a flight's energy, as a share of what was measured."""
    predicted_w = airframe.level_power_w(log.speed_mps) + airframe.weight_n * log.climb_mps.clip(0)
    return float(predicted_w @ log.duration_s / (log.power_w @ log.duration_s) - 1)


def fitted(start: Multirotor, logs: list[PowerLog]) -> Multirotor:
    keys = fit_power(start, load_scenario("single").fleet, logs).keys
    return replace(start, **{key.removeprefix("airframe."): value for key, value in keys.items()})


def line(name: str, errors: Array) -> str:
    return f"{name:<44} bias {np.mean(errors):+6.1%}   RMS {rms(errors):5.1%}   least {np.min(errors):+6.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--draws", type=int, default=60, help="how many sets of three flights to calibrate on")
    args = parser.parse_args()
    logs = read_power_logs([args.folder / "m100_seconds.csv"], [])
    with (args.folder / "m100_flights.csv").open(newline="") as file:
        payloads_kg = [float(row["payload_g"]) / 1000 for row in csv.DictReader(file)]
    flights = list(zip(payloads_kg, logs, strict=True))
    print(f"The energy of {len(flights)} flights, predicted against measured")
    print(line("The default rotary wing", np.array([error(RotaryWing(), log) for log in logs])))
    errors = [error(replace(DATA_SHEET, mass_kg=DATA_SHEET.mass_kg + kg), log) for kg, log in flights]
    print(line("The multirotor from its data sheet", np.array(errors)))
    random = np.random.default_rng(0)
    for payload_kg in (0.0, 0.25, 0.5):
        start = replace(DATA_SHEET, mass_kg=DATA_SHEET.mass_kg + payload_kg)
        alike = [log for kg, log in flights if kg == payload_kg]
        found = []
        for _ in range(args.draws):
            order = random.permutation(len(alike))
            airframe = fitted(start, [alike[index] for index in order[:3]])
            found.append(rms(np.array([error(airframe, alike[index]) for index in order[3:]])))
        print(
            f"Calibrated on 3 flights with {payload_kg:g} kg of payload, on the other {len(alike) - 3}: "
            f"RMS {np.median(found):.1%} in the median of {args.draws} draws, and {max(found):.1%} at worst"
        )


if __name__ == "__main__":
    main()
