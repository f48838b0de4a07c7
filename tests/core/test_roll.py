"""The roll's dynamic programming, on cases whose best plan is known."""

import numpy as np
import pytest

from lowthrust_nog._core.attitude.roll import best_offsets, power_share

STEPS = np.ones(400)


def planned(drifts, limit):
    """Return each step's roll, and the offsets, with the Sun at a right angle to the thrust."""
    offsets = best_offsets(drifts, limit * STEPS, np.ones(len(STEPS) + 1), STEPS)
    rolls = np.diff(offsets) + drifts
    assert np.abs(rolls).max() <= limit + 1e-12
    return rolls, offsets


def jump(degrees):
    return np.radians(degrees) * (np.arange(len(STEPS)) == 200)


def test_an_ideal_that_is_slow_enough_is_followed_exactly():
    _, offsets = planned(0.03 * np.sin(np.arange(400) / 20), 0.03)
    assert offsets == pytest.approx(0, abs=1e-12)


def test_a_sudden_roll_is_begun_early_so_that_the_error_is_halved():
    _, offsets = planned(jump(60), np.radians(2))
    assert np.degrees(offsets[[200, 201]]) == pytest.approx([29, -29], abs=2)
    assert offsets[:180] == pytest.approx(0, abs=1e-9)
    assert offsets[220:] == pytest.approx(0, abs=1e-9)


def test_a_half_turn_of_the_ideal_is_left_to_the_arrays_own_drive():
    rolls, offsets = planned(sum(np.roll(jump(60), k) for k in range(3)), np.radians(2))
    assert abs(rolls.sum()) < 1e-9 and offsets[-1] == pytest.approx(-np.pi)
    assert np.sum(power_share(offsets, 1.0) < 0.99) == 2


def test_the_first_attitude_is_free():
    _, offsets = planned(np.roll(jump(60), -200), 1e-6)
    assert np.degrees(offsets[0]) == pytest.approx(60, abs=0.1)
