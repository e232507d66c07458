"""A base's batteries alone, for sorties that take other energies. A battery that lands lower is ready later."""

from collections.abc import Sequence

import numpy as np

from swarmsim.base.arrays import Array
from swarmsim.engine.clock import Clock, Process
from swarmsim.engine.depot import Battery, Depot
from swarmsim.engine.record import Journal
from swarmsim.engine.sorties import Sortie
from swarmsim.scenario.types import Scenario


def left_at_landing_j(scenario: Scenario, sorties: Sequence[Sortie], energies_j: Array, uavs: int) -> Array:
    """What each sortie leaves above the reserve. Each UAV's `sorties` are in order of time."""
    clock = Clock(scenario.time.slot_s)
    depot = Depot(clock, scenario, Journal(scenario.time.slot_s))
    reserve_j = depot.capacity_j * scenario.fleet.reserve
    left_j = np.zeros(len(sorties))

    def fly(uav: int) -> Process:
        battery = Battery(uav, depot.capacity_j)
        for index, sortie in enumerate(sorties):
            if sortie.uav != uav:
                continue
            battery.charge_j -= energies_j[index]
            left_j[index] = battery.charge_j - reserve_j
            if sortie.land_s is None:
                return
            yield clock.after(sortie.land_s - clock.now_s)
            with depot.crews.request() as crew:
                yield crew
                depot.hand_in(battery)
                yield clock.after(depot.base.swap_s)
                battery = depot.fullest()

    for uav in range(uavs):
        clock.process(fly(uav))
    clock.run()
    return left_j
