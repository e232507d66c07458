"""The share of its planned rate that a run keeps when `swarmsim fly` streams it to ArduCopter's simulator.

python benchmarks/guided.py RUN                      # where each simulator's home must be
python benchmarks/guided.py RUN --connect ADDRESS…   # simulators that are already running, in real time
"""

import argparse
import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

from swarmsim import InputError
from swarmsim.autopilot.link import Link, check_address
from swarmsim.autopilot.preflight import await_all
from swarmsim.autopilot.vehicle import Vehicle
from swarmsim.cli.main import main as swarmsim
from swarmsim.engine.run import Run
from swarmsim.runs.replay import replay
from swarmsim.sites import to_degrees

BOOT_S = 120  # a simulator that has just started needs most of a minute before it can arm


def show_homes(run: Run) -> None:
    assert run.scenario.stations.origin_deg is not None, "The run needs stations.origin_deg."
    for uav, first_m in enumerate(run.trace.position_m[:, 0]):
        lat, lon = to_degrees(first_m, run.scenario.stations.origin_deg)
        print(f"UAV {uav}: home {lat:.7f},{lon:.7f},{run.scenario.ground_m(first_m):.1f}")


def check_simulators(run: Run, addresses: list[str]) -> None:
    """This benchmark arms what it connects to, so each must have a parameter that only the simulator has."""

    def lacks(vehicle: Vehicle, ask: bool) -> str | None:
        if ask and vehicle.systems:
            vehicle.ask_for_parameter("SIM_SPEEDUP")
        elif ask:
            vehicle.call()
        return None if vehicle.parameters.get("SIM_SPEEDUP") == 1 else "is no simulator with SIM_SPEEDUP = 1."

    for uav, address in enumerate(addresses):
        check_address(address)
        with contextlib.closing(Link(address)) as link:
            await_all([Vehicle(uav, link, run.scenario)], lacks, 30)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="RUN")
    parser.add_argument("--connect", nargs="+", metavar="ADDRESS", help="a simulator for each UAV, in order")
    parser.add_argument("--out", metavar="DIR", help="keep the flight in this new folder")
    args = parser.parse_args()
    run = replay(args.folder).run
    if not args.connect:
        show_homes(run)
        return 0
    check_simulators(run, args.connect)
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()) as printed:
        flags = ["--takeoff", "--wait", str(BOOT_S), "--out", args.out or scratch, "--json"]
        code = swarmsim(["fly", str(args.folder), "--connect", *args.connect, *flags])
    if printed.getvalue():
        summary = json.loads(printed.getvalue())
        print("Planned {planned_objective_bps_hz:.4f}, flown {objective_bps_hz:.4f} bit/s/Hz".format(**summary))
        print("Kept {kept_share:.2%}, with {violation_count} broken limits".format(**summary))
        for flight in summary["flights"]:
            print("UAV {uav}: {worst_error_m:.1f} m off at worst, {mean_error_m:.1f} m on average".format(**flight))
    return code


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        sys.exit(str(error))
