"""The share of a run's rate that its exported waypoints keep in ArduPilot's simulator, beside the export's forecast.

Run `python benchmarks/waypoints.py RUN` to see where each simulator must have its home. Start one for each UAV, at any
speed-up, and run it again with `--connect ADDRESS...`. It sets the parameters that the export asks for, uploads the
missions, arms, and scores the logs with `swarmsim score`. It refuses a vehicle that is not simulated. It exits with 1
if a rotor keeps less than 85%, or if the forecast is out by more than 5% of the planned rate.

With a base there is a simulator for each sortie, which flies from its take-off to its landing. `--sorties` picks some,
and the others are then scored as they were planned.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from pymavlink import mavutil, mavwp

from swarmsim import load_scenario

LEAST_SHARE = 0.85
MOST_FORECAST_ERROR = 0.05
PATIENCE_S = 300  # for any one answer
HOME_WITHIN_DEG = 1e-4
POSITION_INTERVAL_US = 100_000

mavlink = mavutil.mavlink


def command_line(*arguments: object) -> Any:
    command = [sys.executable, "-m", "swarmsim", *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return json.loads(done.stdout) if done.stdout else sys.exit(done.stderr)


class Simulator:
    def __init__(self, address: str, log: Path) -> None:
        self.address = address
        self.link = mavutil.mavlink_connection(address)
        self.link.setup_logfile(str(log), "wb")
        self.is_plane = self.ask(lambda: None, "HEARTBEAT").type == mavlink.MAV_TYPE_FIXED_WING
        self.ids = self.link.target_system, self.link.target_component

    def ask(self, send: Callable[[], object], kind: Any, wanted: Callable[[Any], bool] = lambda _: True) -> Any:
        """Sends again each second, until a message of that kind is the wanted one."""
        for _ in range(PATIENCE_S):
            send()
            again = time.monotonic() + 1
            while (left_s := again - time.monotonic()) > 0:
                if (message := self.link.recv_match(type=kind, blocking=True, timeout=left_s)) and wanted(message):
                    return message
        said = getattr(self.link.messages.get("STATUSTEXT"), "text", None)
        sys.exit(f"{self.address} gave no fitting {kind} in {PATIENCE_S} s. It last said: {said or 'nothing'}")

    def command(self, command: int, *params: float) -> None:
        self.ask(
            lambda: self.link.mav.command_long_send(*self.ids, command, 0, *params, *[0] * (7 - len(params))),
            "COMMAND_ACK",
            lambda answer: (answer.command, answer.result) == (command, mavlink.MAV_RESULT_ACCEPTED),
        )

    def check(self, home: Any) -> None:
        """Only a simulator reports its true state, so no real vehicle gets past this."""
        self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAVLINK_MSG_ID_SIMSTATE, 1e6)
        state = self.ask(lambda: None, "SIMSTATE")
        if max(abs(state.lat / 1e7 - home.x), abs(state.lng / 1e7 - home.y)) > HOME_WITHIN_DEG:
            sys.exit(f"{self.address} is not at its mission's home, {home.x}, {home.y}.")

    def set(self, name: str, value: float) -> None:
        self.ask(lambda: self.link.param_set_send(name, value), "PARAM_VALUE", lambda answer: answer.param_id == name)

    def upload(self, items: list[Any]) -> None:
        kinds = ["MISSION_REQUEST", "MISSION_ACK"]
        answer = self.ask(lambda: self.link.mav.mission_count_send(*self.ids, len(items)), kinds)
        while answer.get_type() == "MISSION_REQUEST":
            item = items[answer.seq]
            head = item.seq, item.frame, item.command, 0, 1, item.param1, item.param2, item.param3, item.param4
            self.link.mav.mission_item_int_send(*self.ids, *head, round(item.x * 1e7), round(item.y * 1e7), item.z)
            answer = self.ask(lambda: None, kinds)
        if answer.type != mavlink.MAV_MISSION_ACCEPTED:
            sys.exit(f"{self.address} refused the mission: {mavlink.enums['MAV_MISSION_RESULT'][answer.type].name}.")

    def fly(self, start_item: int, duration_s: float | None) -> None:
        """Without a duration, the flight lasts until the vehicle has disarmed."""
        for message in (mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, mavlink.MAVLINK_MSG_ID_GPS_RAW_INT):
            self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, POSITION_INTERVAL_US)
        mode = self.link.mode_mapping()["AUTO" if self.is_plane else "GUIDED"]
        self.command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mode)
        if not self.is_plane:
            self.set("DISARM_DELAY", 0)
        self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self.command(mavlink.MAV_CMD_MISSION_START)
        self.ask(lambda: None, "MISSION_ITEM_REACHED", lambda reached: reached.seq >= start_item)
        now_ms = start_ms = self.ask(lambda: None, "GLOBAL_POSITION_INT").time_boot_ms
        while self.link.motors_armed() if duration_s is None else now_ms < start_ms + 1000 * (duration_s + 5):
            now_ms = self.ask(lambda: None, "GLOBAL_POSITION_INT").time_boot_ms
        self.link.logfile.close()
        self.link.close()


def load(path: str) -> list[Any]:
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(path))]


def settings(exported: Any) -> dict[str, float]:
    """The export's parameters. A simulated wing is also given the limits that the missions need."""
    needs = exported["needs"]
    if "bank_deg" not in needs:
        return dict(exported["parameters"])
    return dict(exported["parameters"]) | {
        "AIRSPEED_MIN": math.floor(needs["least_air_speed_mps"]),
        "AIRSPEED_MAX": math.ceil(needs["greatest_air_speed_mps"]),
        "ROLL_LIMIT_DEG": needs["bank_deg"],
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="a run folder")
    parser.add_argument("--connect", nargs="+", default=[], metavar="ADDRESS", help="a simulator for each UAV")
    parser.add_argument("--sorties", nargs="+", type=int, metavar="N", help="which missions to fly, counted from 0")
    parser.add_argument("--keep-parameters", action="store_true", help="leave the simulators' parameters as they are")
    parser.add_argument("--out", type=Path, help="a folder for the missions and the logs")
    args = parser.parse_args()
    out = args.out or Path(tempfile.mkdtemp())
    exported = command_line("export", args.run, "--format", "wpl", "--out", out, "--force")
    missions = [load(path) for path in exported["files"]]
    chosen = args.sorties or range(len(missions))
    if len(args.connect) != len(chosen):
        print("Give --connect a simulator at each of these homes (latitude, longitude, height):")
        print("\n".join(f"{home.x},{home.y},{home.z}" for home, *_ in (missions[index] for index in chosen)))
        return 2
    scenario = load_scenario(Path(exported["run"], "scenario.toml"))
    if args.sorties:
        command_line("export", args.run, "--format", "csv", "--out", out, "--force")
    logs = [
        Path(path).with_suffix(".tlog" if index in chosen else ".csv") for index, path in enumerate(exported["files"])
    ]

    def fly(index: int, address: str) -> bool:
        simulator = Simulator(address, logs[index])
        simulator.check(missions[index][0])
        for name, value in ({} if args.keep_parameters else settings(exported)).items():
            simulator.set(name, value)
        simulator.upload(missions[index])
        simulator.fly(exported["start_items"][index], None if scenario.base else scenario.time.duration_s)
        return simulator.is_plane

    with ThreadPoolExecutor(len(chosen)) as pool:
        are_planes = all(list(pool.map(fly, chosen, args.connect)))
    planned = exported["planned_objective_bps_hz"]
    scored = command_line("score", exported["run"], "--log", *logs, "--out", out / "scored", "--force")
    kept = scored["objective_bps_hz"] / planned
    forecast = exported["expected_objective_bps_hz"] / planned
    print(f"Planned {planned:.4g} bit/s/Hz, tolerance {exported['tolerance_m']:g} m: ", end="")
    print(f"forecast {forecast:.1%}, kept {kept:.1%}. The logs are in {out}.")
    return int(abs(forecast - kept) > MOST_FORECAST_ERROR or (kept < LEAST_SHARE and not are_planes))


if __name__ == "__main__":
    sys.exit(main())
