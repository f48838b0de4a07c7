"""The compiled factorisations of frames, against LAPACK's."""

import numpy as np
import pytest

from lowthrust_nog._field import angles

RANDOM = np.random.default_rng(0).standard_normal((20, 14, 7))
FRAMES = {
    "random": RANDOM,
    "one": RANDOM[0],
    "not contiguous": np.asfortranarray(RANDOM)[::2],
    "at a fixed target": RANDOM * np.repeat([0.0, 1.0], 7)[:, None],
    "a permutation": np.eye(14)[:, [9, 1, 0, 13, 4, 3, 12]],
    "unequal columns": RANDOM * np.logspace(-12, 12, 7),
}


@pytest.mark.parametrize("name", FRAMES)
def test_they_are_lapacks(name):
    frames, before = FRAMES[name], FRAMES[name].copy()
    (q, r), (own_q, own_r) = np.linalg.qr(frames), angles.orthonormalized(frames)
    signs = np.sign(np.diagonal(r, axis1=-2, axis2=-1))
    np.testing.assert_allclose(own_q, q * signs[..., None, :], atol=1e-12)
    np.testing.assert_allclose(own_r, r * signs[..., None], rtol=1e-10)
    expected = np.angle(np.linalg.det(1j * frames[..., :7, :] - frames[..., 7:, :]))
    assert np.abs(np.exp(1j * angles.phase(frames)) - np.exp(1j * expected)).max() < 1e-12
    np.testing.assert_array_equal(frames, before)


def test_nearly_dependent_columns_still_give_an_orthonormal_frame():
    frame = RANDOM[0, :, :1] + 1e-13 * RANDOM[1]
    q, r = angles.orthonormalized(frame)
    assert np.abs(q.T @ q - np.eye(7)).max() < 1e-14 and np.abs(q @ r - frame).max() < 1e-14


def test_a_frame_that_is_not_finite_has_no_phase():
    frame = RANDOM[0].copy()
    frame[10, 5] = np.nan
    assert np.isnan(angles.phase(frame)) and np.isnan(angles.orthonormalized(frame)[0]).any()
