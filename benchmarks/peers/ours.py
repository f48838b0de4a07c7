"""lowthrust_nog's side of each row. No call keeps anything for the next."""

import astropy.units as u
import numpy as np

from lowthrust_nog import FieldOfExtremals, Mission
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core.flow import propagate
from lowthrust_nog._core.model import phase_point, variations, widen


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
