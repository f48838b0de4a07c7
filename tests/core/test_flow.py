"""The integrator, on every model."""

import numpy as np
import pytest

from lowthrust_nog._core import layout
from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import Model, variations, widen
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.geometry.coordinates import to_cartesian
from lowthrust_nog._core.layout import BANG_BANG, BURN, SMOOTH, SWITCHING, TIME
from tests.core import physics
from tests.core.models import DURATION, differences, distance, every_model, point

pytestmark = every_model


def transition(model, mode=BANG_BANG):
    halves = [widen(point(model), half) for half in np.hsplit(np.eye(14), 2)]
    return np.hstack([variations(propagate(model, y, DURATION, mode).end)[:, :7] for y in halves])


def test_the_flight_matches_scipy_on_handwritten_equations(model):
    propagation = propagate(model, point(model), DURATION)
    end, times = physics.fly(model, physics.cartesian(model, point(model)), DURATION)
    assert len(times) >= 4
    assert propagation.switchings[:, TIME] == pytest.approx(times, abs=1e-8)
    assert distance(physics.cartesian(model, propagation.end), end) < 1e-8


def test_the_two_coordinate_sets_agree(model):
    name = "meoe" if model.coordinates == "cartesian" else "cartesian"
    other = Model(name, model.forces, model.parameters)
    own, theirs = (propagate(each, point(each), DURATION) for each in (model, other))
    assert own.switchings[:, TIME] == pytest.approx(theirs.switchings[:, TIME], abs=1e-10)
    assert distance(physics.cartesian(model, own.end), physics.cartesian(other, theirs.end)) < 1e-10


def test_the_hamiltonian_is_conserved_across_switchings(model):
    propagation = propagate(model, point(model), DURATION, record=True)
    signals = model.signals(propagation.nodes)
    assert np.ptp(signals[:, layout.DRIFT] + np.maximum(signals[:, SWITCHING], 0.0)) < 1e-10
    assert np.abs(model.signals(propagation.switchings)[:, SWITCHING]).max() < 1e-13


def test_flying_back_returns_to_the_start_with_its_variations(model):
    start = widen(point(model), np.eye(14)[:, 3:11])
    forth = propagate(model, start, DURATION)
    back = propagate(model, forth.end, 0.0)
    assert back.switchings[::-1, TIME] == pytest.approx(forth.switchings[:, TIME], abs=1e-10)
    assert distance(back.end[:15], start[:15]) < 1e-10
    assert distance(variations(back.end), variations(start)) < 1e-6


@pytest.mark.parametrize("stop", [DURATION, -DURATION])
def test_dense_output_matches_separate_tighter_flights(model, stop):
    start, times = widen(point(model), np.eye(14)[:, 7:]), np.linspace(0.0, stop, 23)
    dense = propagate(model, start, stop, record=True).at(times)
    for found, time in zip(dense, times, strict=True):
        expected = propagate(model, start, time, tolerance=1e-15).end
        assert distance(found[:15], expected[:15]) < 1e-10
        assert distance(variations(found), variations(expected)) < 1e-9


def test_the_error_falls_with_the_eighth_power_of_the_steps(model):
    exact = propagate(model, point(model), DURATION, BURN, tolerance=1e-16).end[:14]
    tolerances = np.logspace(-8, -12, 9)
    propagations = [propagate(model, point(model), DURATION, BURN, tolerance=x) for x in tolerances]
    errors = [distance(propagation.end[:14], exact) for propagation in propagations]
    order = -np.polyfit(
        np.log([propagation.steps for propagation in propagations]), np.log(errors), 1
    )[0]
    assert 7.5 < order < 11


def test_variations_with_their_jumps_match_finite_differences(model):
    expected = differences(lambda y: propagate(model, y, DURATION).end[:14], point(model), 14, 1e-5)
    for column, wanted in zip(transition(model).T, expected.T, strict=True):
        assert distance(column, wanted) < 1e-6


def test_the_flow_is_symplectic(model):
    matrix, form = transition(model), np.kron([[0, 1], [-1, 0]], np.eye(7))
    sizes = np.linalg.norm(matrix, axis=0)
    assert np.abs((matrix.T @ form @ matrix - form) / np.outer(sizes, sizes)).max() < 1e-11


def test_variations_under_the_smooth_throttle_match_finite_differences(model):
    def end(values, start):
        tuned = model.tuned(saturation=0.7 + values[7], smoothing=0.3 - 2 * values[7])
        tuned, start = tuned.tuned(d_saturation=1.0, d_smoothing=-2.0), start.copy()
        start[7:14] += values[:7]
        return propagate(tuned, start, DURATION, SMOOTH).end

    found = variations(end(np.zeros(8), widen(point(model), np.eye(14)[:, 7:])))
    expected = differences(lambda values: end(values, point(model))[:14], np.zeros(8), 8)
    for column, wanted in zip(found.T, expected.T, strict=True):
        assert distance(column, wanted) < 1e-6


def test_a_flight_that_cannot_end_is_an_error(model):
    with pytest.raises(FlowError, match="too many steps"):
        propagate(model, point(model), DURATION, step_limit=3)
    with pytest.raises(FlowError, match="domain"):
        propagate(model.tuned(flow=0.2), point(model), DURATION, BURN)
    with pytest.raises(FlowError, match="domain"):
        propagate(model, point(model, costate=np.full(7, np.nan)), DURATION, BURN)


@pytest.mark.parametrize("stop", [DURATION, -DURATION])
def test_a_record_changes_no_result(model, stop):
    start = widen(point(model), np.eye(14)[:, 7:])
    plain, dense = propagate(model, start, stop), propagate(model, start, stop, record=True)
    sparse = propagate(model, start, stop, record=True, nodes_only=True)
    np.testing.assert_array_equal(dense.end, plain.end)
    np.testing.assert_array_equal(dense.switchings, plain.switchings)
    np.testing.assert_array_equal(sparse.nodes, dense.nodes)


@pytest.mark.parametrize("share", [0.01, 0.3, 1.0])
def test_no_sample_is_below_the_closest_approach(model, share):
    propagation = propagate(model, point(model), share * DURATION, record=True)
    cartesian = to_cartesian if model.coordinates == "meoe" else np.asarray
    radius, time = closest_approach(propagation, model.coordinates)
    points = propagation.at(np.append(propagation.natural_times(200), time))
    radii = np.linalg.norm(cartesian(points[:, :7])[:, :3], axis=1)
    assert radius == pytest.approx(radii[-1], rel=1e-14)
    assert radius == pytest.approx(radii.min(), rel=1e-8)
