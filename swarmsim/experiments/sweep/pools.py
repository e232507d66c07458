"""Where jobs run: on this machine's cores, or on a Dask cluster."""

import itertools
import math
import os
import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from swarmsim.experiments.sweep.processes import Job, dismiss, execute

Label = TypeVar("Label")


@dataclass(frozen=True)
class Pool:
    """`submit` takes a pickled job. `width` is how many run at once, and `backlog` how many may wait for each."""

    submit: Callable[[bytes], Future[bytes]]
    width: Callable[[], int]
    backlog: int = 1
    result: Callable[[Future[bytes]], Any] = lambda future: pickle.loads(future.result())

    def map(self, jobs: Iterable[tuple[Label, Job]]) -> Iterator[tuple[Label, Any]]:
        """Yield results, or `Lost`, as they come. Jobs are drawn only as there is room, which keeps memory flat."""
        waiting = iter(jobs)
        running = dict[Future[bytes], Label]()
        while True:
            room = self.width() * (1 + self.backlog) - len(running)
            for label, job in itertools.islice(waiting, max(room, 0)):
                running[self.submit(pickle.dumps(job))] = label
            if not running:
                return
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), self.result(future)


@contextmanager
def local_pool(jobs: int | None, timeout_s: float | None) -> Iterator[Pool]:
    sweep = uuid.uuid4().hex
    width = jobs or usable_cores()
    with ThreadPoolExecutor(width) as threads:
        try:
            yield Pool(lambda job: threads.submit(execute, sweep, job, timeout_s), lambda: width)
        finally:
            dismiss(sweep)


def usable_cores() -> int:
    """The cores that this process may run on, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores
