"""What came of giving one planner one scenario, and its summary."""

import json
import math
import platform
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.planning.replan import Replan
from swarmsim.runs.logged import Logged
from swarmsim.runs.versions import STORED, VERSION
from swarmsim.scenario.types import Scenario

FORMAT = "swarmsim-run"
UNNAMED = "plan"  # stands for the planner of a plan that was made elsewhere

MOUNTED_NOTE = "A mounted access point does not fly: flight limits and propulsion energy do not apply to it."
_PACKAGES = ("uav-swarmsim", "numpy", "scipy", "simpy", "cvxpy", "clarabel", "highspy", "numba", "networkx", "pyvrp")


@dataclass(frozen=True)
class Outcome:
    """A row of a comparison. Without a run, `failure` is "declined" or "failed", and `reason` says why.

    With `logged`, the run is a flight that was scored from its logs.
    """

    planner: str
    scenario: Scenario
    run: Run | None = None
    replans: tuple[Replan, ...] = ()
    plan_seconds: float | None = None
    ceiling_bps_hz: float | None = None
    failure: str = ""
    reason: str = ""
    logged: Logged | None = None
    objective_bound: float | None = None
    bound_reason: str = ""

    @classmethod
    def of(cls, run: Run) -> "Outcome":
        """The outcome that a run came from, or else that of a plan made elsewhere."""
        return cls(UNNAMED, run.scenario, run) if run.outcome is None else replace(run.outcome, run=run)

    @cached_property
    def described_run(self) -> Run:
        """The run, carrying the rest of this outcome, so that it can be saved whole."""
        assert self.run is not None
        return replace(self.run, outcome=replace(self, run=None))

    @classmethod
    def of_flight(cls, planner: str, logged: Logged) -> "Outcome":
        return cls(planner, logged.run.scenario, logged.run, logged=logged)

    @property
    def planned(self) -> "Outcome":
        """What a logged flight was meant to follow. Any other outcome is its own plan."""
        if (logged := self.logged) is None:
            return self
        return Outcome(self.planner, logged.planned.scenario, logged.planned, logged.replans)

    @property
    def status(self) -> str:
        """ok, violated, declined or failed."""
        return self.failure if self.run is None else "violated" if self.run.violations else "ok"

    @property
    def notes(self) -> list[str]:
        """What every report must say beside the figures."""
        if self.run is None:
            return []
        own = self.run.plan.notes if self.logged is None else self.logged.notes
        return [*([MOUNTED_NOTE] if self.run.plan.mounted.any() else []), *own]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json. It has the same keys when there is no run, with null for the figures."""
        unflown: dict[str, Any] = dict.fromkeys([*_FIGURES, "continuous"]) | {"violations": [], "history": []}
        return {
            "format": FORMAT,
            "version": VERSION,
            "scenario": self.scenario.name,
            "planner": self.planner,
            "seed": self.scenario.seed,
            "status": self.status,
            "reason": self.reason or None,
            "objective_kind": self.scenario.objective.kind,
            "objective_unit": self.scenario.objective.unit,
            "objective_bound": self.objective_bound,
            **(unflown if self.run is None else figures(self.run)),
            **({} if self.logged is None else self.logged.figures),
            "ceiling_bps_hz": self.ceiling_bps_hz,
            "plan_seconds": self.plan_seconds,
            "notes": self.notes,
            "replans": [
                {"slot": replan.slot, "status": replan.status, "reason": replan.reason, "seconds": replan.seconds}
                for replan in self.planned.replans
            ],
            "packages": _packages(),
        }

    def summary_json(self) -> str:
        return f"{json.dumps(self.summary(), indent=1, allow_nan=False)}\n"


def figures(run: Run, version: int = VERSION) -> dict[str, Any]:
    """The part of a summary that follows from the flight and its plan, and that replay therefore checks."""
    stored = STORED[version]
    found = {key: _FIGURES[key](run) for key in stored.figures}
    return found | {"continuous": _audit(run, stored.audited)} if stored.audited else found


def _listed(values: Array) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _audit(run: Run, keys: tuple[str, ...]) -> dict[str, Any] | None:
    return None if run.continuous is None else {key: _FIGURES[key](run.continuous) for key in keys}


_FIGURES: dict[str, Callable[[Run], Any]] = {
    "min_rate_bps_hz": lambda run: run.min_rate_bps_hz,
    "objective_bps_hz": lambda run: run.objective_bps_hz,
    "jain_index": lambda run: run.jain_index,
    "min_rate_bps": lambda run: run.min_rate_bps_hz * run.scenario.radio.bandwidth_hz,
    "station_rates_bps_hz": lambda run: _listed(run.station_rates_bps_hz),
    "connection_s": lambda run: run.connection_s.tolist(),
    "uav_energy_j": lambda run: run.uav_energy_j.tolist(),
    "violation_count": lambda run: run.violation_count,
    "violations": lambda run: [violation.as_json() for violation in run.violations],
    "mounted": lambda run: bool(run.plan.mounted.any()),
    "claimed_rate_bps_hz": lambda run: run.plan.claimed_rate_bps_hz,
    "history": lambda run: list(run.plan.history),
    "longest_wait_s": lambda run: _listed(run.longest_wait_s),
    "delivered_mbit": lambda run: run.delivered_mbit.tolist(),
    "completed_s": lambda run: _listed(run.completed_s),
    "objective_value": lambda run: run.objective_value if math.isfinite(run.objective_value) else None,
    "sum_rate_bps_hz": lambda run: run.sum_rate_bps_hz,
    "collected_share": lambda run: run.collected_share,
    "mean_age_s": lambda run: run.mean_age_s,
    "sorties": lambda run: None if run.sorties is None else [asdict(sortie) for sortie in run.sorties],
    "batteries_used": lambda run: run.batteries_used,
}


@cache
def _packages() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _PACKAGES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:  # replay needs no solver
            continue
    return found
