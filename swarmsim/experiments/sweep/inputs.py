"""The files that a sweep's scenario names, and whether they stay the same."""

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from swarmsim.base.errors import InputError

# The name in sweep.json of each table's files.
KINDS = {"stations": "site_files", "terrain": "terrain_files", "no_fly": "zone_files", "motion": "track_files"}

_SIDECARS = (".dbf", ".prj", ".cpg", ".tfw")  # parts of a shapefile or a raster that lie beside it


def named_files(tables: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each table that names a file, with that file. The tables need not be valid."""
    for name in KINDS:
        for table in listed if isinstance(listed := tables.get(name), list) else [listed]:
            if not isinstance(table, dict) or (name == "motion" and table.get("kind") != "tracks"):
                continue  # a plug-in's keys are its own
            files = table.get("file")
            for file in files if isinstance(files, list) else [files]:  # terrain may come in tiles
                if isinstance(file, str):
                    yield name, file


class Inputs:
    """The files of every point, in the order in which they are met. Their paths start from `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._stamps: dict[str, dict[Path, tuple[int, int]]] = {name: {} for name in KINDS}

    def watch(self, tables: Mapping[str, Any]) -> None:
        """Note the files of a point that has just been read, and refuse one that has changed since it was first."""
        for name, file in named_files(tables):
            path = self._folder / file
            for part in filter(Path.is_file, (path, *map(path.with_suffix, _SIDECARS))):
                stamp = part.stat().st_size, part.stat().st_mtime_ns
                if self._stamps[name].setdefault(part, stamp) != stamp:
                    raise InputError(
                        f"{part} was changed while the sweep ran. Finished cells are kept: restore the file and run "
                        "this command again, or add --force to start afresh."
                    )

    def digests(self) -> dict[str, str | None]:
        """A digest of the content of each kind of file, or None where there is none of that kind."""
        return {
            KINDS[name]: hashlib.sha256(b"".join(map(_digest, paths))).hexdigest() if paths else None
            for name, paths in self._stamps.items()
        }


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
