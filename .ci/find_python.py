"""Print the path of the newest installed CPython in a range, as in `find_python.py 3.10 3.13`."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

PROBE = "import ensurepip, sys; print(sys.implementation.name, *sys.version_info)"


def output(*command: object) -> str:
    """What a command prints, or nothing if it fails, as an inactive pyenv shim does."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    return done.stdout.strip() if done.returncode == 0 else ""


def installed() -> dict[tuple[int, ...], Path]:
    """The final releases on PATH, or kept by pyenv or uv, that can make an environment."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        folders += Path(output("pyenv", "root")).glob("versions/*/bin")
    if shutil.which("uv"):
        folders += Path(output("uv", "python", "dir")).glob("*/bin")
    found: dict[tuple[int, ...], Path] = {}
    for path in (path for folder in folders for path in folder.glob("python3.1*")):
        if re.fullmatch(r"python3\.\d+", path.name):
            release = re.match(r"cpython (\d+) (\d+) (\d+) final", output(path, "-c", PROBE))
            if release:
                found.setdefault(tuple(map(int, release.groups())), path)
    return found


def main(oldest: str, newest: str = "3.99") -> None:
    low, high = (tuple(map(int, bound.split("."))) for bound in (oldest, newest))
    found = installed()
    fitting = [version for version in found if low <= version[:2] <= high]
    if not fitting:
        sys.exit(f"no Python from {oldest} to {newest}: put one on PATH, or add it to pyenv or uv")
    print(found[max(fitting)])


if __name__ == "__main__":
    main(*sys.argv[1:])
