"""Solve and verify the missions of tests/restrictions warm, beside the same in full sunlight.

python -m benchmarks.eclipses
"""

import statistics
import time

from threadpoolctl import threadpool_limits

from lowthrust_nog import FieldOfExtremals
from tests.restrictions.cases import from_file

NAMES = ("gto_eclipses", "eclipse_season_february", "gto_to_molniya")
ROUNDS = 3


def seconds(mission):
    """The median. A first round loads or compiles the kernels, and is not counted."""
    times = []
    for _ in range(ROUNDS + 1):
        start = time.perf_counter()
        FieldOfExtremals(mission.solve()).verify()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


if __name__ == "__main__":
    print("| Mission | Seconds | Over the same in full sunlight |\n| --- | --- | --- |")
    with threadpool_limits(1):
        for name in NAMES:
            stated = from_file(name)
            taken = seconds(stated)
            ratio = stated.eclipses and f"{taken / seconds(stated.replace(eclipses=None)):.1f}"
            print(f"| `{name}` | {taken:.1f} | {ratio or ''} |", flush=True)
