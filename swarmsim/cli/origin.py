"""`--origin`, which puts a run on Earth if its scenario does not."""

from argparse import ArgumentParser
from dataclasses import replace

from swarmsim.base.errors import InputError
from swarmsim.engine.run import Run


def add_origin(parser: ArgumentParser) -> None:
    origin_help = "where the point (0, 0) is, for a scenario without origin_deg"
    parser.add_argument("--origin", type=float, nargs=2, metavar=("LATITUDE", "LONGITUDE"), help=origin_help)


def placed(run: Run, origin: list[float] | None) -> Run:
    if origin is None:
        return run
    lat, lon = origin
    stations = run.scenario.stations
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"--origin {lat:g} {lon:g}: give a latitude within ±90, then a longitude within ±180.")
    if stations.origin_deg is not None:
        raise InputError(f"{run.scenario.source} has origin_deg = {list(stations.origin_deg)}. Leave out --origin.")
    return replace(run, scenario=replace(run.scenario, stations=replace(stations, origin_deg=(lat, lon))))
