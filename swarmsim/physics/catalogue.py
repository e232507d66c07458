"""Finding the models of a package, so that a further airframe or channel is one new file."""

import importlib
import pkgutil
from functools import cache
from typing import Any


@cache
def models_in(package: str) -> dict[str, Any]:
    """The `MODELS` tables of all the package's modules, merged."""
    found: dict[str, Any] = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        found |= importlib.import_module(f"{package}.{module.name}").MODELS
    return found
