"""The onboard table's bytes, and the time of a guidance call in C and in Python.

python -m benchmarks.onboard [EXAMPLE ...]

Each time is the median over passes through the export's test vectors, in processor time.
"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import astropy.units as u
import numpy as np

from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance

EXAMPLES = ("gto_to_geo", "earth_to_mars", "gto_to_geo_85_revs")
TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6)


def c_microseconds(folder):
    sources = [Path(__file__).with_name("onboard_timing.c"), "nog.c", "nog_table.c"]
    compiler = os.environ.get("CC", "cc")
    build = [compiler, "-std=c99", "-O2", "-I.", *sources, "-lm", "-o", "timing"]
    subprocess.run(build, cwd=folder, check=True)
    vectors = (folder / "test_vectors.csv").read_bytes()
    passes = subprocess.check_output([folder / "timing"], input=vectors).split()
    return np.median(list(map(float, passes))) / 1000


def python_microseconds(command, calls):
    passes = timeit.repeat(lambda: [command(*x) for x in calls], timer=time.process_time, number=1)
    return 1e6 * np.median(passes) / len(calls)


def measure(name, folder):
    guidance = NeighboringGuidance(FieldOfExtremals(Mission.from_file(f"example:{name}").solve()))
    print(f"{name}\n{'tolerance':>10}{'bytes':>11}{'direction':>11}{'switching':>11}{'µs in C':>9}")
    for tolerance in TOLERANCES:
        written = guidance.export(folder, tolerance)
        print(
            f"{tolerance:10g}{written.table_bytes:11,}{written.direction_error:11.1e}"
            f"{written.switching_error:11.1e}{c_microseconds(folder):9.2f}",
            flush=True,
        )
    rows = np.loadtxt(folder / "test_vectors.csv", delimiter=",", skiprows=1)
    plain = python_microseconds(guidance.plain_command, [(x[0], x[1:8]) for x in rows])
    calls = [(x[0] * u.s, x[1:4] * u.km, x[4:7] * u.km / u.s, x[7] * u.kg) for x in rows]
    with_units = python_microseconds(guidance.command, calls)
    print(f"Python calls a second: {1e6 / with_units:,.0f} with units, {1e6 / plain:,.0f} without")


if __name__ == "__main__":
    for example in sys.argv[1:] or EXAMPLES:
        with tempfile.TemporaryDirectory() as directory:
            measure(example, Path(directory))
