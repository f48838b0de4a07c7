"""What stands in for a library's function where its call is too slow, against that function."""

from dataclasses import dataclass, replace

import numba
import numpy as np
import pytest

from lowthrust_nog._core.records import cached_property, changed
from lowthrust_nog._native.circular import cos, sin
from lowthrust_nog._native.matrices import solved
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.residual import split
from lowthrust_nog._solver.single.shot_algebra import third_gain_bound

RNG = np.random.default_rng(0)


def test_the_cosine_and_the_sine():
    both = numba.njit(lambda angle: (cos(angle), sin(angle)))
    sizes = np.repeat(np.logspace(-9, 7, 17), 200)
    angles = np.append(sizes * RNG.uniform(-1, 1, len(sizes)), np.arange(-50, 50) * np.pi / 2)
    found = np.array([both(angle) for angle in angles])
    assert np.abs(found - np.column_stack([np.cos(angles), np.sin(angles)])).max() < 5e-16
    assert np.isnan([both(np.nan), both(np.inf)]).all()


@pytest.mark.parametrize("size", [1, 6, 8])
def test_a_linear_system(size):
    matrix, right_side = RNG.normal(size=(size, size)), RNG.normal(size=size)
    matrix[0, 0] *= size == 1  # which needs a change of rows
    np.testing.assert_allclose(solved(matrix, right_side)[0], np.linalg.solve(matrix, right_side))
    assert solved(np.zeros((size, size)), right_side)[1] == 0.0


@pytest.mark.parametrize("count", range(1, 8))
def test_the_split_of_a_gradient(count):
    gradient, metric = RNG.normal(size=(count, 7)), RNG.uniform(0.1, 10, 7)
    inverse, tangent = split(gradient, metric)
    expected = np.linalg.pinv(gradient / metric)
    np.testing.assert_allclose(inverse, expected, rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(tangent, np.eye(7) - expected @ (gradient / metric), atol=1e-12)
    with pytest.raises(Stalled, match="not independent"):
        split(np.vstack([gradient, gradient.sum(axis=0)]), metric)


def test_a_pinned_coordinate_has_no_trace_of_a_tangent():
    """The homotopy's first shot multiplies it by 1e60."""
    for metric in RNG.uniform(0.1, 10, (50, 7)):
        np.testing.assert_array_equal(split(np.eye(7)[:6], metric).tangent, np.diag(np.eye(7)[6]))


def test_the_bound_on_the_third_gain_is_a_near_one():
    for _ in range(50):
        system, metric = (
            RNG.normal(size=(9, 10)) * 10 ** RNG.uniform(-2, 2, 10),
            RNG.uniform(1, 3, 7),
        )
        third = np.linalg.svd(system[:8, :7] * 2.0 / metric, compute_uv=False)[2]
        assert third <= third_gain_bound(system, metric, 2.0) < 4 * third


def test_a_changed_record_forgets_what_it_had_cached():
    @dataclass(frozen=True)
    class Square:
        side: float
        name: str = "first"

        @cached_property
        def area(self):
            return [self.side**2]

    square = Square(2.0)
    assert square.area is square.area and changed(square, side=3.0).area == [9.0]
    assert changed(square, side=3.0) == replace(square, side=3.0) and square.area == [4.0]
    with pytest.raises(TypeError, match="no field 'area'"):
        changed(square, area=1.0)
