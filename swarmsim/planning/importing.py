"""Importing a planner's or a plug-in's code: from an entry point, or from a file that the user names."""

import contextlib
import hashlib
import importlib.util
import sys
import traceback
from importlib.metadata import EntryPoint
from pathlib import Path
from types import ModuleType
from typing import Any

from swarmsim.base.errors import InputError
from swarmsim.base.writing import staying_in_folder

_BUILT_IN = Path(__file__).resolve().parents[2] / "planners/__init__.py"  # beside swarmsim, in a checkout and a wheel
_SPARE_NAME = "swarmsim_built_in_planners"

_plugins: dict[Path, None] = {}


def load_installed(point: EntryPoint) -> Any:
    """What an entry point names.

    The built-in planners are the package `planners`, a name that a user's own module may hide. They are then imported
    from their folder under a spare name, which leaves the user's module as it is.
    """
    package, _, inside = point.module.partition(".")
    if package != "planners" or point.dist is None or point.dist.name != "uav-swarmsim" or not _is_hidden():
        return point.load()
    _execute(_SPARE_NAME, _BUILT_IN)
    return getattr(importlib.import_module(f"{_SPARE_NAME}.{inside}"), point.attr)


def load_file(path: Path) -> ModuleType:
    """Import a file once, as Python would run it: with its own folder searched for what it imports."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    return _execute(f"swarmsim_planner_{hashlib.sha256(bytes(path) + path.read_bytes()).hexdigest()[:12]}", path)


def load_plugin(path: Path) -> None:
    """Import a file that registers models. Only for what the user typed: nothing read from a file may come here."""
    if path.suffix != ".py" or not path.is_file():
        raise InputError(f"--plugin {path}: there is no such Python file. Give the path of one that ends in .py.")
    whole = path.absolute()
    try:
        with staying_in_folder(), contextlib.redirect_stdout(sys.stderr):
            load_file(whole)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(whole)]
        place = f", at line {lines[-1]}" if lines else ""
        raise InputError(f"--plugin {path} cannot be imported{place}: {type(error).__name__}: {error}") from error
    _plugins[whole] = None


def loaded_plugins() -> list[Path]:
    return list(_plugins)


def _is_hidden() -> bool:
    """Whether `import planners` would give something else. Nothing is run to find out."""
    try:
        spec = importlib.util.find_spec("planners")
    except ValueError:  # a module of that name was made by hand
        return True
    return spec is None or spec.origin is None or Path(spec.origin).resolve() != _BUILT_IN


def _execute(name: str, path: Path) -> ModuleType:
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
