"""What each version of a run folder stores, and so what replay may hold it to.

A released row is never changed. All of them are flown under the same rules and on the same fading stream, since each
later rule is switched on by a key that an earlier scenario does not have.
"""

from dataclasses import dataclass, replace

from swarmsim.engine.run import Run


@dataclass(frozen=True)
class Stored:
    """The keys of summary.json that follow from the flight, and the columns of slots.csv.

    `height_columns` are there only for a run whose heights can vary. `audited` are the keys under "continuous", for the
    same flight under continuous scoring.
    """

    figures: tuple[str, ...]
    columns: tuple[str, ...]
    height_columns: tuple[str, ...] = ()
    audited: tuple[str, ...] = ()

    def columns_of(self, run: Run) -> tuple[str, ...]:
        level = run.scenario.terrain is None and (run.trace.altitude_m == run.scenario.fleet.altitude_m).all()
        return self.columns if level else self.columns + self.height_columns


_FIRST = Stored(
    figures=(
        *("min_rate_bps_hz", "objective_bps_hz", "jain_index", "min_rate_bps", "station_rates_bps_hz", "connection_s"),
        *("uav_energy_j", "violation_count", "violations", "mounted", "claimed_rate_bps_hz", "history"),
    ),
    columns=(
        *("slot", "time_s", "uav", "status", "x_m", "y_m", "vx_mps", "vy_mps", "speed_mps"),
        *("power_w", "station", "sinr_db", "rate_bps_hz", "energy_j", "battery_j"),
    ),
)
_SECOND = replace(
    _FIRST,
    figures=(*_FIRST.figures, "longest_wait_s", "delivered_mbit", "completed_s"),
    height_columns=("altitude_m",),
    audited=("objective_bps_hz", "uav_energy_j", "violation_count"),
)
_THIRD = replace(
    _SECOND,
    figures=(
        *_SECOND.figures,
        *("objective_value", "sum_rate_bps_hz", "collected_share", "mean_age_s", "sorties", "batteries_used"),
    ),
    audited=(*_SECOND.audited, "objective_value"),
)
STORED = {1: _FIRST, 2: _SECOND, 3: _THIRD}
VERSION = max(STORED)
