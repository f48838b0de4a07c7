"""Solve random transfers between periodic orbits of the Earth and the Moon.

    python -m benchmarks.three_body_survey FIRST_SEED COUNT [--transcription] [--minutes M]

Times are of the processor, in one process. `--transcription` needs `pip install casadi` and gcc.
The compiler's own time is not counted against it.
"""

import argparse
import math
import os
import time
from typing import NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog import FieldOfExtremals, Mission, NoSolutionError, Spacecraft, State, System

# The transcription's own error may make it look better than the extremal by this share.
TRANSCRIPTION_ERROR = 1e-3
#: Each family has the range of its periods, in days, that is drawn from.
FAMILIES = [
    ({"family": "lyapunov", "point": "L1"}, 11.8, 17.0),
    ({"family": "lyapunov", "point": "L2"}, 14.7, 18.0),
    ({"family": "halo", "point": "L1"}, 9.0, 12.0),
    ({"family": "halo", "point": "L2"}, 6.5, 14.8),
    ({"family": "dro"}, 6.0, 16.0),
]


def drawn(seed: int) -> Mission:
    """Draw a mission. Half of the phases are free, and a fifth of the draws are of least time."""
    random, ends = np.random.default_rng(seed), []
    for _ in range(2):
        keys, shortest, longest = FAMILIES[random.integers(len(FAMILIES))]
        branch = str(random.choice(["north", "south"])) if keys["family"] == "halo" else None
        phase = random.random() if random.random() < 0.5 else None
        period = random.uniform(shortest, longest) * u.d
        ends.append(State(**keys, branch=branch, period=period, phase=phase))
    thrust, impulse = random.uniform(0.3, 1.2) * u.N, random.uniform(1500, 3000) * u.s
    craft = Spacecraft(1000 * u.kg, thrust, specific_impulse=impulse)
    mission = Mission(*ends, craft, random.uniform(15, 35) * u.d, system=System("Earth-Moon"))
    return mission.replace(objective="time") if random.random() < 0.2 else mission


class Result(NamedTuple):
    """The propellant in kg or the duration in s, or None for a failure; and the time to solve."""

    cost: float | None
    seconds: float


def solved(seed: int) -> tuple[Result, bool]:
    """Solve a draw and print a line. The flag tells whether it is optimal with no warning."""
    mission, began = drawn(seed), time.process_time()
    try:
        extremal = mission.solve(workers=1)
    except NoSolutionError as error:
        seconds = time.process_time() - began
        print(f"{seed} {seconds:5.1f} s  {type(error).__name__}", flush=True)
        return Result(None, seconds), False
    seconds, verdict = time.process_time() - began, FieldOfExtremals(extremal).verify().verdict
    is_timed = mission.objective == "time"
    cost = extremal.duration.to(u.s) if is_timed else extremal.propellant.to(u.kg)
    print(f"{seed} {seconds:5.1f} s  {cost:.7g}, {verdict}", *extremal.warnings, flush=True)
    return Result(float(cost.value), seconds), verdict == "optimal" and not extremal.warnings


def is_dearer(first: Result, second: Result) -> bool:
    return (first.cost or math.inf) > (1 + TRANSCRIPTION_ERROR) * (second.cost or math.inf)


def compare(ours: dict[int, Result], is_compiled: bool, minutes: float) -> None:
    """Run the transcription on each seed in turn, until the process has used so many minutes."""
    from benchmarks.three_body_transcription import best_cost

    name, pairs = "compiled" if is_compiled else "interpreted", []
    for seed, own in ours.items():
        if sum(os.times()[:4]) > 60 * minutes:
            break
        pairs.append((own, other := Result(*best_cost(drawn(seed), is_compiled))))
        note = ", BEATEN" * is_dearer(own, other)
        print(f"{seed} {other.seconds:5.1f} s  {name} transcription {other.cost}{note}", flush=True)
    if pairs:
        ratio = sum(other.seconds for _, other in pairs) / sum(own.seconds for own, _ in pairs)
        print(
            f"On {len(pairs)} seeds the {name} transcription takes {ratio:.2f} times as long. It "
            f"is better on {sum(is_dearer(a, b) for a, b in pairs)}, is worse on "
            f"{sum(is_dearer(b, a) for a, b in pairs)}, and of those finds nothing on "
            f"{sum(b.cost is None and a.cost is not None for a, b in pairs)}.",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int)
    parser.add_argument("--transcription", action="store_true", help="compare with it, compiled")
    parser.add_argument(
        "--interpreted", type=int, default=0, help="first compare so many seeds with no compiler"
    )
    parser.add_argument(
        "--minutes", type=float, default=math.inf, help="begin no comparison after so many"
    )
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    results, flags = zip(*map(solved, seeds), strict=True)
    times, ours = [each.seconds for each in results], dict(zip(seeds, results, strict=True))
    print(
        f"{sum(each.cost is not None for each in results)} of {len(seeds)} are solved, and "
        f"{sum(flags)} are optimal with no warning. The median time is {np.median(times):.1f} s, "
        f"and the longest is {max(times):.1f} s.",
        flush=True,
    )
    if arguments.interpreted:
        compare({x: ours[x] for x in seeds[: arguments.interpreted]}, False, arguments.minutes)
    if arguments.transcription:
        compare(ours, True, arguments.minutes)


if __name__ == "__main__":
    main()
