"""Time one checkout's solves: a mission file's path on each line in, a line of JSON out.

python benchmarks/solve_timer.py CHECKOUT
"""

import json
import sys
import time

import astropy.units as u
from threadpoolctl import threadpool_limits


def timed_solve(mission, budget=None):
    began = time.perf_counter()
    return mission.solve(time_budget=budget), time.perf_counter() - began


def serve(checkout):
    sys.path[0] = checkout  # ahead of any installed copy
    from lowthrust_nog import LowThrustError, Mission

    for line in sys.stdin:
        try:
            mission = Mission.from_file(line.rstrip("\n"))
            with threadpool_limits(1):
                extremal, seconds = timed_solve(mission)
            cost = extremal.duration.to(u.h) if mission.objective == "time" else extremal.propellant
            answer = {"seconds": seconds, "cost": float(cost.value), "unit": str(cost.unit)}
        except LowThrustError as error:
            answer = {"seconds": 0.0, "error": type(error).__name__}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])
