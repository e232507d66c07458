"""From a scenario and its measurements to the fitted scenario."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from swarmsim.base.progress import report_progress
from swarmsim.calibration.editing import Edition
from swarmsim.calibration.fit import Fit
from swarmsim.calibration.link import fit_rate, fit_signal
from swarmsim.calibration.link_logs import read_link_logs
from swarmsim.calibration.power import fit_power
from swarmsim.calibration.power_logs import read_power_logs
from swarmsim.scenario.read import read_scenario

_CLEARLY_WORSE = 1.1


@dataclass(frozen=True)
class Calibration:
    """The fitted scenario, the fits that made it, and what the user should know of the logs and of the result."""

    edition: Edition
    fits: tuple[Fit, ...]
    warnings: tuple[str, ...]

    @property
    def keys(self) -> dict[str, Any]:
        """The dotted keys that were fitted."""
        found: dict[str, Any] = {}
        for fit in self.fits:
            for key, value in fit.keys.items():
                if isinstance(value, dict):
                    found |= {f"{key}.{name}": item for name, item in value.items()}
                elif value is not None:
                    found[key] = value
        return found


def calibrate(
    edition: Edition, power_logs: Sequence[Path], link_logs: Sequence[Path], vehicle: str | None = None
) -> Calibration:
    """Raises `InputError` for a log that cannot be read, or that cannot settle its fit."""
    scenario, notes_before = read_scenario(edition.tables, edition.label, edition.folder)
    warnings: list[str] = []
    fits = []
    if power_logs:
        flights = read_power_logs(power_logs, warnings, vehicle)
        report_progress("fitting the airframe")
        fits.append(fit_power(scenario.airframe, scenario.fleet, flights))
        edition = edition.with_keys(fits[-1].keys)
    if link_logs:
        log = read_link_logs(link_logs, scenario, warnings)
        if scenario.moves:
            warnings.append("The stations move in this scenario, and were taken to stand where they start.")
        report_progress("fitting the radio")
        if np.isfinite(log.snr_db).any():
            fits.append(fit_signal(edition, log))
            edition = edition.with_keys(fits[-1].keys)
        if np.isfinite(log.mbit_s).any():
            fits.append(fit_rate(edition, scenario, log))
            edition = edition.with_keys(fits[-1].keys)
    _, notes = read_scenario(edition.tables, edition.label, edition.folder)
    warnings += [warning for fit in fits for warning in fit.warnings]
    warnings += [
        f"The fitted {fit.subject} predicts the {fit.left_out} left out worse than the scenario did. "
        "Keep the scenario as it was, or measure more."
        for fit in fits
        if fit.error_after > _CLEARLY_WORSE * fit.error_before
    ]
    warnings += [note.removeprefix("Warning: ") for note in notes if note not in notes_before]
    return Calibration(edition, tuple(fits), tuple(warnings))
