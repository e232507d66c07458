"""`swarmsim export`."""

import re
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from swarmsim.base.errors import InputError
from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.cli import arguments
from swarmsim.cli.console import note, progress, show, show_json
from swarmsim.engine.run import Run
from swarmsim.export.choice import choose_run
from swarmsim.export.formats import Export, export
from swarmsim.runs.replay import replay

_FORMATS = {
    "qgc": "a QGroundControl plan per UAV",
    "wpl": "a QGC WPL 110 list per UAV",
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
    tolerance_help = "how far thinned waypoints may stray from the flight, for qgc and wpl (default: %(default)g)"
    parser.add_argument("--tolerance", type=float, default=5.0, metavar="METRES", help=tolerance_help)
    origin_help = "where the point (0, 0) is, for a scenario without origin_deg"
    parser.add_argument("--origin", type=float, nargs=2, metavar=("LATITUDE", "LONGITUDE"), help=origin_help)
    arguments.add_force(parser)


def run(args: Namespace) -> int:
    if not 0 <= args.tolerance <= 10_000:
        raise InputError(f"--tolerance {args.tolerance:g}: give metres from 0 to 10,000.")
    if args.out.exists() and not args.out.is_dir():
        raise InputError(f"--out {args.out} is a file. Give a folder.")
    folder, choice = choose_run(args.folder)
    with progress():
        result = replay(folder)
    if result.difference is not None:
        note(
            f"{folder}: nothing was exported, since the replay differs from the log: {result.difference}. "
            "After changing a scenario or a plan, fly it again with `swarmsim run`."
        )
        return 1
    made = export(_placed(result.run, args.origin), args.format, args.tolerance)
    paths, notes = _write(made, args.out, args.force), [*choice, *made.notes]
    if args.json:
        show_json({"run": str(folder), "files": list(map(str, paths)), "notes": notes, "warnings": made.warnings})
    else:
        show("\n".join([*notes, f"Wrote {', '.join(made.files)} in {args.out}."]))
    for warning in made.warnings:
        note(f"Warning: {warning}")
    return 1 if result.run.violations else 0


def _placed(run: Run, origin: list[float] | None) -> Run:
    if origin is None:
        return run
    (lat, lon), stations = origin, run.scenario.stations
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"--origin {lat:g} {lon:g}: give a latitude within ±90, then a longitude within ±180.")
    if stations.origin_deg is not None:
        raise InputError(f"{run.scenario.source} has origin_deg = {list(stations.origin_deg)}. Leave out --origin.")
    return replace(run, scenario=replace(run.scenario, stations=replace(stations, origin_deg=(lat, lon))))


def _write(made: Export, folder: Path, force: bool) -> list[Path]:
    """Other files in the folder stay. An earlier export's mission for a further UAV goes, lest someone fly it."""
    paths = [folder / name for name in made.files]
    earlier = [path for path in folder.glob("*") if re.fullmatch(made.family, path.name) and path.is_file()]
    refuse_existing_files([*paths, *earlier], force)
    for path in paths:
        write_file(path, made.files[path.name])
    for path in set(earlier) - set(paths):
        path.unlink()
    return paths
