"""The compiled factorisations of frames, against LAPACK's."""

import numpy as np
import pytest

from lowthrust_nog._core.dynamics.model import widen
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


def turns(frames):
    scales = np.repeat([1.0, 30.0], 7)[:, None]
    return angles.phase_changes(
        np.array([widen(np.zeros(16), scales * each) for each in frames]), scales
    )


@pytest.mark.parametrize("name", FRAMES)
def test_the_turns_are_those_of_the_determinant(name):
    frames = np.concatenate([RANDOM[-1:], FRAMES[name].reshape(-1, 14, 7)])
    determinants = np.linalg.det(1j * frames[:, :7] - frames[:, 7:])
    expected = np.angle(determinants[1:] / determinants[:-1])
    assert np.abs(np.exp(1j * np.array(turns(frames))) - np.exp(1j * expected)).max() < 1e-12


@pytest.mark.parametrize("seed", range(30))
def test_the_principal_angles_of_a_frame_made_from_them(seed):
    rng = np.random.default_rng(seed)
    # Repeated angles, and ones at or beside the offsets that are tried.
    wanted = np.sort(rng.choice(32, 7) * np.pi / 32 + 1e-9 + rng.choice([0.0, 1e-6, 0.02], 7))
    left, right = np.linalg.qr(rng.standard_normal((2, 7, 7)))[0]
    frame = np.vstack([left * np.sin(wanted) @ right, -left * np.cos(wanted) @ right])
    np.testing.assert_allclose(angles.principal_angles(frame), wanted, rtol=0, atol=angles.ROUNDING)
    assert angles.symmetry_defect(frame) < angles.ROUNDING


def test_the_defect_is_the_asymmetry():
    product = np.swapaxes(RANDOM[:, :7], 1, 2) @ RANDOM[:, 7:]
    expected = np.linalg.norm(product - np.swapaxes(product, 1, 2), axis=(1, 2))
    np.testing.assert_allclose(angles.symmetry_defect(RANDOM), expected, rtol=1e-13)


@pytest.mark.parametrize("name", FRAMES)
def test_they_are_lapacks(name):
    frames, before = FRAMES[name], FRAMES[name].copy()
    (q, r), (own_q, own_r) = np.linalg.qr(frames), angles.orthonormalized(frames)
    signs = np.sign(np.diagonal(r, axis1=-2, axis2=-1))
    np.testing.assert_allclose(own_q, q * signs[..., None, :], atol=1e-12)
    np.testing.assert_allclose(own_r, r * signs[..., None], rtol=1e-10)
    np.testing.assert_array_equal(frames, before)


def test_nearly_dependent_columns_still_give_an_orthonormal_frame():
    frame = RANDOM[0, :, :1] + 1e-13 * RANDOM[1]
    q, r = angles.orthonormalized(frame)
    assert np.abs(q.T @ q - np.eye(7)).max() < 1e-14 and np.abs(q @ r - frame).max() < 1e-14


def test_a_frame_that_is_not_finite_has_no_phase():
    frame = RANDOM[0].copy()
    frame[10, 5] = np.nan
    assert (
        np.isnan(turns([RANDOM[1], frame])).all()
        and np.isnan(angles.orthonormalized(frame)[0]).any()
    )
