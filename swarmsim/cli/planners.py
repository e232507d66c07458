"""`swarmsim planners`."""

import inspect
import json
import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

from swarmsim.base.options import options_of
from swarmsim.cli.console import progress, show, show_json
from swarmsim.models.registry import DEFAULT_KINDS, TABLES, kinds, model_class
from swarmsim.planning.registry import DEFAULTS, NamedPlanner, describe, installed

Entry = dict[str, Any]


def configure(parser: ArgumentParser) -> None:
    models_help = f"list the models and their keys instead: all, or those of one table ({', '.join(TABLES)})"
    parser.add_argument("--models", nargs="?", const="all", choices=("all", *TABLES), metavar="TABLE", help=models_help)
    parser.epilog = (
        "Set a planner's option with --set planners.NAME.OPTION=VALUE, and a model with --set TABLE.kind=KIND and "
        "--set TABLE.KEY=VALUE, or in those tables of a scenario."
    )


def run(args: Namespace) -> int:
    with progress():
        entries = _planners() if args.models is None else _models(args.models)
    if args.json:
        show_json(entries)
        return 0
    for entry in entries:
        _show(entry)
    if args.models is None:
        with progress():
            lines = [f"  {table:12} {', '.join(kinds(table))}" for table in TABLES]
        show("\n".join(["Models, whose keys `swarmsim planners --models` lists:", *lines]))
    return 0


def _planners() -> list[Entry]:
    return [{"name": name, "default": name in DEFAULTS} | _described(NamedPlanner(name).load) for name in installed()]


def _models(wanted: str) -> list[Entry]:
    return [
        {"table": table, "name": kind, "default": kind == DEFAULT_KINDS[table]}
        | _described(partial(model_class, table, kind))
        for table in TABLES
        if wanted in (table, "all")
        for kind in kinds(table)
    ]


def _described(load: Callable[[], type]) -> Entry:
    try:
        cls = load()
        known = options_of(cls)
    except Exception as error:
        return {"description": "", "options": [], "error": describe(error)}
    options = [
        {"name": option.name, "default": _plain(option.default), "description": option.description} for option in known
    ]
    first_paragraph = (inspect.getdoc(cls) or "").split("\n\n")[0]
    return {"description": " ".join(first_paragraph.split()), "options": options, "error": None}


def _show(entry: Entry) -> None:
    if "table" in entry:
        show(f"{entry['table']}.kind = {json.dumps(entry['name'])}{' (the default)' if entry['default'] else ''}")
    else:
        show(f"{entry['name']}{' (in compare by default)' if entry['default'] else ''}")
    if text := entry["error"] or entry["description"]:
        show(textwrap.fill(text, 110, initial_indent="  ", subsequent_indent="  "))
    for option in entry["options"]:
        value = "(unset)" if option["default"] is None else json.dumps(option["default"])
        show(f"    {option['name'] + ' = ' + value:28}  {option['description']}".rstrip())
    show("")


def _plain(value: object) -> object:
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return repr(value)
