"""The worker process. It takes pickled jobs on standard input, and answers on standard output.

It lives no longer than whoever started it, even if that is killed, and never writes to the sweep's folder.
"""

import os
import pickle
import queue
import shutil
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, NoReturn

from swarmsim.base.writing import staying_in_folder
from swarmsim.experiments.sweep.processes import Job, Lost, kill_family, send
from swarmsim.planning.registry import describe

_IDLE_S = 300.0  # on a cluster, a sweep that was killed leaves nobody to dismiss its workers


def serve(scratch: Path) -> NoReturn:
    requests, answers = _take_streams()
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs, scratch), daemon=True).start()
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            send(answers, _answer(jobs.get(timeout=_IDLE_S), scratch, answers))
    _leave(scratch)


def _answer(request: bytes, scratch: Path, answers: IO[bytes]) -> bytes:
    try:
        job: Job = pickle.loads(request)
        with staying_in_folder():
            return pickle.dumps(job.run(scratch, partial(send, answers)))
    except BaseException as error:  # a planner may raise anything, and no Ctrl-C reaches this process
        return pickle.dumps(Lost(describe(error)))


def _take_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the pipes from planners: what they print goes to standard error, and what they fork holds neither open."""
    pipes = (os.dup(0), os.dup(1))
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=lambda: [os.dup2(nothing, pipe) for pipe in pipes])
    return os.fdopen(pipes[0], "rb"), os.fdopen(pipes[1], "wb")


def _listen(requests: IO[bytes], jobs: queue.SimpleQueue[bytes], scratch: Path) -> NoReturn:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            jobs.put(pickle.load(requests))
    _leave(scratch)


def _leave(scratch: Path) -> NoReturn:
    shutil.rmtree(scratch, ignore_errors=True)
    kill_family(os.getpid())
    os._exit(0)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
