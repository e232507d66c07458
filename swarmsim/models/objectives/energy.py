"""The least energy that does the job."""

from typing import Any, Self

from swarmsim.models.setting import Setting


class LeastEnergy:
    """The fleet's energy. A run that leaves a station short of its data ranks below all that do not."""

    unit = "J"
    lower_is_better = True
    minimises_energy = True
    needs_all_data = True

    def adapted(self, setting: Setting) -> Self:
        if setting.data_mbit is None and not setting.has_service:
            raise ValueError("nothing has to be delivered, so no flight is needed. Add stations.data_mbit.")
        return self

    def value(self, run: Any) -> float:
        return float(run.uav_energy_j.sum())


MODELS = {"energy": LeastEnergy}
