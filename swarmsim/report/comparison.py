"""The files that report a comparison."""

import base64
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from matplotlib.figure import Figure

from swarmsim.base.progress import report_progress
from swarmsim.base.writing import write_file
from swarmsim.ceiling import Ceiling
from swarmsim.report import maps, scores, timelines
from swarmsim.report.breaches import hidden_violations
from swarmsim.report.fleet_tables import aircraft_columns, sortie_columns
from swarmsim.report.panels import Runs
from swarmsim.report.remarks import remarks
from swarmsim.report.replay_page import replay_html
from swarmsim.report.results import columns, footnotes
from swarmsim.report.setting import conditions, setting
from swarmsim.report.shortfalls import shortfall_words
from swarmsim.report.standing import badges
from swarmsim.report.station_tables import station_tables
from swarmsim.report.style import save_figure, styled
from swarmsim.report.table_files import sorties_csv, stations_csv, stations_latex, table_csv, table_latex
from swarmsim.report.templates import render
from swarmsim.report.timetable_figure import timetable
from swarmsim.runs.outcome import Outcome

_FIGURES: dict[str, tuple[str, Callable[[Runs, float | None], Figure | None]]] = {
    "trajectories": ("Paths as flown", lambda runs, _: maps.trajectories(runs)),
    "rates": ("Mean rate of each station", scores.rates),
    "timetable": ("Timetable of aircraft and batteries", lambda runs, _: timetable(runs)),
    "schedule": ("Who is served when", lambda runs, _: timelines.schedule(runs)),
    "power": ("Transmit power", lambda runs, _: timelines.power(runs)),
    "speed": ("Speed", lambda runs, _: timelines.speed(runs)),
    "height": ("Height above the ground", lambda runs, _: timelines.height(runs)),
    "battery": ("Charge of each aircraft's battery", lambda runs, _: timelines.battery(runs)),
    "convergence": ("Convergence", scores.convergence),
}
_KINDS = ("png", "pdf")
REPORT_FILES = (
    *("report.html", "table.csv", "table.tex", "stations.csv", "stations.tex", "sorties.csv"),
    *(f"{name}.{kind}" for name in _FIGURES for kind in _KINDS),
)


def write_report(outcomes: Sequence[Outcome], ceiling: Ceiling, folder: Path) -> None:
    """Write the tables, a replay page for each run, the figures, and last the page that gathers them."""
    write_file(folder / "table.csv", table_csv(outcomes, ceiling))
    write_file(folder / "table.tex", table_latex(outcomes, ceiling))
    write_file(folder / "stations.csv", stations_csv(outcomes))
    write_file(folder / "stations.tex", stations_latex(outcomes))
    if outcomes[0].scenario.base is None:
        (folder / "sorties.csv").unlink(missing_ok=True)
    else:
        write_file(folder / "sorties.csv", sorties_csv(outcomes))
    runs = {outcome.planner: outcome.run for outcome in outcomes if outcome.run}
    for outcome in outcomes:
        if outcome.run:
            report_progress(f"replay of {outcome.planner}")
            write_file(folder / outcome.planner / "replay.html", replay_html(outcome))
    with styled():
        figures = list(_write_figures(runs, ceiling, folder))
    rows = [_row(outcome, words) for outcome, words in zip(outcomes, badges(outcomes), strict=True)]
    page = render(
        "report.html",
        scenario=outcomes[0].scenario,
        setting=setting(outcomes[0].scenario),
        conditions=conditions(outcomes[0].scenario),
        columns=columns(outcomes, ceiling.bps_hz),
        rows=rows,
        footnotes=footnotes(outcomes, ceiling),
        figures=figures,
        aircraft_tables={name: table for name, run in runs.items() if (table := aircraft_columns(run))},
        sortie_tables={name: table for name, run in runs.items() if (table := sortie_columns(run))},
        station_tables=station_tables(outcomes),
    )
    write_file(folder / "report.html", page)


def _row(outcome: Outcome, words: list[str]) -> dict[str, Any]:
    """What the page says of an outcome beside its figures. `fails_in` is the first slot in which a limit gives way."""
    run = outcome.run
    broken = (run.violations or hidden_violations(run)) if run else ()
    return {
        "name": outcome.planner,
        "status": outcome.status,
        "shortfall": shortfall_words(run) if run else "",
        "badges": words,
        "remarks": remarks(outcome),
        "replay": run and f"{quote(outcome.planner, safe='')}/replay.html",
        "fails_in": min((violation.slot for violation in broken), default=None),
    }


def _write_figures(runs: Runs, ceiling: Ceiling, folder: Path) -> Iterator[dict[str, Any]]:
    """A figure with nothing to show is left out, and the one that an earlier comparison made is removed."""
    for name, (title, draw) in _FIGURES.items():
        report_progress(name)
        if runs and (figure := draw(runs, ceiling.bps_hz)):
            save_figure(figure, folder, name)
            yield {
                "name": name,
                "title": title,
                "png": base64.b64encode((folder / f"{name}.png").read_bytes()).decode(),
            }
        else:
            for kind in _KINDS:
                (folder / f"{name}.{kind}").unlink(missing_ok=True)
