"""`swarmsim export`."""

import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from swarmsim.base.errors import InputError
from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.cli import arguments
from swarmsim.cli.console import note, progress, show, show_json
from swarmsim.cli.origin import add_origin, placed
from swarmsim.runs.comparisons import best_flight
from swarmsim.runs.replay import replay

_MOST_NAMES = 6
_FORMATS = {
    "qgc": "a QGroundControl plan for each sortie",
    "wpl": "a QGC WPL 110 list for each sortie",
    "contacts": "for each sortie, the windows in which to serve each station",
    "briefing": "a page for the crew to print",
    "csv": "a timed track for each sortie, with the schedule and powers",
    "kml": "Google Earth",
    "geojson": "a GIS",
    "mat": "MATLAB",
}


def configure(parser: ArgumentParser) -> None:
    folder_help = "a run folder, or a comparison's folder to take its best flight"
    parser.add_argument("folder", type=Path, metavar="DIR", help=folder_help)
    format_help = "; ".join(f"{name}: {use}" for name, use in _FORMATS.items())
    parser.add_argument("--format", required=True, choices=_FORMATS, type=str.lower, help=format_help)
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write the files in")
    tolerance_help = "how far legs may stray from the flight, for qgc and wpl (default: whatever keeps most rate)"
    parser.add_argument("--tolerance", type=float, metavar="METRES", help=tolerance_help)
    add_origin(parser)
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    from swarmsim.export.formats import FOR_THE_FIELD, export  # these load solvers, which --help does not need
    from swarmsim.margins import find_margins

    if args.tolerance is not None and not 0 <= args.tolerance <= 10_000:
        raise InputError(f"--tolerance {args.tolerance:g}: give metres from 0 to 10,000.")
    if args.out.exists() and not args.out.is_dir():
        raise InputError(f"--out {args.out} is a file. Give a folder.")
    folder, choice = best_flight(args.folder)
    with progress():
        result = replay(folder)
    if result.difference is not None:
        note(
            f"{folder}: nothing was exported, since the replay differs from the log: {result.difference}. "
            "After changing a scenario or a plan, fly it again with `swarmsim run`."
        )
        return 1
    notes = list(choice)
    outcome = result.outcome
    if args.format in FOR_THE_FIELD and outcome.logged is not None:
        notes.append(f"{folder} is a scored flight. This export is of the plan that it followed.")
        outcome = outcome.planned
    exported = outcome.run
    assert exported is not None
    with progress():
        on_earth = placed(exported, args.origin)
        made = export(on_earth, args.format, args.tolerance, lambda: find_margins(outcome).sentences())
    paths = _write(made.files, made.family, args.out, args.force)
    notes += made.notes
    if args.json:
        written = {"run": str(folder), "files": list(map(str, paths))}
        show_json(written | {"notes": notes, "warnings": made.warnings} | made.figures)
    else:
        written_names = ", ".join(made.files) if len(paths) <= _MOST_NAMES else f"{len(paths)} files"
        show("\n".join([*notes, f"Wrote {written_names} in {args.out}."]))
    for warning in made.warnings:
        note(f"Warning: {warning}")
    return 1 if exported.violations else 0


def _write(files: dict[str, str | bytes], family: str, folder: Path, force: bool) -> list[Path]:
    """Other files in the folder stay. An earlier export's mission for a further UAV goes, lest someone fly it."""
    paths = [folder / name for name in files]
    earlier = [path for path in folder.glob("*") if re.fullmatch(family, path.name) and path.is_file()]
    refuse_existing_files([*paths, *earlier], force)
    for path in paths:
        write_file(path, files[path.name])
    for path in set(earlier) - set(paths):
        path.unlink()
    return paths
