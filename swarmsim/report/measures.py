"""How a scenario's objective, and energy, are named and written for people."""

from collections.abc import Callable
from dataclasses import dataclass

from swarmsim.engine.run import Run
from swarmsim.report.wording import RATE_UNIT, amount_text, is_weighted, one_line, rate_text, rate_unit
from swarmsim.scenario.parts import JOULES_PER_WH
from swarmsim.scenario.types import Scenario


@dataclass(frozen=True)
class Measure:
    """A quantity. `scale` takes it from the simulator's unit to `unit`, and `digits` writes it."""

    heading: str
    unit: str
    digits: Callable[[float], str] = rate_text
    scale: float = 1.0

    def text(self, value: float) -> str:
        return self.digits(self.scale * value)

    def with_unit(self, value: float) -> str:
        return f"{self.text(value)}{'' if self.unit == '%' else ' '}{self.unit}".rstrip()


def percent_text(percent: float) -> str:
    """One decimal. What is not quite all is never written as 100.0."""
    return "99.9" if 99.9 < percent < 100 - 1e-7 else f"{percent:.1f}"


def _energy_text(energy: float) -> str:
    return amount_text(energy) if 0 < energy < 10 else f"{energy:.1f}"


COLLECTED = Measure("Collected", "%", percent_text, 100)
MEAN_AGE = Measure("Mean age", "s", amount_text)


def energy_measure(scenario: Scenario) -> Measure:
    """In the unit in which the scenario's file gave the battery."""
    if scenario.fleet.energy_key == "energy_wh":
        return Measure("Energy", "Wh", _energy_text, 1 / JOULES_PER_WH)
    return Measure("Energy", "kJ", _energy_text, 1e-3)


def is_max_min(scenario: Scenario) -> bool:
    return scenario.choices["objective"].is_default


def objective_measure(scenario: Scenario) -> Measure:
    """An objective that is not listed here goes by its kind, and has the unit that its model states."""
    weighted = is_weighted(scenario)
    known = {
        "max-min": Measure("Weighted rate" if weighted else "Least rate", RATE_UNIT),
        "sum-rate": Measure("Weighted sum" if weighted else "Sum rate", RATE_UNIT),
        "proportional-fair": Measure("Geometric mean", RATE_UNIT),
        "collected": COLLECTED,
        "energy": energy_measure(scenario),
        "age": MEAN_AGE,
    }
    objective = scenario.objective
    return known.get(objective.kind) or Measure(one_line(objective.kind), one_line(objective.unit))


def axis_label(scenario: Scenario) -> str:
    """The objective and its unit."""
    measure = objective_measure(scenario)
    unit = rate_unit(scenario) if measure.unit == RATE_UNIT else measure.unit
    label = f"{measure.heading} ({unit})" if unit else measure.heading
    return label + ", lower is better" * scenario.objective.lower_is_better


def score_text(run: Run) -> str:
    """The objective, by its name."""
    measure = objective_measure(run.scenario)
    return f"{measure.heading.lower()} {measure.with_unit(run.objective_value)}"
