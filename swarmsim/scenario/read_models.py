"""The tables [objective], [propagation], [airframe] and [motion], each of which chooses a model by its `kind`."""

import copy
import os
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError
from swarmsim.base.options import construct, options_of
from swarmsim.base.table import POSITIVE, REQUIRED, Range, Table
from swarmsim.models.airframe import PluginAirframe
from swarmsim.models.choice import Choice
from swarmsim.models.registry import DEFAULT_KINDS, is_built_in, model_class
from swarmsim.physics.airframes import Airframe, airframes

_OWN_KEYS = {"motion": ("foreseen",)}  # those of the table, and not of its model
_ELEVATION_M = Range(-500, 9000)


def read_choice(table: Table, folder: Path) -> Choice:
    """A built-in model's `file` is relative to `folder`. A plug-in gets its arguments as they are."""
    name = table.path
    if not table.values:  # an environment reads its scenario for each episode, and a signature is slow to check
        return Choice.default(name)
    kind = table.text("kind", DEFAULT_KINDS[name])
    cls = model_class(name, kind, table.source)
    own_keys = "kind", *_OWN_KEYS.get(name, ())
    arguments = {key: value for key, value in table.values.items() if key not in own_keys}
    given = copy.deepcopy(arguments)  # a constructor may change a list, which must be saved as it was given
    if is_built_in(name, kind) and "file" in given:
        given["file"] = os.path.abspath(folder / table.text("file"))
    try:
        model = construct(cls, given, f"{table.source}: {name}")
    except InputError as error:
        raise type(error)(f"{error} ({name}.kind is {kind!r}.)") from None
    except Exception as error:
        Choice(name, kind, cls).blame_for("its constructor", error)
    return Choice(name, kind, model, arguments)


def read_airframe(table: Table, folder: Path) -> Airframe:
    kind = table.text("kind", DEFAULT_KINDS["airframe"])
    if not is_built_in("airframe", kind):
        return PluginAirframe(read_choice(table, folder))
    cls: Any = airframes()[kind]
    keys = {f'airframe, with kind = "{name}"': _keys(other) for name, other in airframes().items()}
    table.allow(("kind", *_keys(cls)), keys)
    whole = {option.name for option in options_of(cls) if option.kind is int}
    arguments = {}
    for field in fields(cls):
        if field.name in table or field.default is MISSING:
            read = table.integer if field.name in whole else table.number
            allowed = _ELEVATION_M if field.name == "elevation_m" else POSITIVE
            arguments[field.name] = read(field.name, REQUIRED, allowed)
    try:
        return cls(**arguments)
    except ValueError as error:
        raise InputError(f"{table.source}: airframe: {error}") from None


def at_elevation(airframe: Any, ground_m: float) -> Airframe:
    """A built-in airframe that knows of thin air flies at the height of the ground, unless its own is given."""
    if isinstance(airframe, PluginAirframe) or getattr(airframe, "elevation_m", 0.0) is not None:
        return airframe
    return replace(airframe, elevation_m=min(max(round(ground_m, 1), _ELEVATION_M.least), _ELEVATION_M.most))


def _keys(cls: Any) -> list[str]:
    return [field.name for field in fields(cls)]
