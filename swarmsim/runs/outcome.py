"""What came of giving one planner one scenario, and its summary."""

import json
import math
import platform
from dataclasses import dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from swarmsim.engine.run import Run
from swarmsim.planning.replan import Replan
from swarmsim.scenario.types import Scenario

FORMAT = "swarmsim-run"
VERSION = 1

MOUNTED_NOTE = "A mounted access point does not fly: flight limits and propulsion energy do not apply to it."
_PACKAGES = ("uav-swarmsim", "numpy", "scipy", "simpy", "cvxpy", "clarabel", "highspy", "numba", "networkx")
_FIGURES = (
    *("min_rate_bps_hz", "objective_bps_hz", "jain_index", "min_rate_bps", "station_rates_bps_hz", "connection_s"),
    *("uav_energy_j", "violation_count", "violations", "mounted", "claimed_rate_bps_hz", "history"),
)


@dataclass(frozen=True)
class Outcome:
    """A row of a comparison. Without a run, `failure` is "declined" or "failed", and `reason` says why."""

    planner: str
    scenario: Scenario
    run: Run | None = None
    replans: tuple[Replan, ...] = ()
    plan_seconds: float | None = None
    ceiling_bps_hz: float | None = None
    failure: str = ""
    reason: str = ""

    @property
    def status(self) -> str:
        """ok, violated, declined or failed."""
        return self.failure if self.run is None else "violated" if self.run.violations else "ok"

    @property
    def notes(self) -> list[str]:
        """What every report must say beside the figures."""
        if self.run is None:
            return []
        return [*([MOUNTED_NOTE] if self.run.plan.mounted.any() else []), *self.run.plan.notes]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json. It has the same keys when there is no run, with null for the figures."""
        unflown: dict[str, Any] = dict.fromkeys(_FIGURES) | {"violations": [], "history": []}
        return {
            "format": FORMAT,
            "version": VERSION,
            "scenario": self.scenario.name,
            "planner": self.planner,
            "seed": self.scenario.seed,
            "status": self.status,
            "reason": self.reason or None,
            **(unflown if self.run is None else figures(self.run)),
            "ceiling_bps_hz": self.ceiling_bps_hz,
            "plan_seconds": self.plan_seconds,
            "notes": self.notes,
            "replans": [
                {"slot": replan.slot, "status": replan.status, "reason": replan.reason, "seconds": replan.seconds}
                for replan in self.replans
            ],
            "packages": _packages(),
        }

    def summary_json(self) -> str:
        return f"{json.dumps(self.summary(), indent=1, allow_nan=False)}\n"


def figures(run: Run) -> dict[str, Any]:
    """The part of a summary that follows from the flight and its plan, and that replay therefore checks."""
    values = (
        run.min_rate_bps_hz,
        run.objective_bps_hz,
        run.jain_index,
        run.min_rate_bps_hz * run.scenario.radio.bandwidth_hz,
        [None if math.isnan(rate) else rate for rate in run.station_rates_bps_hz.tolist()],
        run.connection_s.tolist(),
        run.uav_energy_j.tolist(),
        run.violation_count,
        [violation.as_json() for violation in run.violations],
        bool(run.plan.mounted.any()),
        run.plan.claimed_rate_bps_hz,
        list(run.plan.history),
    )
    return dict(zip(_FIGURES, values, strict=True))


@cache
def _packages() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _PACKAGES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:  # replay needs no solver
            continue
    return found
