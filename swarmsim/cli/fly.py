"""`swarmsim fly`."""

import math
import signal
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from swarmsim.autopilot.guards import MAX_ERROR_M, Guards
from swarmsim.autopilot.link import Link, check_address
from swarmsim.autopilot.preflight import check_run, check_sorties, check_vehicles, datum
from swarmsim.autopilot.streaming import Streamer
from swarmsim.autopilot.vehicle import Vehicle
from swarmsim.base.errors import InputError
from swarmsim.cli import arguments
from swarmsim.cli.console import note, progress
from swarmsim.cli.origin import add_origin
from swarmsim.cli.score import check_count, present, read_planned
from swarmsim.engine.run import Run
from swarmsim.logs.portions import flying_uavs
from swarmsim.logs.scoring import Source, score_logs
from swarmsim.runs.folder import check_destination, write_run


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN", help="the folder of the run to fly")
    connect_help = "for each UAV in order: tcp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT or DEVICE,BAUD"
    parser.add_argument("--connect", required=True, nargs="+", action="extend", metavar="ADDRESS", help=connect_help)
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="a new folder for the logs and the score"
    )
    takeoff_help = "arm vehicles that are on the ground, and take off (default: each must hover in GUIDED at its start)"
    parser.add_argument("--takeoff", action="store_true", help=takeoff_help)
    error_help = "how far a vehicle may be from its start, and from its place in flight (default: %(default)g)"
    parser.add_argument("--max-error-m", type=float, default=MAX_ERROR_M, metavar="METRES", help=error_help)
    wait_help = "how long to wait for a heartbeat, for a good fix, and for readiness to arm (default: %(default)g)"
    parser.add_argument("--wait", type=arguments.seconds, default=30.0, metavar="SECONDS", help=wait_help)
    add_origin(parser)


def run(args: Namespace) -> int:
    _check_arguments(args)
    planned = read_planned(args)
    assert planned.run is not None
    check_sorties(planned.run, args.folder)
    check_count(planned, args.folder, "--connect", args.connect)
    streamer, logs = _fly(planned.run, args)
    if any(vehicle.armed for vehicle in streamer.vehicles):
        note("swarmsim commands no vehicle any more, and some are still armed. Land them yourself.")
    cut_short = 130 if streamer.interrupted else 1 if streamer.stopped or streamer.events else 0
    try:
        if not streamer.started:
            raise InputError("The mission had not started.")
        with progress():
            account = [*streamer.events, *([f"Stopped early. {streamer.stopped}"] if streamer.stopped else [])]
            marked = [start_s if start_s < 0 else None for start_s in streamer.starts_s]
            sources = list(map(Source, logs, marked))
            outcome = score_logs(planned, sources, math.inf, account)
            write_run(outcome, args.out)
    except InputError as error:
        note(f"{error} Nothing was scored. The logs so far are in {args.out}.")
        return cut_short or 1
    return max(present(outcome, args.out, args.json), cut_short)


def _check_arguments(args: Namespace) -> None:
    for address in args.connect:
        check_address(address)
        if args.connect.count(address) > 1:
            raise InputError(f"--connect has {address} twice. Give each vehicle an address of its own.")
    if not 1 <= args.max_error_m <= 1000:
        raise InputError(f"--max-error-m {args.max_error_m:g}: give metres from 1 to 1,000.")
    if args.out.is_dir() and any(args.out.iterdir()):
        raise InputError(f"--out {args.out} is not empty, and a flight's logs are never replaced. Choose a new folder.")
    check_destination(args.out, force=False)


def _fly(run: Run, args: Namespace) -> tuple[Streamer, list[Path]]:
    guards = Guards.of(run.scenario.fleet, args.max_error_m)
    with progress(), ExitStack() as links:
        check_run(run, args.folder)
        vehicles = [
            Vehicle(uav, links.enter_context(closing(Link(address))), run.scenario)
            for uav, address in zip(flying_uavs(run), args.connect, strict=True)
        ]
        course = check_vehicles(run, vehicles, guards, args.takeoff, args.wait)
        args.out.mkdir(parents=True, exist_ok=True)
        logs = [args.out / f"uav-{vehicle.uav}.tlog" for vehicle in vehicles]
        for vehicle, path in zip(vehicles, logs, strict=True):
            vehicle.link.keep_log(path)
        note(f"All checks passed. Heights are above {datum(run.scenario)}. Ctrl-C makes all vehicles hold.")
        streamer = Streamer(vehicles, course, guards, _tell)
        with _stopping_on_signals(streamer):
            streamer.fly(args.wait)
    return streamer, logs


def _tell(text: str) -> None:
    """A terminal that has gone must not keep the vehicles from holding."""
    with suppress(OSError):
        note(text)


@contextmanager
def _stopping_on_signals(streamer: Streamer) -> Iterator[None]:
    """Ctrl-C, Ctrl-Z, a kill and a closed terminal only set a flag, so that a second cannot cut the holding short."""

    def interrupt(*_: object) -> None:
        streamer.interrupted = True

    with ExitStack() as handlers:
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGTSTP", "SIGQUIT", "SIGBREAK"):
            if hasattr(signal, name) and threading.current_thread() is threading.main_thread():
                number = getattr(signal, name)
                handlers.callback(signal.signal, number, signal.signal(number, interrupt))
        yield
