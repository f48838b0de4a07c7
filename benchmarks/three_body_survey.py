"""Solve random transfers between periodic orbits of the Earth and the Moon.

    python -m benchmarks.three_body_survey FIRST_SEED COUNT [--transcription]

Times are of the processor, in one process. `--transcription` needs `pip install casadi`.
"""

import argparse
import time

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


def measured(mission: Mission, with_transcription: bool) -> str:
    """Solve a mission, and return a line that tells of it."""
    began, cost, is_timed = time.process_time(), None, mission.objective == "time"
    try:
        extremal = mission.solve(workers=1)
    except NoSolutionError as error:
        line = f"{time.process_time() - began:5.1f} s  {type(error).__name__}"
    else:
        seconds, verdict = time.process_time() - began, FieldOfExtremals(extremal).verify().verdict
        cost = extremal.duration.to(u.s) if is_timed else extremal.propellant.to(u.kg)
        line = f"{seconds:5.1f} s  {cost:.7g}, {verdict}, {len(extremal.warnings)} warnings"
    if with_transcription:
        from benchmarks.three_body_transcription import best_cost

        other, seconds = best_cost(mission)
        line += f"; transcription {other and f'{other:.7g}'} in {seconds:.1f} s"
        if other and (cost is None or cost.value > (1 + TRANSCRIPTION_ERROR) * other):
            line += ", BEATEN"
    return line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int)
    parser.add_argument("--transcription", action="store_true")
    arguments = parser.parse_args()
    for seed in range(arguments.first, arguments.first + arguments.count):
        print(seed, measured(drawn(seed), arguments.transcription), flush=True)


if __name__ == "__main__":
    main()
