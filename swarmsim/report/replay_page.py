"""The page that plays a run."""

import base64
import io
from typing import Any

import numpy as np
from PIL import Image

from swarmsim.base.arrays import Array
from swarmsim.engine.run import Run
from swarmsim.report.batteries import capacities_wh
from swarmsim.report.breaches import is_unflyable
from swarmsim.report.columns import Column
from swarmsim.report.ground import TINTS, relief
from swarmsim.report.remarks import caveats
from swarmsim.report.replay_log import BEYOND, replay_log
from swarmsim.report.results import channel_notes, columns
from swarmsim.report.scene import extent_m
from swarmsim.report.setting import conditions, setting
from swarmsim.report.shortfalls import shortfall_words
from swarmsim.report.templates import render
from swarmsim.report.wording import amount_text, speed_name
from swarmsim.runs.outcome import Outcome
from swarmsim.scenario.types import Scenario

_RELIEF_PIXELS = 1000


def replay_html(outcome: Outcome) -> str:
    """One self-contained page, for an outcome that has a run."""
    run = outcome.described_run
    planned = outcome.planned.scenario
    extent = extent_m([run])
    return render(
        "replay.html",
        outcome=outcome,
        unflyable=is_unflyable(run),
        shortfall=shortfall_words(run),
        setting=f"{setting(planned)}. {conditions(planned)}",
        figures=_figures(outcome),
        notes=caveats(outcome) + channel_notes(planned),
        speed_name=speed_name(run.scenario),
        battery_scale=_battery_scale(run),
        relief=_relief(run.scenario, extent),
        log=replay_log(outcome, extent),
    )


def _figures(outcome: Outcome) -> list[Column]:
    """Those of the brief table, which fit on one line, and the longest wait."""
    brief = columns([outcome], outcome.ceiling_bps_hz, brief=True)
    whole = columns([outcome], outcome.ceiling_bps_hz)
    return [column for column in whole if column.numeric and (column in brief or column.heading == "Longest wait")]


def _battery_scale(run: Run) -> str:
    sizes = {amount_text(capacity_wh) for capacity_wh in capacities_wh(run).tolist()}
    whole = f"{sizes.pop()} Wh" if len(sizes) == 1 else "each whole battery"
    return f"% of {whole}" + ", with the reserve dashed" * bool(run.scenario.fleet.reserve)


def _relief(scenario: Scenario, extent: Array) -> dict[str, Any] | None:
    margin_m = BEYOND * np.ptp(extent, axis=0).max()
    if (ground := relief(scenario.terrain, extent + np.array([[-margin_m], [margin_m]]), _RELIEF_PIXELS)) is None:
        return None
    file = io.BytesIO()
    Image.fromarray(ground.pixels).save(file, "JPEG", quality=85)
    jpeg = base64.b64encode(file.getvalue()).decode()
    return {"jpeg": jpeg, "extent": ground.extent_m.tolist(), "label": ground.label, "tints": ", ".join(TINTS)}
