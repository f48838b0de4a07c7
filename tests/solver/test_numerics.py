"""Newton's method, the continuation and the penalty's weight, where the answers are known."""

import math

import numpy as np
import pytest

from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.least_squares import least_squares
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.numerics.continuation import Stuck, continued, steps
from lowthrust_nog._solver.numerics.newton import damped_newton
from lowthrust_nog._solver.penalty_weight import Dip, lifted


class Scalar:
    """`function` gives a value and its slope. `visited` gathers every x that was evaluated."""

    largest_damping = 1.0

    def __init__(self, function, x, visited=None, acceptable=1e-12):
        self.function, self.x, self.visited = function, x, [] if visited is None else visited
        self.visited.append(x)
        value, slope = function(x)
        self.error, self.step, self.acceptable = abs(value), -value / slope, acceptable
        self.is_converged, self.is_acceptable = self.error < 1e-12, self.error < acceptable

    def stepped(self, damping):
        return Scalar(self.function, self.x + damping * self.step, self.visited, self.acceptable)

    def contraction(self, other):
        return abs(other.step / self.step)


def test_newtons_method_doubles_its_digits():
    found = damped_newton(Scalar(lambda x: (x * x - 2, 2 * x), 1.0), 20)
    assert found.visited == pytest.approx([1, 3 / 2, 17 / 12, 577 / 408, 665857 / 470832, 2**0.5])


def test_damping_finds_the_root_of_the_arctangent_from_where_full_steps_diverge():
    found = damped_newton(Scalar(lambda x: (math.atan(x), 1 / (1 + x * x)), 10.0), 20)
    assert abs(found.visited[1]) > 100
    assert abs(found.x) < 1e-12


def test_a_step_out_of_the_domain_is_shortened():
    def square_root(x):
        if x <= 0:
            raise Stalled("the burn has vanished")
        return math.sqrt(x) - 0.1, 0.5 / math.sqrt(x)

    assert damped_newton(Scalar(square_root, 1.0), 20).x == pytest.approx(0.01, abs=1e-12)


@pytest.mark.parametrize(("floor", "is_acceptable"), [(1e-9, True), (1.0, False)])
def test_it_stops_early_where_the_residual_cannot_fall(floor, is_acceptable):
    found = damped_newton(
        Scalar(lambda x: (abs(x) + floor, math.copysign(1, x)), 0.0, None, 1e-8), 99
    )
    assert (found.x, found.is_acceptable) == (0.0, is_acceptable)
    assert len(found.visited) == (3 if is_acceptable else 5)


def circle(monitor, radius):
    """Return the step along y = sqrt(radius² - s²), by at most three of Newton's steps."""

    def advance(y, _, s):
        found = damped_newton(
            Scalar(lambda y: (y * y + s * s - radius**2, 2 * y), y, None, 1e-9), 3
        )
        monitor.propagations += len(found.visited)
        if not found.is_acceptable:
            raise Stalled("no root is near")
        return found.x

    return advance


def test_continuation_reaches_a_root_that_one_step_cannot():
    monitor = Monitor()
    with pytest.raises(Stalled):
        circle(monitor, 1.25)(1.25, 0.0, 1.0)
    assert continued(1.25, circle(monitor, 1.25), monitor, 1.0, 1e-3) == pytest.approx(0.75)


def test_continuation_tells_where_a_fold_stopped_it():
    monitor = Monitor()
    with pytest.raises(Stuck, match="no root is near") as stuck:
        continued(0.6, circle(monitor, 0.6), monitor, 1.0, 1e-4)
    assert 0.598 < stuck.value.reached < 0.6


def test_easy_steps_double_up_to_the_longest_and_leave_no_sliver():
    reached = steps(0.0, lambda _, before, s: s, Monitor(), 1.0, 0.1, end=11.5, longest_step=4.0)
    assert list(reached) == [1.0, 3.0, 7.0, 11.5]


@pytest.mark.parametrize("departure", [math.inf, 1.0003], ids=["free", "just above the floor"])
@pytest.mark.parametrize("first_weight", [1e-2, 1e4])
def test_the_penalty_gets_the_weight_that_puts_the_lowest_point_on_the_floor(
    departure, first_weight
):
    """The transfer is its own penalty here. A weight of 1 holds it at a radius of 1."""

    def dip_of(penalty):
        radius = 1.2 - 0.4 / (1 + math.sqrt(penalty.weight)) if penalty else 0.8
        return Dip(min(radius, departure), penalty)

    first = Penalty(1.2, first_weight)
    found = lifted(None, (0.9999, 1.0001), dip_of, lambda *_: first, lambda _, wanted: wanted)
    assert found.weight == pytest.approx(1.0, rel=3e-3)


def test_least_squares_refuses_infinities_in_silence(capfd):
    assert least_squares(np.array([[1.0, 1.0]]), np.array([2.0])) == pytest.approx([1.0, 1.0])
    with pytest.raises(np.linalg.LinAlgError):
        least_squares(np.array([[np.inf, 1.0], [np.nan, 0.0]]), np.ones(2))
    assert capfd.readouterr() == ("", "")
