"""The CPU time of exporting runs as missions, against that of replaying them, which every export does first.

python benchmarks/export_speed.py RUN...                  # such as 2 UAVs and 2,000 slots
python benchmarks/export_speed.py RUN... --other PYTHON   # also against the swarmsim of another environment
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def cpu_s(python: str, *arguments: object) -> float:
    """The command runs in an empty folder, so that each environment imports its own swarmsim."""
    before_s = sum(os.times()[2:4])
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([python, "-m", "swarmsim", *map(str, arguments)], cwd=folder, capture_output=True, check=True)
    return sum(os.times()[2:4]) - before_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN")
    parser.add_argument("--other", type=os.path.abspath, metavar="PYTHON")
    args = parser.parse_args()
    for run in args.runs:
        export = "export", run.resolve(), "--format", "qgc", "--out", "missions"
        export_s = cpu_s(sys.executable, *export)
        replays = export_s / cpu_s(sys.executable, "replay", run.resolve())
        other = f", and {export_s / cpu_s(args.other, *export):.2f} of the other's" if args.other else ""
        print(f"{run}: {export_s:.1f} s, which is {replays:.1f} replays{other}")


if __name__ == "__main__":
    main()
