"""Running jobs in worker processes, so that a crash or a hang costs one job.

Each calling thread has its own process, whether the thread is this machine's or a Dask worker's.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple, Protocol

import psutil

WARMING = b"warming up"
WORKING = b"working"
_STARTING_S = 30.0  # added to a timeout for starting and importing, which only some cells pay for
_WARMING_S = 1800.0  # for a planner to compile its code, on a machine that is busy with the same
_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in _LIBRARIES},
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",  # the order of a set of strings would otherwise differ from worker to worker
    "PYTHONUNBUFFERED": "1",
}


class Job(Protocol):
    def run(self, scratch: Path, enter: Callable[[bytes], None]) -> Any:
        """`scratch` is the worker's folder. A timeout applies to what follows `enter(WORKING)`."""
        ...


class Lost(NamedTuple):
    """Why a job has no result. `timeout_s` is the limit that stopped it, or 0 if none did."""

    reason: str
    timeout_s: float = 0.0


def send(pipe: IO[bytes], message: bytes) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def kill_family(pid: int) -> None:
    """End a worker, with all that its planner has started. The worker comes last, since it may be the caller."""
    family: list[psutil.Process] = []
    with suppress(psutil.Error):
        worker = psutil.Process(pid)
        family = [*worker.children(recursive=True), worker]
    for process in family:
        with suppress(psutil.Error, OSError):
            if process.pid == pid and hasattr(os, "killpg"):
                os.killpg(pid, signal.SIGKILL)  # the group also holds those whose parent has ended
            else:
                process.kill()


class _Worker:
    def __init__(self, sweep: str) -> None:
        self.sweep = sweep
        self.late = False
        self._scratch = tempfile.mkdtemp(prefix="swarmsim-")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "swarmsim.experiments.sweep.worker", self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C then reaches only the sweep, and a worker's family can be ended together
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: bytes, timeout_s: float | None) -> bytes | None:
        """The pickled result, or None if the process has ended."""
        assert self._process.stdin and self._process.stdout
        allowances_s = {WARMING: _WARMING_S, WORKING: 0.0}
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            with self._limited(timeout_s and timeout_s + _STARTING_S):
                send(self._process.stdin, job)
                answer: bytes = pickle.load(self._process.stdout)
            while answer in allowances_s:
                with self._limited(timeout_s and timeout_s + allowances_s[answer]):
                    answer = pickle.load(self._process.stdout)
            return answer
        return None

    @contextmanager
    def _limited(self, seconds: float | None) -> Iterator[None]:
        if seconds is None:
            yield
            return
        timer = threading.Timer(seconds, self._expire)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()

    def _expire(self) -> None:
        self.late = True
        kill_family(self._process.pid)

    def stop(self) -> str:
        """End the process and clear up. Says how it ended."""
        if self._process.returncode is None:
            kill_family(self._process.pid)
        code = self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return f"exit code {code}" if code >= 0 else f"signal {-code}: {signal.strsignal(-code)}"


_lock = threading.Lock()
_workers: dict[int, _Worker] = {}  # by thread
_dismissed: set[str] = set()


def execute(sweep: str, job: bytes, timeout_s: float | None) -> bytes:
    """A pickled job's pickled result, or a pickled `Lost`. `sweep` is a token: no process serves two sweeps.

    A job whose process dies gets one more try in a new one, since the cause may lie elsewhere.
    """
    lost = Lost("The sweep was stopped.")
    for _ in range(2):
        if (worker := _own_worker(sweep)) is None:
            break
        if (answer := worker.run(job, timeout_s)) is not None:
            return answer
        lost = Lost(f"The worker process died ({worker.stop()}).")
        if timeout_s and worker.late:
            return pickle.dumps(Lost(f"Timed out after {timeout_s:g} s.", timeout_s))
    return pickle.dumps(lost)


def dismiss(sweep: str) -> None:
    """End a sweep's processes, busy or not."""
    with _lock:
        _dismissed.add(sweep)
        for thread in [thread for thread, worker in _workers.items() if worker.sweep == sweep]:
            _workers.pop(thread).stop()


def _own_worker(sweep: str) -> _Worker | None:
    thread = threading.get_ident()
    with _lock:
        if sweep in _dismissed:
            return None
        if (worker := _workers.get(thread)) and (worker.sweep != sweep or worker.late or not worker.alive):
            _workers.pop(thread).stop()
        if thread not in _workers:
            _workers[thread] = _Worker(sweep)
        return _workers[thread]
