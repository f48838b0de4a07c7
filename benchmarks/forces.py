"""What the forces cost: each propagation beside J2 alone, and the first run beside a release.

python -m benchmarks.forces [--release PATH]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from lowthrust_nog import Mission
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import widen

ROOT = Path(__file__).resolve().parent.parent
ROUNDS, FIRST_RUNS = 25, 3


def propagations():
    """One costate, with its seven sensitivities, under more and more forces. They take turns."""
    mission = Mission.from_file(ROOT / "tests" / "forces" / "gto_every_force.toml")
    path, every = mission.solve()._trajectory, mission.perturbations
    start, counts = widen(path.start, np.eye(14)[:, 7:]), (0, 1, 5, 7, 8, len(every))
    models = [pose(mission.replace(perturbations=every[:n])).problem.model for n in counts]

    def seconds(model):
        began = time.perf_counter()
        propagate(model, start, path.duration)
        return time.perf_counter() - began

    least = np.min([[seconds(model) for model in models] for _ in range(ROUNDS)], axis=0)
    for count, each in zip(counts, least, strict=True):
        print(f"{1e3 * each:7.1f} ms {each / least[1]:5.2f}  {', '.join(every[:count]) or 'none'}")


def first_run(root):
    command = [sys.executable, "-m", "lowthrust_nog", "run", "missions/gto_to_geo.toml"]
    with tempfile.TemporaryDirectory() as cache:
        began, empty = time.perf_counter(), {**os.environ, "NUMBA_CACHE_DIR": cache}
        subprocess.run(command, cwd=root, env=empty, capture_output=True, check=True)
        return time.perf_counter() - began


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--release", type=Path, metavar="PATH", help="another checkout")
    release = parser.parse_args().release
    propagations()
    if release:
        ours, theirs = np.min([[*map(first_run, (ROOT, release))] for _ in range(FIRST_RUNS)], 0)
        print(f"the first run: {ours:.1f} s, the release's {theirs:.1f} s: {ours / theirs:.2f}")
