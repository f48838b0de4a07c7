"""A small sample of normal draws that is more even than chance would make it."""

from statistics import NormalDist

import numpy as np

from lowthrust_nog._core.dynamics.model import Array


def even_sample(count: int, size: int) -> Array:
    """Return `count` rows of `size` draws, with a mean of zero and exactly unit covariance.

    So the mean square of any linear function of a row is exact. Each column starts from evenly
    spaced quantiles, as in a Latin hypercube, which also serves the higher moments well.
    """
    quantiles = [NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)]
    draws = np.random.default_rng(0).permuted(np.tile(quantiles, (size, 1)), axis=1).T
    left, _, right = np.linalg.svd(draws, full_matrices=False)
    return np.asarray(np.sqrt(count) * left @ right)
