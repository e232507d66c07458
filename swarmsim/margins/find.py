"""The three margins of a run. Each is flown in the simulator, with the run's own commands."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from swarmsim.base.progress import stage
from swarmsim.engine.record import Status
from swarmsim.engine.run import Run
from swarmsim.margins.failures import Failure, broken_limit, lost_link, missed_data
from swarmsim.margins.motion import FlownMotion, with_smaller_batteries
from swarmsim.margins.search import Margin, greatest_borne
from swarmsim.margins.signal import estimated_loss_db
from swarmsim.models.choice import Choice
from swarmsim.plan.shares import IDLE
from swarmsim.plan.types import Plan
from swarmsim.planning.replan import fly_recorded
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.parts import Wind
from swarmsim.scenario.types import Scenario

_WIND_STEP_MPS = 0.01
_BATTERY_STEP = 0.001
_LOSS_STEP_DB = 0.1
_LONG_LOSS_STEP_DB = 0.5  # for a long run, each trial of which takes seconds
_LONG_UAV_SLOTS = 10_000
_MOST_LOSS_DB = 150.0


@dataclass(frozen=True)
class Margins:
    """Each margin holds while the other two conditions are as the scenario has them.

    `wind` is the distance from the forecast's vector in any direction, and `worst_wind` the wind at that distance in
    the direction that gives way first. `battery` is a share of each whole battery. `signal` is in dB on every link.
    `broken` is a limit that the run breaks as it is, which leaves it no margin.
    """

    wind: Margin
    battery: Margin
    signal: Margin
    worst_wind: Wind | None = None
    broken: Failure | None = None

    def as_json(self) -> dict[str, Any]:
        margins = {"wind_mps": self.wind, "battery_share": self.battery, "loss_db": self.signal}
        wind = self.worst_wind
        return {
            **{key: margin.size for key, margin in margins.items()},
            "gives_way": {
                key: margin.failure and asdict(margin.failure) | {"text": margin.failure.text}
                for key, margin in margins.items()
            },
            "worst_wind": wind and {"speed_mps": wind.speed_mps, "from_deg": wind.from_deg},
        }

    def sentences(self) -> list[str]:
        if self.broken:
            return [f"The run has no margin, since as it is, {self.broken.text}."]
        return [self._wind_text(), self._battery_text(), self._signal_text()]

    def _wind_text(self) -> str:
        if (failure := self.wind.failure) is None or (wind := self.worst_wind) is None:
            return "Wind: nothing flies, so no wind breaks a limit."
        worst = f"{wind.speed_mps:.2f} m/s from {wind.from_deg:.0f}°"
        if not self.wind.size:
            return f"Wind: no margin. With a change of {_WIND_STEP_MPS:g} m/s, {failure.text}."
        return (
            f"Wind: it may differ from the forecast by {self.wind.size:.2f} m/s, in any direction. "
            f"Beyond a wind of {worst}, {failure.text}."
        )

    def _battery_text(self) -> str:
        if (failure := self.battery.failure) is None:
            return "Battery: a smaller one breaks no limit."
        if not self.battery.size:
            return f"Battery: no margin. With {_BATTERY_STEP:.1%} less, {failure.text}."
        return f"Battery: each may hold {self.battery.size:.1%} less. Beyond that, {failure.text}."

    def _signal_text(self) -> str:
        if (failure := self.signal.failure) is None:
            return "Signal: a weaker one lowers the rates, but the scenario states no need that would be missed."
        if not self.signal.size:
            return f"Signal: no margin, as {failure.text}."
        return f"Signal: every link may be {self.signal.size:.1f} dB weaker. Beyond that, {failure.text}."


def find_margins(outcome: Outcome) -> Margins:
    """The margins of an outcome that has a run. Those of a logged flight are its plan's."""
    outcome = outcome.planned
    run = outcome.run
    assert run is not None
    if broken := broken_limit(run):
        none = Margin(0.0, broken)
        return Margins(none, none, none, broken=broken)
    with stage("signal"):
        signal = _signal_margin(outcome, run)
    if not (run.trace.status == Status.FLYING).any():
        return Margins(Margin(), Margin(), signal)
    motion = FlownMotion(run)
    with stage("battery"):
        battery = _battery_margin(outcome, motion)
    with stage("wind"):
        wind, worst_wind = _wind_margin(outcome, motion)
    return Margins(wind, battery, signal, worst_wind)


def _fly_silent(outcome: Outcome, scenario: Scenario) -> Failure | None:
    """The first limit that the motion breaks. The radio has no bearing on that, and takes half of a flight's time."""
    assert outcome.run is not None
    scenario = replace(scenario.choosing(Choice.default("objective")), service=None)
    replans = [replace(replan, plan=replan.plan and _silent(replan.plan)) for replan in outcome.replans]
    return broken_limit(fly_recorded(scenario, _silent(outcome.run.plan), replans))


def _silent(plan: Plan) -> Plan:
    return replace(plan, serves=np.full(plan.serves.shape, IDLE), shares=None)


def _wind_margin(outcome: Outcome, motion: FlownMotion) -> tuple[Margin, Wind]:
    """The scenario's spread is part of this margin, so the trial winds have none."""
    scenario = outcome.scenario
    change_mps = motion.least_harmful_change_mps()

    def wind(size_mps: float) -> Wind:
        velocity_mps = complex(*scenario.wind.velocity_mps) + size_mps * change_mps / abs(change_mps)
        return Wind(abs(velocity_mps), math.degrees(math.atan2(-velocity_mps.real, -velocity_mps.imag)) % 360)

    def trial(size_mps: float) -> Failure | None:
        return _fly_silent(outcome, replace(scenario, wind=wind(size_mps)))

    margin = greatest_borne(trial, abs(change_mps), _WIND_STEP_MPS, 3 * scenario.fleet.max_speed_mps + 1)
    return margin, wind(margin.size or 0.0)


def _battery_margin(outcome: Outcome, motion: FlownMotion) -> Margin:
    def trial(share: float) -> Failure | None:
        return _fly_silent(outcome, with_smaller_batteries(outcome.scenario, share))

    return greatest_borne(trial, motion.spare_battery_share(), _BATTERY_STEP, 1.0)


def _signal_margin(outcome: Outcome, run: Run) -> Margin:
    scenario = outcome.scenario
    if missed := missed_data(run):
        return Margin(0.0, missed)
    has_need = scenario.stations.data_mbit is not None or scenario.service or scenario.objective.floor_bps_hz
    if not has_need and not scenario.radio.least_sinr:
        return Margin()

    def trial(loss_db: float) -> Failure | None:
        radio = replace(scenario.radio, extra_loss=scenario.radio.extra_loss * 10 ** (loss_db / 10))
        flown = fly_recorded(replace(scenario, radio=radio), run.plan, outcome.replans)
        return broken_limit(flown) or missed_data(flown) or lost_link(flown, run)

    step_db = _LOSS_STEP_DB if run.plan.serves.size <= _LONG_UAV_SLOTS else _LONG_LOSS_STEP_DB
    return greatest_borne(trial, estimated_loss_db(run, _MOST_LOSS_DB), step_db, _MOST_LOSS_DB)
