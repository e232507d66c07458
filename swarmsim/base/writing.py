"""Writing results so that each is whole or absent, and nothing earlier is lost."""

import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from swarmsim.base.errors import InputError


def refuse_existing(paths: Iterable[Path], force: bool) -> None:
    """Stop before any work is done if it would overwrite something, or has nowhere to go."""
    for path in paths:
        parent = next(folder for folder in path.absolute().parents if folder.exists())
        if not parent.is_dir():
            raise InputError(f"{path}: cannot be written, since {parent} is a file. Choose another place.")
        if not os.access(parent, os.W_OK):
            raise InputError(f"{path}: no permission to write in {parent}. Choose another place.")
        if path.exists() and not force and not (path.is_dir() and not any(path.iterdir())):
            raise InputError(f"{path} already exists. Choose another place, or add --force to replace it.")


def refuse_existing_files(paths: Iterable[Path], force: bool) -> None:
    """`refuse_existing` for files that the user names, where a folder will never do."""
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        refuse_existing([path], force)


def _beside(path: Path, ending: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.{ending}")


def write_file(path: Path, content: str | bytes) -> None:
    """Write a file in one step. Text is UTF-8, and its line endings are kept."""
    with staged_file(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def staged_file(path: Path) -> Iterator[Path]:
    """Yield a hidden file to write, which then takes the place of `path` in one step."""
    draft = _beside(path, "partial")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def staged_folder(path: Path, ours: str = "") -> Iterator[Path]:
    """Yield a hidden folder to fill, which then takes the place of `path` in one step.

    Of what an earlier folder at `path` holds, names that are written anew or match the regular expression `ours` are
    dropped. Everything else is the user's, and is kept.
    """
    path = path.resolve()
    draft = _beside(path, "partial")
    draft.mkdir()
    try:
        yield draft
        if not path.exists():
            draft.rename(path)
            return

        def dropped(folder: str, names: list[str]) -> list[str]:
            return [n for n in names if Path(folder) == path and ((draft / n).exists() or re.fullmatch(ours, n))]

        shutil.copytree(path, draft, symlinks=True, ignore=dropped, dirs_exist_ok=True)
        earlier = _beside(path, "replaced")
        try:
            path.rename(earlier)
            draft.rename(path)
        finally:
            if not path.exists():
                earlier.rename(path)
            shutil.rmtree(earlier, ignore_errors=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def spreadsheet_text(text: str) -> str:
    """Text for a CSV cell, marked so that a spreadsheet does not run it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text
