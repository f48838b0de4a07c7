"""Time one checkout of the package: a request on each line in, an answer on each line out.

python benchmarks/solve_timer.py CHECKOUT

Both are JSON. A request names one of WORKS and a mission, and gives the work's keywords. The
mission is a file, or a seed of the survey of real missions. Only public names are used, so that any
release can be timed.
"""

import json
import subprocess
import sys
import time
import tracemalloc
from functools import cache
from pathlib import Path
from statistics import median

import astropy.units as u
from threadpoolctl import threadpool_limits


class Timer:
    """This program, in a process of its own."""

    def __init__(self, checkout: Path) -> None:
        self.checkout, pipe = checkout, subprocess.PIPE
        command = [sys.executable, "-B", __file__, str(checkout)]
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)

    def ask(self, work: str, file: Path | int, **keywords: object) -> dict:
        print(json.dumps([work, str(file), keywords]), file=self.process.stdin, flush=True)
        if not (answer := self.process.stdout.readline()):
            sys.exit(f"the process for {self.checkout} ended while it worked on {file}")
        return json.loads(answer)

    def close(self) -> None:
        self.process.terminate()
        self.process.communicate()


def peak_megabytes() -> float:
    import resource  # which Windows lacks

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def timed_solve(mission, budget=None):
    began = time.perf_counter()
    return mission.solve(time_budget=budget), time.perf_counter() - began


def _mission(file: str):
    from lowthrust_nog import Mission

    return _drawn(file).mission if file.isdigit() else Mission.from_file(file)


def _drawn(seed: str):
    from benchmarks.real_missions import draw

    return draw(int(seed))


def kind(seed: str) -> dict:
    """Tell whether the seed's mission starts on a launcher's orbit, and has time enough."""
    drawn = _drawn(seed)
    return {"is_raising": drawn.kind in ("slot", "navigation") and not drawn.is_too_short}


def memory(file: str) -> dict:
    """Solve and verify, and return the most that Python and NumPy held meanwhile."""
    tracemalloc.start()
    try:
        verify(file)
        return {"peak_mb": tracemalloc.get_traced_memory()[1] / 1e6}
    finally:
        tracemalloc.stop()


def solve(file: str) -> dict:
    extremal, seconds = timed_solve(_mission(file))
    return {"seconds": seconds, **_cost(extremal)}


def verify(file: str, budget: float | None = None, repeats: int = 1, **changes: object) -> dict:
    """Solve from no guess, and run the second-order test. The time is the median."""
    from lowthrust_nog import FieldOfExtremals

    mission, seconds = _mission(file).replace(**changes), []
    for _ in range(repeats):
        began = time.perf_counter()
        extremal = mission.solve(time_budget=None if budget is None else budget * u.s)
        verdict = FieldOfExtremals(extremal).verify().verdict
        seconds.append(time.perf_counter() - began)
    return {
        "seconds": median(seconds),
        "verdict": verdict,
        "revolutions": extremal.revolutions,
        "peak_mb": peak_megabytes(),
        **_cost(extremal),
    }


def replan(file: str, seed: int) -> dict:
    """One re-planned flight under the mission's errors. The first plan is not timed."""
    guidance, began = _guidance(file), time.perf_counter()
    flight = guidance.fly(mode="replan", seed=seed)
    seconds = time.perf_counter() - began
    if flight.failure:
        return {"seconds": seconds, "error": flight.failure}
    return {
        "seconds": seconds,
        "position_km": flight.position_miss.to_value(u.km),
        "velocity_m_s": flight.velocity_miss.to_value(u.m / u.s),
    }


@cache
def _guidance(file: str):
    from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance

    return NeighboringGuidance(FieldOfExtremals(Mission.from_file(file).solve()))


def _cost(extremal) -> dict:
    cost = (
        extremal.duration.to(u.h) if extremal.mission.objective == "time" else extremal.propellant
    )
    return {"cost": float(cost.value), "unit": str(cost.unit)}


WORKS = {work.__name__: work for work in (kind, memory, solve, verify, replan)}


def serve(checkout: str) -> None:
    sys.path[0] = checkout  # ahead of any installed copy
    sys.path.append(str(Path(__file__).resolve().parent.parent))  # for the survey's missions
    from lowthrust_nog import LowThrustError

    for line in sys.stdin:
        (work, file, keywords), began = json.loads(line), time.perf_counter()
        try:
            with threadpool_limits(1):
                answer = WORKS[work](file, **keywords)
        except LowThrustError as error:
            answer = {"seconds": time.perf_counter() - began, "error": type(error).__name__}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])
