"""`swarmsim planners`."""

import inspect
import json
import textwrap
from argparse import ArgumentParser, Namespace
from typing import Any

from swarmsim.cli.console import progress, show, show_json
from swarmsim.planning.options import options_of
from swarmsim.planning.registry import DEFAULTS, NamedPlanner, describe, installed


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Set an option in a scenario's [planners.NAME] table, or with --set planners.NAME.OPTION=VALUE."


def run(args: Namespace) -> int:
    with progress():
        entries = [_entry(name) for name in installed()]
    if args.json:
        show_json(entries)
        return 0
    for entry in entries:
        show(f"{entry['name']}{' (in compare by default)' if entry['default'] else ''}")
        show(textwrap.fill(entry["error"] or entry["description"], 110, initial_indent="  ", subsequent_indent="  "))
        for option in entry["options"]:
            value = "(unset)" if option["default"] is None else json.dumps(option["default"])
            show(f"    {option['name'] + ' = ' + value:28}  {option['description']}".rstrip())
        show("")
    return 0


def _entry(name: str) -> dict[str, Any]:
    entry = {"name": name, "default": name in DEFAULTS, "description": "", "options": [], "error": None}
    try:
        planner = NamedPlanner(name).load()
        known = options_of(planner)
    except Exception as error:
        return entry | {"error": describe(error)}
    options = [
        {"name": option.name, "default": _plain(option.default), "description": option.description} for option in known
    ]
    return entry | {
        "description": " ".join((inspect.getdoc(planner) or "").split("\n\n")[0].split()),
        "options": options,
    }


def _plain(value: object) -> object:
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return repr(value)
