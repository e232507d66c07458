"""`swarmsim new`."""

import math
import os
import re
import shlex
from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from swarmsim.base.errors import InputError, shown
from swarmsim.base.sizes import MAX_UAVS
from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.cli import arguments
from swarmsim.cli.console import note, show, show_json
from swarmsim.physics.airframes import airframes
from swarmsim.scenario.draft import Draft, draft_toml, slot_choice
from swarmsim.scenario.draft_depot import read_depot
from swarmsim.scenario.draft_size import MAX_ALTITUDE_M, RESERVE, relief_m, size_mission
from swarmsim.scenario.load import parse_toml
from swarmsim.scenario.possible import why_impossible
from swarmsim.scenario.read import read_scenario
from swarmsim.scenario.types import Scenario
from swarmsim.sites import SiteOptions, Sites, read_sites, to_metres

_TERRAIN_FLAGS = {"no_data_m": "--no-data-m", "water_m": "--water-m", "epsg": "--terrain-epsg"}


def configure(parser: ArgumentParser) -> None:
    sites_help = "a table, a spreadsheet, GeoJSON, KML, GPX, a shapefile or another list of places"
    parser.add_argument("--sites", required=True, type=Path, metavar="FILE", help=sites_help)
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="the TOML file to write")
    parser.add_argument("--uavs", type=int, metavar="N", help="how many UAVs you have (default: to suit the sites)")
    parser.add_argument("--airframe", choices=list(airframes()), default="fixed-wing", help="default: %(default)s")
    parser.add_argument("--depot", nargs=2, metavar=("LAT", "LON"), help="where the UAVs start and end, in degrees")
    terrain_help = "an elevation model, such as a GeoTIFF, or several tiles of one"
    parser.add_argument(
        "--terrain", type=Path, nargs="+", action="extend", default=[], metavar="FILE", help=terrain_help
    )
    epsg_help = "the EPSG code of the terrain's projection, if the file names none"
    parser.add_argument("--terrain-epsg", type=int, metavar="CODE", help=epsg_help)
    water_help = "the level of the water, such as 0, for a terrain that shows the sea bed"
    parser.add_argument("--water-m", type=float, metavar="M", help=water_help)
    no_data_help = "the height of the terrain's cells without data, such as 0 for the sea"
    parser.add_argument("--no-data-m", type=float, metavar="M", help=no_data_help)
    zones_help = "a file of no-fly zones; may be repeated"
    parser.add_argument("--no-fly", type=Path, action="append", default=[], metavar="FILE", help=zones_help)
    data_help = "the data that every site has to exchange, in Mbit; see also --data-column"
    parser.add_argument("--data-mbit", type=float, metavar="X", help=data_help)
    arguments.add_force(parser)
    group = parser.add_argument_group("reading the sites", "Needed only where the file leaves something open.")
    for option in fields(SiteOptions):
        flag, word = option.name.replace("_", "-"), option.name.rpartition("_")[2]
        group.add_argument(f"--{flag}", metavar=word.upper(), help=option.metadata["help"])


def run(args: Namespace) -> int:
    _check_flags(args)
    options = SiteOptions(**{option.name: getattr(args, option.name) for option in fields(SiteOptions)})
    draft = _drafted(read_sites(args.sites, options), args)
    scenario, notes = _loaded(draft, args.out)
    if reason := why_impossible(scenario):
        raise InputError(f"{args.out} was not written, because the mission would be impossible. {reason}")
    moved = replace(
        draft,
        terrain_files=tuple(_seen_from(args.out, path) for path in args.terrain),
        zone_files=tuple(_seen_from(args.out, path) for path in args.no_fly),
    )
    write_file(args.out, draft_toml(moved))
    _report(draft, (*draft.sites.notes, *notes), args)
    return 0


def _check_flags(args: Namespace) -> None:
    if args.uavs is not None and not 1 <= args.uavs <= MAX_UAVS:
        raise InputError(f"--uavs {args.uavs}: give a number from 1 to {MAX_UAVS}.")
    if args.data_mbit is not None and not 0 < args.data_mbit < math.inf:
        raise InputError(f"--data-mbit {args.data_mbit:g}: give a number of megabits above 0. A megabyte is 8.")
    shares = {"--data-mbit": args.data_mbit, "--data-column": args.data_column, "--weight-column": args.weight_column}
    if len(given := [flag for flag, value in shares.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} each set the sites' shares, as the weights follow the data. Keep one.")
    for key in _terrain_keys(args):
        if not args.terrain:
            raise InputError(f"{_TERRAIN_FLAGS[key]} describes an elevation model. Remove it, or give --terrain.")
    for what, paths in (("site", [args.sites]), ("terrain", args.terrain), ("zone", args.no_fly)):
        if args.out.exists() and any(path and path.exists() and args.out.samefile(path) for path in paths):
            raise InputError(f"--out {args.out} is the {what} file itself. Name another file, such as mission.toml.")
    refuse_existing_files([args.out], args.force)


def _terrain_keys(args: Namespace) -> dict[str, float]:
    values = {"no_data_m": args.no_data_m, "water_m": args.water_m, "epsg": args.terrain_epsg}
    return {key: value for key, value in values.items() if value is not None}


def _with_flags(message: str) -> str:
    """A remedy that sets a key of [terrain] is worded with its flag, since no file was written."""
    for key, flag in _TERRAIN_FLAGS.items():
        message = re.sub(rf"set terrain\.{key} (=|to)", f"add {flag}", message)
    return message.replace("a list of tiles that do", "all the tiles after --terrain")


def _drafted(sites: Sites, args: Namespace) -> Draft:
    """The draft, with its files named from the current folder."""
    if sites.origin_deg is None and (args.terrain or args.no_fly):
        raise InputError(
            f"{'--terrain' if args.terrain else '--no-fly'} needs sites with a place on Earth, but {args.sites} has "
            "metres. Name their coordinate system with --crs, or give latitudes and longitudes."
        )
    depot_deg = read_depot(args.depot, sites, args.airframe) if args.depot else None
    depot_m = to_metres(*depot_deg, sites.origin_deg) if depot_deg and sites.origin_deg else None
    draft = Draft(
        sites=sites,
        source=args.sites.name,
        sizing=size_mission(sites.xy_m, args.airframe, args.uavs, depot_m),
        depot_deg=depot_deg,
        data_mbit=args.data_mbit,
        terrain_files=tuple(path.as_posix() for path in args.terrain),
        terrain_keys=_terrain_keys(args),
    )
    if args.terrain:
        climb_m = relief_m(_loaded(draft, args.out)[0])
        draft = replace(draft, sizing=size_mission(sites.xy_m, args.airframe, args.uavs, depot_m, climb_m))
    return replace(draft, zone_files=tuple(path.as_posix() for path in args.no_fly))


def _loaded(draft: Draft, out: Path) -> tuple[Scenario, tuple[str, ...]]:
    """The draft as a scenario, so that nothing is written that would not load."""
    try:
        return read_scenario(parse_toml(draft_toml(draft), str(out)), str(out), Path())
    except InputError as error:
        reason = _with_flags(str(error).removeprefix(f"{out}: "))
        raise InputError(f"{out} was not written: {reason}") from None


def _seen_from(out: Path, path: Path) -> str:
    """The path as the scenario must name it. A relative one stays relative, so that the two can move together."""
    seen = path.absolute()
    if not path.is_absolute() and seen.drive == out.absolute().drive:
        seen = Path(os.path.relpath(path.parent.resolve() / path.name, out.parent.resolve()))
    if (text := seen.as_posix()) != text.encode(errors="replace").decode():
        raise InputError(f"{shown(text)} is not Unicode, so a scenario cannot name it. Rename the file or its folder.")
    return text


def _warnings(draft: Draft) -> list[str]:
    sizing, warnings = draft.sizing, []
    if sizing.duration_s > sizing.aircraft.endurance_s:
        warnings.append(
            f"{sizing.duration_s / 60:,.0f} minutes is a long flight for a small {sizing.airframe.kind} UAV. Give more "
            f"UAVs with --uavs{' or a nearer --depot' * bool(draft.depot_deg)}, or take fewer sites at a time."
        )
    if draft.sites.origin_deg is None:
        warnings.append("The sites have no place on Earth. To export maps or missions, set origin_deg in the scenario.")
    return warnings


def _report(draft: Draft, notes: tuple[str, ...], args: Namespace) -> None:
    sites, sizing, warnings = draft.sites, draft.sizing, _warnings(draft)
    if args.json:
        lines = [line.strip() for line in notes]
        show_json(
            {
                "file": str(args.out),
                "stations": len(sites.xy_m),
                "extent_m": np.ptp(sites.xy_m, axis=0).tolist(),
                "origin_deg": sites.origin_deg,
                "slots": sizing.slots,
                "slot_s": sizing.slot_s,
                "notes": lines,
                "warnings": [line.removeprefix("Warning: ") for line in lines if line.startswith("Warning")] + warnings,
            }
        )
    else:
        file = shlex.quote(str(args.out))
        has_data = draft.data_mbit is not None or sites.data_mbit is not None
        height = (
            f"The UAVs keep within {MAX_ALTITUDE_M} m of the ground, the usual legal limit. "
            "With a permit to fly higher, raise fleet.max_altitude_m.\n"
        )
        show("\n".join(notes))
        show(
            f"\nWrote {args.out}: {sizing.uavs} {args.airframe} UAV{'s' * (sizing.uavs > 1)} with "
            f"{sizing.energy_wh:,} Wh each, of which {RESERVE:.0%} is kept in reserve.\n"
            f"The mission has {sizing.slots} slots of {sizing.slot_s} s ({slot_choice(sizing)}), "
            "and is scored at every instant.\n"
            + height * bool(args.terrain)
            + "Check [fleet] and [radio] against your aircraft, then run: "
            + (f"swarmsim size {file} --find duration" if has_data else f"swarmsim compare {file}")
        )
    for warning in warnings:
        note(f"Warning: {warning}")
