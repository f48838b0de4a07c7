"""lowthrust_nog's side of each row. No call keeps anything for the next."""

import astropy.units as u
import numpy as np

from benchmarks.peers.qlaw_cases import CASES
from lowthrust_nog import FieldOfExtremals, Mission, NoSolutionError
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import phase_point, variations, widen
from tests.independent import elements_of, plain_state


def flight(task, tolerance):
    model = pose(Mission.from_file(task["file"])).problem.model
    point = np.array(task["start"]["meoe"])
    start = widen(phase_point(point[:7, 0], point[7:, 0]), point[:, 1:])

    def run(_seed):
        end = propagate(model, start, task["duration"], tolerance=tolerance).end
        return {"coordinates": "meoe", "end": np.column_stack([end[:14], variations(end)[:, :7]])}

    return run


def solve(file):
    mission = Mission.from_file(file)
    return lambda _seed: {"final_mass_kg": mission.solve().final_mass.to_value(u.kg)}


def certify(file):
    """Solve, verify, and give the gains at the start of every arc that has them."""
    mission = Mission.from_file(file)

    def run(_seed):
        extremal = mission.solve()
        field = FieldOfExtremals(extremal)
        return {
            "final_mass_kg": extremal.final_mass.to_value(u.kg),
            "verdict": field.verify().verdict,
            "gain": field.gain(np.insert(extremal.switching_times[:-1], 0, 0 * u.s))[0],
        }

    return run


def least_time(case):
    """Solve and verify one of Q-law's cases."""
    mission = CASES[case].mission()

    def run(_seed):
        try:
            extremal = mission.solve()
        except NoSolutionError as error:
            return {"failure": type(error).__name__}
        last = extremal.at(extremal.duration)
        end = elements_of(mission, plain_state(last.r, last.v, last.mass))
        angles = np.degrees([end[name] for name in ("inc", "raan", "argp")])
        return {
            "days": extremal.duration.to_value(u.d),
            "propellant_kg": extremal.propellant.to_value(u.kg),
            "end": [end["a"], end["ecc"], *angles],
            "verdict": FieldOfExtremals(extremal).verify().verdict,
        }

    return run
