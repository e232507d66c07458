"""Finding the models of a package, so that a further built-in model is one new file."""

import importlib
import pkgutil
from functools import cache
from typing import Any


@cache
def models_in(package: str, table: str = "MODELS") -> dict[str, Any]:
    """The dictionaries named `table` in all the package's modules, merged."""
    found: dict[str, Any] = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        found |= getattr(importlib.import_module(f"{package}.{module.name}"), table, {})
    return found
