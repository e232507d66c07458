"""`swarmsim new`."""

import math
import os
import re
from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace
from pathlib import Path

from swarmsim.base.errors import InputError, shown
from swarmsim.base.sizes import MAX_UAVS
from swarmsim.base.writing import refuse_existing_files, write_file
from swarmsim.cli import arguments
from swarmsim.cli.new_report import report
from swarmsim.scenario.draft import Draft, draft_toml
from swarmsim.scenario.draft_aircraft import KINDS, aircraft_for
from swarmsim.scenario.draft_depot import central_depot_m, read_depot
from swarmsim.scenario.draft_radio import RADIOS
from swarmsim.scenario.draft_size import Demand, route_climb_m, size_mission
from swarmsim.scenario.load import parse_toml
from swarmsim.scenario.possible import why_impossible
from swarmsim.scenario.read import read_scenario
from swarmsim.scenario.types import Scenario
from swarmsim.sites import SiteOptions, Sites, read_sites, to_metres

_MOST_HOURS = 168
_TERRAIN_FLAGS = {"no_data_m": "--no-data-m", "water_m": "--water-m", "epsg": "--terrain-epsg"}


def configure(parser: ArgumentParser) -> None:
    sites_help = "a table, a spreadsheet, GeoJSON, KML, GPX, a shapefile or another list of places"
    parser.add_argument("--sites", required=True, type=Path, metavar="FILE", help=sites_help)
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="the TOML file to write")
    parser.add_argument("--uavs", type=int, metavar="N", help="how many UAVs you have (default: to suit the sites)")
    airframe_help = "default: fixed-wing, or multirotor with --mass-kg or --hours"
    parser.add_argument("--airframe", choices=KINDS, help=airframe_help)
    parser.add_argument("--mass-kg", type=float, metavar="M", help="a multirotor's mass, with battery and payload")
    parser.add_argument("--radio", choices=list(RADIOS), default="wifi", help="default: %(default)s")
    parser.add_argument("--hours", type=float, metavar="H", help="the length of a mission of several sorties")
    parser.add_argument("--every-min", type=float, metavar="W", help="with --hours: the longest that a site may wait")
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
    data_help = "the data that every site has to exchange, in Mbit, or with --every-min in each such time"
    parser.add_argument("--data-mbit", type=float, metavar="X", help=data_help)
    arguments.add_force(parser)
    group = parser.add_argument_group("reading the sites", "Needed only where the file leaves something open.")
    for option in fields(SiteOptions):
        flag = option.name.replace("_", "-")
        word = option.name.rpartition("_")[2]
        group.add_argument(f"--{flag}", metavar=word.upper(), help=option.metadata["help"])


def run(args: Namespace) -> int:
    args.airframe = args.airframe or ("fixed-wing" if args.mass_kg is None and args.hours is None else "multirotor")
    _check_flags(args)
    _check_long_mission(args)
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
    report(draft, scenario, (*draft.sites.notes, *notes), args.out, args.json)
    return 0


def _check_flags(args: Namespace) -> None:
    if args.uavs is not None and not 1 <= args.uavs <= MAX_UAVS:
        raise InputError(f"--uavs {args.uavs}: give a number from 1 to {MAX_UAVS}.")
    if args.data_mbit is not None and not 0 < args.data_mbit < math.inf:
        raise InputError(f"--data-mbit {args.data_mbit:g}: give a number of megabits above 0. A megabyte is 8.")
    if args.mass_kg is not None and not 0.05 <= args.mass_kg <= 1000:
        raise InputError(f"--mass-kg {args.mass_kg:g}: give kilograms, from 0.05 to 1,000.")
    if args.mass_kg is not None and args.airframe != "multirotor":
        raise InputError(f"--mass-kg sets a multirotor's power. Remove it, or --airframe {args.airframe}.")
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


def _check_long_mission(args: Namespace) -> None:
    if args.hours is None:
        if args.every_min is not None:
            raise InputError("--every-min needs the length of the mission. Add --hours, as in --hours 6.")
        return
    if not 0.01 <= args.hours <= _MOST_HOURS:
        raise InputError(f"--hours {args.hours:g}: give a number from 0.01 to {_MOST_HOURS}.")
    if args.every_min is not None and not 0.5 <= args.every_min <= 60 * args.hours:
        raise InputError(f"--every-min {args.every_min:g}: give minutes from 0.5 to the mission's {60 * args.hours:g}.")
    if not aircraft_for(args.airframe).airframe.hovers:
        raise InputError("--hours needs UAVs that can land on a pad for a new battery. Give --airframe multirotor.")
    if args.every_min is not None and args.data_column is not None:
        raise InputError("--every-min gives every site the same data. Replace --data-column with --data-mbit X.")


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
    aircraft = aircraft_for(args.airframe, args.mass_kg)
    depot_deg = read_depot(args.depot, sites, aircraft) if args.depot else None
    depot_m = to_metres(*depot_deg, sites.origin_deg) if depot_deg and sites.origin_deg else None
    demand = Demand(
        xy_m=sites.xy_m,
        uavs=args.uavs,
        depot_m=central_depot_m(sites.xy_m) if depot_m is None and args.hours else depot_m,
        duration_s=args.hours and 3600 * args.hours,
        every_s=args.every_min and 60 * args.every_min,
    )
    draft = Draft(
        sites=sites,
        source=args.sites.name,
        demand=demand,
        sizing=size_mission(aircraft, demand),
        radio=RADIOS[args.radio],
        depot_deg=depot_deg,
        data_mbit=args.data_mbit,
        terrain_files=tuple(path.as_posix() for path in args.terrain),
        terrain_keys=_terrain_keys(args),
    )
    if args.terrain:
        scenario, _ = _loaded(draft, args.out)
        demand = replace(demand, climb_m=route_climb_m(scenario))
        draft = replace(draft, demand=demand, sizing=size_mission(aircraft.as_flown(scenario.airframe), demand))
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
