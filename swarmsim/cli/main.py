"""The `swarmsim` command. Only the module of the command that was asked for is imported."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from swarmsim.base.claims import claim
from swarmsim.base.errors import InputError, suggest
from swarmsim.cli.console import note, progress
from swarmsim.cli.interrupts import interruptible

COMMANDS = {
    "compare": "plan and fly a scenario with several planners, and write a report",
    "plan": "write one planner's plan to a file",
    "run": "fly one plan, from a planner or from a file",
    "replay": "fly a logged run again, check it against its log, and show it",
    "ceiling": "prove a rate that no plan can exceed",
    "sweep": "vary scenario keys and planner options over many runs",
    "size": "find the shortest mission, or the fewest UAVs, that delivers every station's data",
    "margins": "say how much more wind, less battery and weaker signal a run can bear",
    "new": "make a scenario from a file of sites",
    "export": "write a run for a ground station, Google Earth, a GIS or MATLAB",
    "fly": "stream a run to ArduCopter vehicles, and score the flight",
    "score": "score what was really flown, from flight logs",
    "calibrate": "fit a scenario's airframe and radio to measurements",
    "scenarios": "list the scenario library",
    "planners": "list the installed planners and models, with their options and keys",
}
_SHARING_A_FOLDER = ("export",)  # one folder may take several formats, so these wait for each other


def main(argv: Sequence[str] | None = None) -> int:
    """Exit 0: done. 1: a limit was broken, no plan was found, or a replay differs. 2: bad input. 130: Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console that lacks a site name's script must not stop the work
            stream.reconfigure(errors="backslashreplace")
    try:
        with interruptible():
            plugins, rest = _load_plugins(sys.argv[1:] if argv is None else list(argv))
            args = _parse(rest)
            args.plugins = plugins
            code = _run(args)
        sys.stdout.flush()
        return code
    except InputError as error:
        note(f"swarmsim: error: {error}")
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        note(f"swarmsim: error: {place}{error.strerror or error}. Check the path and the disk.")
        return 2
    except KeyboardInterrupt:
        note("\nswarmsim: interrupted. Finished runs are kept, and none is half-written.")
        if argv is None:  # the process is ours, and finalising what a compiler left half-built could crash it
            sys.stderr.flush()
            os._exit(130)
        return 130


def _add_plugin(parser: argparse.ArgumentParser) -> None:
    text = "import this file first, for the models that it registers (repeatable)"
    parser.add_argument("--plugin", action="append", default=[], type=Path, metavar="FILE.py", help=text)


def _load_plugins(argv: list[str]) -> tuple[list[Path], list[str]]:
    """Import the plug-ins before the command's own flags are read, since they add to its choices."""
    parser = argparse.ArgumentParser(prog="swarmsim", add_help=False, allow_abbrev=False)
    _add_plugin(parser)
    found, rest = parser.parse_known_args(argv)
    if not found.plugin:
        return [], argv
    from swarmsim.planning.importing import load_plugin

    for path in found.plugin:
        with progress():
            load_plugin(path)
    return list(dict.fromkeys(path.absolute() for path in found.plugin)), rest


def _run(args: argparse.Namespace) -> int:
    """A command holds its --out while it runs, and adds any other place that it writes to `args.claims`."""
    with ExitStack() as args.claims:
        if getattr(args, "out", None) is not None:
            rival = "sweep" if args.command == "sweep" else "swarmsim command"
            args.claims.enter_context(claim(Path(args.out), args.command in _SHARING_A_FOLDER, rival))
        code: int = args.run(args)
    return code


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="swarmsim",
        description="Plan, fly, compare and replay multi-UAV radio coverage missions.",
        epilog="Start with: swarmsim compare bejaoui-2019",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=_version() if "--version" in argv else "")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    if argv and not argv[0].startswith("-") and argv[0] not in COMMANDS:
        raise InputError(f"Unknown command {argv[0]!r}. {suggest(argv[0], COMMANDS)}")
    for name, text in COMMANDS.items():
        command = commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.", allow_abbrev=False)
        if argv[:1] == [name]:
            module = importlib.import_module(f"swarmsim.cli.{name}")
            module.configure(command)
            _add_plugin(command)
            command.add_argument("--json", action="store_true", help="print one JSON value, and nothing else")
            command.set_defaults(run=module.run, command=name)
    if not argv:
        parser.print_help(sys.stderr)
        parser.exit(2)
    return parser.parse_args(argv)


def _version() -> str:
    from importlib.metadata import version

    return f"swarmsim {version('uav-swarmsim')}"
