"""Reserving the place of a result, so that commands which run at the same time never write to the same one."""

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from swarmsim.base.errors import InputError

_RETRY_S = 0.05
_MOST_OBSTACLES = 200


class Claimed(InputError):
    """Another command is writing to a place."""


@contextmanager
def claim(path: Path, wait: bool = False, rival: str = "swarmsim command") -> Iterator[None]:
    """Hold the file or folder at `path`, which need not exist. Raises `Claimed` if another holds it, unless `wait`.

    The claim is the system's lock on a hidden file, so it ends with its process. Where no such file can be made or
    locked, nothing is held, and the writer reports what is wrong with the place.
    """
    lock = _lock_file(Path(os.path.realpath(path)))
    new_folders = [folder for folder in lock.parents if not os.path.exists(folder)]
    descriptor = None
    try:
        while True:
            try:
                descriptor = _acquire(lock)
            except BlockingIOError:
                if not wait:
                    raise Claimed(
                        f"{path}: another {rival} is running there. Wait for it, or choose another place."
                    ) from None
                time.sleep(_RETRY_S)
                continue
            except OSError:
                descriptor = None
            break
        yield
    finally:
        if descriptor is not None:
            with suppress(OSError):
                lock.unlink()
            os.close(descriptor)
        for folder in new_folders:
            with suppress(OSError):  # it stays if it holds a result, or another claim
                folder.rmdir()


def _lock_file(path: Path) -> Path:
    """Beside the place, since a run replaces its folder whole, or inside a folder whose parent is closed to us."""
    if os.path.isdir(path) and not (path.name and os.access(path.parent, os.W_OK)):
        return path / ".swarmsim.lock"
    return path.with_name(f".{path.name[:200]}.lock")


def _acquire(lock: Path) -> int:
    """A descriptor that holds the lock. A holder deletes the file and its empty folders, so either may vanish."""
    obstacles = 0
    while True:
        try:
            lock.parent.mkdir(parents=True, exist_ok=True)
            descriptor = _open_locked(lock)
        except (FileNotFoundError, FileExistsError):
            obstacles += 1
            if obstacles == _MOST_OBSTACLES:  # it is no passing state: a file or a dead link stands in the way
                raise
            continue
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)


def _open_locked(lock: Path) -> int:
    """Raises `BlockingIOError` if another has the lock."""
    if sys.platform == "win32":
        try:
            return os.open(lock, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)  # deleted when its process ends
        except FileExistsError:
            raise BlockingIOError(errno.EAGAIN, "locked") from None
    import fcntl

    descriptor = os.open(lock, os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if not isinstance(error, BlockingIOError):  # this file system has no locks
            lock.unlink(missing_ok=True)
        raise
    return descriptor
