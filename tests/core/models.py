"""The models that the suite runs on, and one propagation of each with several switchings."""

from functools import partial
from importlib import import_module

import numpy as np
import pytest

from lowthrust_nog._core.dynamics.forces import Forces, Term
from lowthrust_nog._core.dynamics.model import Model, Parameters, phase_point
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, lift, to_cartesian


def oblate(j2):
    """About a body whose radius and mu are 1."""
    load = partial(import_module, "lowthrust_nog._generated.force_j2")
    return Forces((Term(load, (1.0, 1.0, j2), is_gravity=True),), np.ones(7), 1.0, oblateness=j2)


PARAMETERS = Parameters(thrust=0.02, flow=0.004)
J2 = oblate(0.01)  # ten times the Earth's in low orbit, so that an error in its terms shows
MODELS = [
    Model(name, forces, PARAMETERS) for name in ("meoe", "cartesian") for forces in (None, J2)
]
every_model = pytest.mark.parametrize(
    "model", MODELS, ids=[model.coordinates + "_j2" * bool(model.forces) for model in MODELS]
)

STATE = np.array([0.9, 0.25, -0.1, 0.15, -0.2, 0.4, 0.95])
COSTATE = np.array([14.0, -12.0, 7.0, 30.0, -25.0, 0.3, -20.0])
DURATION = 12.0


def point(model, state=STATE, costate=COSTATE):
    """y in the model's coordinates, from MEOE."""
    if model.coordinates == "meoe":
        return phase_point(state, costate)
    return phase_point(to_cartesian(state), lift(cartesian_jet(state), costate))


def random_points(model):
    rng = np.random.default_rng(0)
    for _ in range(5):
        state = STATE + rng.uniform(-1, 1, 7) * [0.3, 0.3, 0.3, 0.8, 0.8, 3.0, 0.3]
        yield point(model, state, 20 * rng.normal(size=7))


def differences(function, x, count, step=1e-4):
    """The derivatives by the first `count` entries of x, on the last axis; of fourth order."""

    def along(change):
        near, far = (function(x + k * change) - function(x - k * change) for k in (1, 2))
        return (8 * near - far) / (12 * step)

    return np.stack([along(change) for change in step * np.eye(len(x))[:count]], axis=-1)


def distance(found, expected):
    """Relative to the size of `expected`."""
    return np.linalg.norm(np.subtract(found, expected)) / np.linalg.norm(expected)
