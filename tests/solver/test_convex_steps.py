"""The convex step, the mesh's adjoint and multiple shooting, each against a known answer."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import real_cases
from lowthrust_nog import Mission
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver.first_arrival import destination_of
from lowthrust_nog._solver.general.convex_step import Terms, convex_step
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.handover import path_of
from lowthrust_nog._solver.general.mesh import FUNCTIONS, Linearisation
from lowthrust_nog._solver.general.mesh_layout import CONTROL, THROTTLE
from lowthrust_nog._solver.general.method import convex_start
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.monitor import Monitor


def test_convex_steps_fill_the_most_effective_intervals_first():
    """This is the fractional knapsack problem, whose optimum is the greedy one."""
    leverage = np.array([1.0, 5.0, -4.0, 2.0, 3.0])
    effects = np.zeros((5, 4, FUNCTIONS))
    effects[:, 1, 0] = leverage
    linear = Linearisation(np.empty(0), effects, np.ones(5), np.zeros(FUNCTIONS))
    controls, multipliers = np.zeros((5, CONTROL)), np.zeros(1)
    for _ in range(60):
        miss = np.array([leverage @ controls[:, 1] - 10.5])
        step = convex_step(
            linear, controls, Terms(miss, 1.0, 1e-4, 0.1, 1.0, (0.0, 0.0)), multipliers
        )
        controls, multipliers = step.controls, step.multipliers
    assert controls[:, 1] == pytest.approx([0.0, 1.0, -1.0, 0.0, 0.5], abs=1e-4)
    assert multipliers[0] == pytest.approx(1 / 3, rel=1e-3)


def low_raise():
    return convex_start(pose(real_cases.mission("low_raise_least_time")).problem, 1e-4, Monitor())[
        0
    ]


def test_the_adjoint_predicts_what_a_change_of_the_throttle_does():
    iterate = low_raise()
    controls, linear = iterate.mesh.controls.copy(), iterate.linear
    change = np.zeros((len(controls), 4))
    change[:, :3] = 1e-4 * np.random.default_rng(0).normal(size=3)
    change[:, THROTTLE] = -1e-4
    controls[:, :4] += change
    moved = replace(iterate, mesh=replace(iterate.mesh, controls=controls))
    flown = moved.functions.values - iterate.functions.values
    predicted = np.einsum("k,kj,kjf->f", linear.weights, change, linear.effects)
    count = iterate.goal.count
    assert np.linalg.norm((flown - predicted)[:count]) < 0.01 * np.linalg.norm(flown[:count])
    assert flown[-1] == pytest.approx(predicted[-1], rel=0.01)


def test_the_multipliers_of_a_mesh_are_nearly_the_costates_of_the_extremal():
    iterate = low_raise()
    path = path_of(iterate, 0.0)
    corrector = Corrector(destination_of(path.problem), Monitor())
    exact = corrector.finished(corrector.corrected(path, 10)).path
    errors = (exact.nodes - path.nodes)[:, 7:12] / path.scales[:, 7:12]
    assert np.abs(errors).max() < 0.05


def test_multiple_shooting_returns_quadratically_to_the_extremal_of_single_shooting():
    known = Mission.from_file("example:gto_to_geo").solve()._trajectory.converted("meoe")
    longitudes = np.linspace(known.start[LONGITUDE], known.final_longitude, 7)[:-1]
    nodes = known.propagation.at(longitudes, LONGITUDE)
    spoilt = nodes.copy()
    spoilt[:, 7:14] *= 1 + 3e-4 * np.random.default_rng(1).normal(size=(6, 7))
    path, errors = Path(known.problem, known.model, spoilt, known.final_longitude, 0.5), []
    for _ in range(4):
        march = March(path, 1e-13, Monitor())
        closure = march.arrival.free()
        path = path.moved(march.changes(closure) * path.scales, closure.advance)
        errors.append(march.error)
    assert errors[0] > 1e-3
    assert errors[2] < 100 * errors[1] ** 2
    assert errors[3] < 1e-9
    assert path.nodes[:, :15] == pytest.approx(nodes[:, :15], rel=1e-7, abs=1e-7)
