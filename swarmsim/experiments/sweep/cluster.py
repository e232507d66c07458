"""A pool on a Dask cluster. Jobs and results travel as bytes, so no disk is shared."""

import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from swarmsim.base.errors import InputError
from swarmsim.experiments.sweep.pools import Pool
from swarmsim.experiments.sweep.processes import Lost
from swarmsim.experiments.sweep.shipping import PACKAGE

_CONNECT_S = 10
_RECOUNT_S = 2.0
_NOISY_LOGGERS = ("distributed.client", "distributed.batched", "distributed.core", "distributed.utils")


@contextmanager
def cluster_pool(
    address: str, jobs: int | None, timeout_s: float | None, tell: Callable[[str], None]
) -> Iterator[Pool]:
    """`jobs`, if given, is the most cells that are on the cluster at once."""
    sweep = uuid.uuid4().hex
    remote = _remote_caller(version(PACKAGE))
    with _quiet_client(), _connect(address) as client:
        cluster = _Cluster(client, address, tell)
        executor = client.get_executor(pure=False)

        def submit(job: bytes) -> Future[bytes]:
            with cluster.reachable():
                return executor.submit(remote, "execute", sweep, job, timeout_s)

        try:
            yield Pool(submit, lambda: min(cluster.threads(), jobs or 10**6), 0 if jobs else 1, cluster.result)
        finally:
            with suppress(Exception):  # a cluster that cannot be reached dismisses its idle processes itself
                if client.status == "running":
                    client.run(remote, "dismiss", sweep, on_error="ignore", callback_timeout=_CONNECT_S)


def _remote_caller(wanted: str) -> Callable[..., Any]:
    """Dask sends a nested function whole. One sent by name would end any Dask worker that lacks swarmsim."""

    def swarmsim_cell(name: str, *arguments: Any) -> Any:
        from importlib.metadata import version

        from swarmsim.experiments.sweep import processes

        if (found := version(PACKAGE)) != wanted:
            raise RuntimeError(f"it has swarmsim {found}, and this machine {wanted}")
        return getattr(processes, name)(*arguments)

    return swarmsim_cell


@contextmanager
def _quiet_client() -> Iterator[None]:
    """While the sweep runs, drop the errors that Dask logs about what is reported here in a sentence."""

    def wanted(record: logging.LogRecord) -> bool:
        return record.levelno != logging.ERROR and not record.exc_info

    loggers = [logging.getLogger(name) for name in _NOISY_LOGGERS]
    for logger in loggers:
        logger.addFilter(wanted)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(wanted)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            f'--scheduler {address} needs Dask. In swarmsim\'s checkout, install it with: pip install ".[cluster]"'
        ) from None
    try:
        get_address_host_port(address)  # a client that is given no valid address hangs when the program ends
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: cannot connect ({error}). Give the address that `dask scheduler` printed, "
            "such as tcp://127.0.0.1:8786."
        ) from None


class _Cluster:
    """Turns what can go wrong on a cluster into a lost cell or a message."""

    def __init__(self, client: Any, address: str, tell: Callable[[str], None]) -> None:
        self._client = client
        self._address = address
        self._tell = tell
        self._threads = -1
        self._recount_at = 0.0

    def threads(self) -> int:
        """Workers may come and go. With none, one job waits at the scheduler."""
        if time.monotonic() >= self._recount_at:
            with self.reachable():
                before = self._threads
                self._threads = sum(self._client.nthreads().values())
            self._recount_at = time.monotonic() + _RECOUNT_S
            if before and not self._threads:
                self._tell(f"Waiting for a worker. Start one with: dask worker {self._address}")
        return max(self._threads, 1)

    def result(self, future: Future[bytes]) -> Any:
        from distributed import KilledWorker

        with self.reachable():
            if isinstance(error := future.exception(), KilledWorker):
                return Lost("Every Dask worker that was given this cell died.")
        if error:
            raise InputError(
                f"--scheduler {self._address}: a worker cannot run cells ({error}). Give every worker the same "
                "Python and swarmsim as this machine, then run this command again."
            )
        return pickle.loads(future.result())

    @contextmanager
    def reachable(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(
                f"--scheduler {self._address}: the connection was lost. Finished cells are kept: "
                "run this command again to go on."
            ) from None
