"""The multipoint problem, on transfers whose answers single shooting gives independently."""

import numpy as np
import pytest
from scipy import sparse

from lowthrust_nog import Mission
from lowthrust_nog._core.layout import BANG_BANG, BURN, COAST, LONGITUDE, MASS, SWITCHING, TIME
from lowthrust_nog._core.multipoint.inertia import negative_count
from lowthrust_nog._core.multipoint.problem import IN_NODE, NODE_TIME, Multipoint
from lowthrust_nog._core.multipoint.second_order import second_order
from lowthrust_nog._core.multipoint.system import System
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.numerics.interior_point import minimise, restored
from tests.reference import reference_extremal


@pytest.fixture(scope="module")
def mars():
    return Mission.from_file("example:earth_to_mars").solve()._trajectory


def in_phases(path, times, is_scheduled, stop_index=TIME):
    """State a transfer with nodes at these times, which are free if they are its switchings."""
    points, model = path.propagation.at(times), path.model
    problem = Multipoint(1.0)
    is_free, is_time = np.ones((len(times), 8), dtype=bool), np.arange(8) == NODE_TIME
    is_free[1:-1, NODE_TIME], is_free[0], is_free[-1, NODE_TIME] = is_scheduled, False, False
    scales = np.where(is_time, 1.0, model.parameters.thrust)
    nodes = problem.variables(points[:, IN_NODE], scales, is_free, is_time)
    for k in range(len(times) - 1):
        mode = (BURN if path.burning[k] else COAST) if is_scheduled else BANG_BANG
        problem.phase(model, nodes[k], nodes[k + 1], points[k, 7:14], mode, stop_index)
    problem.require(lambda x: path.terminal.timed_jet(x[:7], x[7]), nodes[-1])
    return problem, nodes


@pytest.mark.parametrize("stop_index", [TIME, LONGITUDE])
def test_the_jacobian_is_that_of_finite_differences(mars, stop_index):
    system = System(in_phases(mars, mars.boundaries[:, TIME], True, stop_index)[0])
    step = 1e-6 * np.random.default_rng(1).standard_normal(system.size)
    before, after = (system.at(system.moved(system.guess, x)).residual for x in (-step, step))
    predicted = system.at(system.guess).jacobian(np.zeros(system.size)) @ step
    assert (after - before) / 2 == pytest.approx(predicted, abs=1e-10)


@pytest.mark.parametrize("stop_index", [TIME, LONGITUDE])
def test_free_switching_times_go_to_the_roots_of_the_switching_function(mars, stop_index):
    times = mars.boundaries[:, TIME] + [0.0, 0.1, -0.1, 0.1, -0.1, 0.0]
    problem, nodes = in_phases(mars, times, True, stop_index)
    found = minimise(problem, Monitor())
    assert found.is_minimum
    solved = found.point.solution.variables[nodes]
    assert solved[:, NODE_TIME] == pytest.approx(mars.boundaries[:, TIME], abs=1e-7)
    assert solved[-1, MASS] == pytest.approx(mars.final_mass, abs=1e-10)
    assert second_order(found.point).is_minimum


def test_a_tilted_restoration_joins_the_phases_and_leaves_the_switchings(mars):
    times = mars.boundaries[:, TIME] + [0.0, 0.01, -0.01, 0.01, -0.01, 0.0]

    def slope_left(stays):
        first = minimise(in_phases(mars, times, True)[0], Monitor(), most_steps=0)
        assert first.point.miss > 1e-4
        point = restored(first, 1e-4, 15, stays).point
        assert point.miss < 1e-10
        return np.abs(point.residual[point.system.parameters]).max()

    assert slope_left(stays=True) > 100 * slope_left(stays=False)


def test_a_bound_on_a_burn_has_the_switching_function_as_its_multiplier(mars):
    times = mars.boundaries[:, TIME]
    problem, nodes = in_phases(mars, times, True)
    longest = 0.9 * (times[3] - times[2])
    problem.bound(nodes[2:4, NODE_TIME], [-1.0, 1.0], 0.1, longest)
    found = minimise(problem, Monitor())
    solved, test = found.point.solution.variables[nodes], second_order(found.point)
    assert found.is_minimum
    assert solved[3, NODE_TIME] - solved[2, NODE_TIME] == pytest.approx(longest, abs=1e-8)
    assert solved[-1, MASS] < mars.final_mass - 1e-6
    at_ends = mars.model.signals(found.point.flown.starts[2:4])[:, SWITCHING]
    assert test.is_minimum
    assert at_ends == pytest.approx([test.least_pressure] * 2, rel=1e-6)


def test_a_bound_that_pulls_is_refuted(mars):
    times = mars.boundaries[:, TIME]
    problem, nodes = in_phases(mars, times, True)
    length = 0.9 * (times[3] - times[2])
    problem.bound(nodes[2:4, NODE_TIME], [-1.0, 1.0], length, length)
    solution = minimise(problem, Monitor()).point.solution
    problem.conditions.pop()
    problem.bound(nodes[2:4, NODE_TIME], [-1.0, 1.0], low=length)
    assert second_order(System(problem).at(solution)).is_refuted


def test_the_morse_index_agrees_with_the_focal_points():
    for case, is_optimal in ("free_optimum", True), ("free_saddle", False):
        path = reference_extremal(case)._trajectory.converted("meoe")
        # The nodes lie within steps. On a root of H1, rounding could give its jump to both phases.
        times = np.array([0.0, *path.natural_times(2)[3:-4:6], path.duration])
        system = System(in_phases(path, times, False)[0])
        test = second_order(system.at(system.guess))
        assert test.residual < 1e-6
        assert (test.is_minimum, test.is_refuted) == (is_optimal, not is_optimal)


def test_the_count_of_negative_eigenvalues_needs_no_pivot_on_the_diagonal():
    random = np.random.default_rng(2)
    upper = sparse.diags([random.standard_normal(300 - k) for k in range(1, 6)], range(1, 6))
    order = random.permutation(300)
    matrix = (upper + upper.T).tocsc()[order][:, order]
    assert negative_count(matrix) == (np.linalg.eigvalsh(matrix.toarray()) < 0).sum()
