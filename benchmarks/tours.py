"""Measure the solver of tours: on random tours, on chains of flybys, and against a transcription.

    python -m benchmarks.tours survey 1000 1050 [--transcription]
    python -m benchmarks.tours chains 5 10 20
    python -m benchmarks.tours files tests/tours/*.toml --transcription

Times are of the processor, in one process. `--transcription` needs `pip install casadi` and a C
compiler, whose time is not counted.
"""

import argparse
import time

from benchmarks.tour_missions import chain, random_tour
from lowthrust_nog import FieldOfExtremals, Mission, NoSolutionError
from tests.tours.confirming import confirm

# The transcription's own error may make it look better than the extremal by this share.
TRANSCRIPTION_ERROR = 1e-4


def measured(mission, with_transcription):
    """Solve a mission, confirm the result with SciPy, and return a line that tells of it."""
    began, cost, is_timed = time.process_time(), None, mission.objective == "time"
    try:
        extremal = mission.solve(workers=1)
    except NoSolutionError as error:
        line = f"{time.process_time() - began:6.1f} s  {type(error).__name__}: {error}"
    else:
        seconds, verdict = time.process_time() - began, FieldOfExtremals(extremal).verify().verdict
        figure = extremal.duration if is_timed else extremal.final_mass
        cost = figure.value
        line = (
            f"{seconds:6.1f} s  {figure:.9g}, {verdict}{'' if extremal.is_exact else ', not exact'}"
        )
        try:
            confirm(extremal)
        except AssertionError:
            line += ", NOT CONFIRMED"
    if with_transcription:
        from benchmarks.tour_transcription import best_cost, is_supported

        if is_supported(mission):
            began, other = time.process_time(), best_cost(mission)
            line += (
                f"; transcription {other and f'{other:.9g}'} in {time.process_time() - began:.1f} s"
            )
            gain = other and cost and (other / cost - 1) * (-1 if is_timed else 1)
            line += ", BEATEN" * bool(other and (cost is None or gain > TRANSCRIPTION_ERROR))
        else:
            line += "; the transcription cannot state it"
    return line


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", choices=["survey", "chains", "files"])
    parser.add_argument("values", nargs="+", help="a range of seeds, counts of flybys, or files")
    parser.add_argument("--transcription", action="store_true")
    arguments = parser.parse_args()
    if arguments.kind == "survey":
        missions = {seed: random_tour(seed) for seed in range(*map(int, arguments.values))}
    elif arguments.kind == "chains":
        missions = {count: chain(int(count), seed=7) for count in arguments.values}
    else:
        missions = {path: Mission.from_file(path) for path in arguments.values}
    Mission.from_file("example:mars_assist_to_jupiter").solve(workers=1)  # This loads the kernels.
    if arguments.transcription:
        from benchmarks.tour_program import compiled

        compiled()
    for label, mission in missions.items():
        print(label, measured(mission, arguments.transcription), flush=True)


if __name__ == "__main__":
    main()
