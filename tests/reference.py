"""Three extremals of the GTO to GEO transfer, known to about ten digits."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from lowthrust_nog import Mission
from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core.extremal.trajectory import Trajectory

MISSIONS = Path(__file__).parent.parent / "missions"
REFERENCE = json.loads((Path(__file__).parent / "gto_to_geo_reference.json").read_text())
#: A raise of a circle by 10 km, whose seven burns could lie in many places at the same cost.
TIED = Path(__file__).parent / "outputs" / "extremal_version_2.json"


def mission(name, **changes):
    return Mission.from_file(MISSIONS / f"{name}.toml").replace(**changes)


def everyday(name, **changes):
    return Mission.from_file(Path(__file__).parent / "missions" / f"{name}.toml").replace(**changes)


@cache
def reference_extremal(case, coordinates="meoe"):
    """`case` is "fixed", "free_optimum" or "free_saddle"."""
    name = "gto_to_geo" if case == "fixed" else "gto_to_geo_free_longitude"
    stated, known = mission(name, coordinates=coordinates), REFERENCE[case]
    scales, problem = pose(stated)
    costate = np.array(known["initial_costate"])
    path = Trajectory(problem, costate, problem.duration, known["final_longitude_rad"])
    return Extremal._of(stated, scales, path.converted(coordinates), 0.0)
