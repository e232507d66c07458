"""The age of information."""

from typing import Annotated, Any


class Age:
    """The mean, over stations and time, of the time since a station's last update."""

    unit = "s"
    lower_is_better = True

    def __init__(
        self, update_mbit: Annotated[float, "what one slot must bring to count; any data, if 0"] = 0.0
    ) -> None:
        if update_mbit < 0:
            raise ValueError(f"update_mbit = {update_mbit:g}: out of range. Give an amount of 0 or more.")
        self.update_mbit = update_mbit

    def value(self, run: Any) -> float:
        return float(run.mean_age_s)


MODELS = {"age": Age}
