"""Tables with a row for each aircraft, or for each sortie."""

import numpy as np

from swarmsim.engine.run import Run
from swarmsim.report.batteries import capacities_wh, charges_percent
from swarmsim.report.columns import NONE, Column
from swarmsim.report.wording import amount_text, time_cell, time_unit
from swarmsim.scenario.parts import JOULES_PER_WH


def aircraft_columns(run: Run) -> list[Column]:
    """What each aircraft used, in Wh and against its whole battery. There is no table if none of them flies."""
    uavs = np.flatnonzero(~run.plan.mounted)
    if not uavs.size:
        return []
    used_wh = run.uav_energy_j[uavs] / JOULES_PER_WH
    whole_wh = capacities_wh(run)[uavs]
    table = [
        Column("UAV", "", tuple(map(str, uavs.tolist()))),
        Column("Battery", "Wh", tuple(map(amount_text, whole_wh.tolist()))),
        Column("Used", "Wh", tuple(map(amount_text, used_wh.tolist()))),
    ]
    if run.sorties is None:
        table.append(Column("Used", "%", tuple(f"{percent:.1f}" for percent in 100 * used_wh / whole_wh)))
    else:
        counts = np.bincount([sortie.uav for sortie in run.sorties], minlength=len(run.plan.mounted))
        table.append(Column("Sorties", "", tuple(map(str, counts[uavs].tolist()))))
    lowest_percent = charges_percent(run)[uavs].min(axis=1)
    return [*table, Column("Lowest charge", "%", tuple(f"{percent:.1f}" for percent in lowest_percent))]


def sortie_columns(run: Run) -> list[Column]:
    """The sorties in order of take-off. There is no table without any."""
    sorties = sorted(run.sorties or (), key=lambda sortie: (sortie.take_off_s, sortie.uav))
    if not sorties:
        return []
    scenario = run.scenario
    landings = (NONE if sortie.land_s is None else time_cell(sortie.land_s, scenario) for sortie in sorties)
    charges = (sortie.landing_charge for sortie in sorties)
    return [
        Column("UAV", "", tuple(str(sortie.uav) for sortie in sorties)),
        Column("Battery", "", tuple(str(sortie.battery) for sortie in sorties)),
        Column("Take-off", time_unit(scenario), tuple(time_cell(sortie.take_off_s, scenario) for sortie in sorties)),
        Column("Landing", time_unit(scenario), tuple(landings)),
        Column("Distance", "km", tuple(f"{sortie.distance_m / 1e3:.2f}" for sortie in sorties)),
        Column("Used", "Wh", tuple(amount_text(sortie.energy_wh) for sortie in sorties)),
        Column("Left", "%", tuple(NONE if charge is None else f"{100 * charge:.1f}" for charge in charges)),
    ]
