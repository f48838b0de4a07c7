"""The generated terms of H, against their formulas and against finite differences."""

import importlib.util
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from codegen import cartesian, meoe, running_cost
from codegen.terms.interface import RunningCost
from lowthrust_nog._core import layout
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Model, hamiltonian_field, variations, widen
from lowthrust_nog._core.dynamics.restrictions import Cost, Penalty
from lowthrust_nog._core.geometry.coordinates import to_cartesian
from tests.core.models import DURATION, J2, PARAMETERS, STATE, differences, distance, point

# It applies above a speed, so it depends on the velocity and has a breakpoint of its own.
SPEEDING = RunningCost(
    ("weight", "limit", "d_weight"),
    lambda at, c: c.weight * (at.speed - c.limit) ** 3 / at.radius,
    domain=lambda at, c: at.speed - c.limit,
)
WEIGHT, LIMIT, FLOOR = 3.0, 1.1, Penalty(top=0.9, weight=5.0)


@pytest.fixture(scope="module", params=[meoe, cartesian], ids=["meoe", "cartesian"])
def model(request, tmp_path_factory):
    """A model with a force, the floor, and a cost whose kernels are generated here."""
    dynamics = request.param.dynamics()
    name = f"lowthrust_nog._generated.{dynamics.name}_cost_speeding"
    path = Path(tmp_path_factory.mktemp("terms"), "speeding.py")
    path.write_text(running_cost.module(dynamics, "speeding", SPEEDING), encoding="utf-8")
    spec = importlib.util.spec_from_file_location(name, path)
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
    costs = (Cost("speeding", (WEIGHT, LIMIT, 0.0)),)
    return Model(dynamics.name, J2, PARAMETERS, penalty=FLOOR, costs=costs)


def hamiltonian(model, y):
    signals = model.signals(y)
    return signals[layout.DRIFT] + max(signals[layout.SWITCHING], 0.0)


def test_h_loses_each_cost_where_it_applies(model):
    plain, applied = replace(model, penalty=None, costs=()), set()
    for longitude in np.arange(6.0):
        state = np.append(STATE[:5], [longitude, 1.0])
        radius, speed = np.linalg.norm(to_cartesian(state)[:6].reshape(2, 3), axis=1)
        expected = WEIGHT * max(speed - LIMIT, 0) ** 3 / radius
        expected += FLOOR.weight * max(FLOOR.top - radius, 0) ** 3
        y = point(model, state)
        assert hamiltonian(plain, y) - hamiltonian(model, y) == pytest.approx(expected, abs=1e-13)
        assert model.running_cost(y) == pytest.approx(expected, abs=1e-14)
        applied.add(bool(expected))
    assert applied == {False, True}


def test_the_rates_follow_the_gradient_of_h(model):
    y = point(model)
    burning = bool(model.signals(y)[layout.SWITCHING] > 0.0)
    gradient = differences(lambda y: hamiltonian(model, y), y, 14)
    assert distance(model.rates(y, burning)[:14], hamiltonian_field(gradient)) < 1e-9
    expected = differences(lambda y: model.rates(y, burning)[:14], y, 14)
    assert distance(model.linearization(y, burning), expected) < 1e-9


def test_the_variations_and_the_homotopy_column_match_neighbours(model):
    def end(change):
        moved = replace(
            model,
            penalty=FLOOR._replace(top=FLOOR.top + 0.1 * change[7], weight=5.0 + change[7]),
            costs=(Cost("speeding", (WEIGHT + 2.0 * change[7], LIMIT, 0.0)),),
        )
        return propagate(moved, point(model) + np.pad(change[:7], (0, 9)), DURATION).end[:14]

    driven = replace(
        model,
        penalty=FLOOR._replace(d_top=0.1, d_weight=1.0),
        costs=(Cost("speeding", (WEIGHT, LIMIT, 2.0)),),
    )
    found = variations(propagate(driven, widen(point(model), np.eye(14)[:, :7]), DURATION).end)
    expected = differences(end, np.zeros(8), 8, 1e-5)
    assert distance(found[:, :7], expected[:, :7]) < 1e-6
    assert distance(found[:, 7], expected[:, 7]) < 1e-6


def test_a_step_ends_at_each_breakpoint(model):
    nodes = propagate(model, point(model), DURATION, record=True).nodes[:, :7]
    states = to_cartesian(nodes) if model.coordinates == "meoe" else nodes
    radii, speeds = np.linalg.norm(states[:, :6].reshape(-1, 2, 3), axis=2).T
    for gaps in (radii - FLOOR.top, speeds - LIMIT):
        sides = np.sign(gaps) * (np.abs(gaps) > 1e-10)
        assert (sides == 0).sum() >= 2 and not (sides[1:] * sides[:-1] < 0).any()


def test_an_orbit_with_no_costate_coasts_as_it_does_without_the_costs(model):
    start, plain = point(model, costate=np.zeros(7)), replace(model, penalty=None, costs=())
    ends = [propagate(each, start, DURATION, layout.COAST).end[:7] for each in (model, plain)]
    assert distance(*ends) < 1e-10
