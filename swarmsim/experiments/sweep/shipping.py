"""Planners, plans and plug-ins in a form that reaches a worker with no disk in common."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path

from swarmsim.base.reading import read_bytes
from swarmsim.base.writing import write_file
from swarmsim.plan.files import load_plan
from swarmsim.plan.types import Plan
from swarmsim.planning.registry import NamedPlanner, installed

PACKAGE = "uav-swarmsim"


@dataclass(frozen=True, eq=False)
class PackedCode:
    """A file and those beside it that it imports, by path within `folder`, itself first."""

    folder: str
    files: dict[str, bytes]

    @classmethod
    def of(cls, path: Path) -> "PackedCode":
        """Nothing is imported."""
        waiting = [path]
        files = {}
        for file in waiting:
            if (name := file.relative_to(path.parent).as_posix()) not in files:
                files[name] = read_bytes(file)
                waiting += _neighbours(files[name], path.parent)
        return cls(str(path.parent), files)

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr(self.files).encode()).hexdigest()[:16]

    def unpack(self, scratch: Path) -> Path:
        """The file to import: the user's own if it is there and unchanged, so that data beside it is found."""
        folder = Path(self.folder)
        if not self._is_in(folder) and not self._is_in(folder := scratch / self.digest):
            for name, content in self.files.items():
                write_file(folder / name, content)
        return folder / next(iter(self.files))

    def _is_in(self, folder: Path) -> bool:
        try:
            return all((folder / name).read_bytes() == content for name, content in self.files.items())
        except OSError:
            return False


@dataclass(frozen=True, eq=False)
class PackedPlanner:
    """An installed planner goes by its name, and one in a file takes its code along.

    `edition` is a digest of that code, or its package and version. swarmsim's own planners leave the version out, since
    each cell records it.
    """

    name: str
    edition: str
    code: PackedCode | None = None

    def unpack(self, scratch: Path) -> NamedPlanner:
        return NamedPlanner(self.name, None if self.code is None else self.code.unpack(scratch))


@dataclass(frozen=True, eq=False)
class PackedPlan:
    """A plan that is flown as it is. `source` names its file in messages, and `edition` is a digest of its content."""

    name: str
    edition: str
    source: str
    plan: Plan


Entry = PackedPlanner | PackedPlan


def pack(planner: NamedPlanner) -> PackedPlanner:
    if planner.path is not None:
        code = PackedCode.of(planner.path)
        return PackedPlanner(planner.name, code.digest, code)
    package = installed()[planner.name].dist
    edition = "" if package is None else PACKAGE if package.name == PACKAGE else f"{package.name} {package.version}"
    return PackedPlanner(planner.name, edition)


def model_packages(models: Iterable[tuple[str, str]]) -> list[str]:
    """The name and the version of each installed package that gives one of these tables its kind."""
    points = (point for table, kind in models for point in entry_points(group=f"swarmsim.{table}", name=kind))
    return sorted({f"{point.dist.name} {point.dist.version}" for point in points if point.dist is not None})


def pack_plan(name: str, source: str) -> PackedPlan:
    plan = load_plan(source)
    return PackedPlan(name, hashlib.sha256(read_bytes(Path(source))).hexdigest()[:16], source, plan)


def _neighbours(source: bytes, folder: Path) -> Iterator[Path]:
    """The files of the modules and packages in `folder` that a module imports."""
    modules = set()
    with suppress(SyntaxError, ValueError):  # the worker that imports it reports that
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                modules.add(node.module)
    for name in sorted({module.partition(".")[0] for module in modules} - {"swarmsim"}):
        yield from (path for path in (folder / f"{name}.py", *sorted((folder / name).rglob("*.py"))) if path.is_file())
