"""The peak memory of `swarmsim score` on a large log of each kind. It needs Linux.

python benchmarks/large_logs.py [MEGABYTES]

The logs hold little but positions, so they have many more fixes than real logs of their size.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from logged import csv_log, dataflash, fixes, save, small_run, tlog, ulog  # type: ignore[import-not-found]

WRITERS = {"tlog": tlog, "bin": dataflash, "ulg": ulog, "csv": csv_log}


def write_log(path: Path, size_bytes: float) -> None:
    """A short flight, and then a hover at ten fixes a second until the file is large enough."""
    write = WRITERS[path.suffix[1:]]
    flight = fixes(small_run(), 0)

    def rows(count: int) -> np.ndarray:
        padded = np.pad(flight, ((0, count - len(flight)), (0, 0)), "edge")
        padded[:, 0] = flight[0, 0] + 0.1 * np.arange(count)
        return padded

    bytes_per_fix = len(write(rows(60_000)[-10_000:])) / 10_000
    path.write_bytes(write(rows(int(size_bytes / bytes_per_fix))))


def main(megabytes: float) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        planned = save(small_run(), Path(scratch, "planned"))
        other = Path(scratch, "other.tlog")
        other.write_bytes(tlog(fixes(small_run(), 1)))
        for kind in WRITERS:
            log = Path(scratch, f"large.{kind}")
            with ProcessPoolExecutor(1) as apart:  # a child's peak would include this process's own
                apart.submit(write_log, log, megabytes * 1e6).result()
            command = [sys.executable, "-m", "swarmsim", "score", planned, "--log", log, other, "--out", f"{log}-flown"]
            _, status, used = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
            assert status == 0, f"{log.name} was not scored"
            print(f"{kind}: {log.stat().st_size / 1e6:.0f} MB needs {used.ru_maxrss / 1024:.0f} MiB")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 100)
