"""Building and installing a project with no network."""

import subprocess
import sys
import zipfile


def install(project, folder):
    """Build a project's wheel and unpack it, as pip would for pure Python. Returns the folder for PYTHONPATH."""
    build = sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder / "dist"
    subprocess.run(build, cwd=project, check=True, capture_output=True)
    (wheel,) = (folder / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"
