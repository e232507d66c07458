"""Writing results so that each is whole or absent, even after a power cut, and nothing earlier is lost."""

import errno
import glob
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from swarmsim.base.errors import InputError

_ASIDE = ".????????.replaced"  # ends the hidden name of a folder while another takes its place


@contextmanager
def staying_in_folder() -> Iterator[None]:
    """Encloses users' code, which may call `os.chdir`, so that relative paths afterwards mean what they did."""
    try:
        folder = os.getcwd()
    except OSError:  # it has been deleted, so no relative path means anything
        folder = None
    try:
        yield
    finally:
        if folder is not None:
            with suppress(OSError):
                os.chdir(folder)


def refuse_existing(paths: Iterable[Path], force: bool) -> None:
    """Stop before any work is done if it would overwrite something, or has nowhere to go."""
    for path in paths:
        recover_folder(path)
        parent = next(folder for folder in path.absolute().parents if folder.exists())
        if not parent.is_dir():
            raise InputError(f"{path}: cannot be written, since {parent} is a file. Choose another place.")
        if not os.access(parent, os.W_OK):
            raise InputError(f"{path}: no permission to write in {parent}. Choose another place.")
        if not force and not _is_free(path):
            raise InputError(f"{path} already exists. Choose another place, or add --force to replace it.")


def refuse_existing_files(paths: Iterable[Path], force: bool) -> None:
    """`refuse_existing` for files that the user names, where a folder will never do."""
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        refuse_existing([path], force)


def _is_free(path: Path) -> bool:
    return not path.exists() or (path.is_dir() and not any(path.iterdir()))


def recover_folder(path: Path) -> None:
    """Put back the folder that belongs at `path`, if `staged_folder` was killed just after setting it aside."""
    path = Path(os.path.realpath(path))
    if _is_free(path) and (aside := list(path.parent.glob(f".{glob.escape(path.name)}{_ASIDE}"))):
        if path.exists():
            path.rmdir()
        max(aside, key=os.path.getctime).rename(path)


def recover_folders(parent: Path) -> None:
    """`recover_folder` for all that belong directly in `parent`."""
    for aside in list(parent.glob(f".*{_ASIDE}")):
        recover_folder(parent / aside.name[1 : -len(_ASIDE)])


def flush(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    if sys.platform == "win32" and path.is_dir():
        return  # Windows cannot open a folder
    try:
        descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EACCES):  # not every place can be flushed
            raise


def make_folder(path: Path) -> None:
    """Make a folder and those above it, so that they outlast a power cut."""
    missing = [folder for folder in (path, *path.parents) if not folder.is_dir()]
    path.mkdir(parents=True, exist_ok=True)
    for folder in missing:
        flush(folder.parent)


def _beside(path: Path, ending: str) -> Path:
    make_folder(path.parent)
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
        flush(draft)
        draft.replace(path)
        flush(path.parent)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def staged_folder(path: Path, ours: str = "") -> Iterator[Path]:
    """Yield a hidden folder to fill, which then takes the place of `path` as a whole.

    Of what an earlier folder at `path` holds, names that are written anew or match the regular expression `ours` are
    dropped. Everything else is the user's, and is kept.
    """
    path = path.resolve()
    draft = _beside(path, "partial")
    draft.mkdir()

    def dropped(folder: str, names: list[str]) -> list[str]:
        return [n for n in names if Path(folder) == path and ((draft / n).exists() or re.fullmatch(ours, n))]

    try:
        yield draft
        if replacing := path.exists():
            shutil.copytree(path, draft, symlinks=True, ignore=dropped, dirs_exist_ok=True)
        for entry in (*draft.rglob("*"), draft):
            if not entry.is_symlink():
                flush(entry)
        if replacing:
            _swap(draft, path)
        else:
            draft.rename(path)
            flush(path.parent)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _swap(draft: Path, path: Path) -> None:
    """Exchange two folders. No portable call does that in one step, so `recover_folder` mends a kill midway."""
    aside = _beside(path, "replaced")
    try:
        path.rename(aside)
        draft.rename(path)
        flush(path.parent)
    finally:
        if aside.exists():  # it is deleted only under the draft's name, so that half of it is never put back
            aside.rename(draft if path.exists() else path)


def spreadsheet_text(text: str) -> str:
    """Text for a CSV cell, marked so that a spreadsheet does not run it as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text
