"""Read a plan through its public names alone, as a spacecraft's operator would."""

from functools import partial

import astropy.units as u
import numpy as np
from numpy.linalg import norm
from numpy.polynomial import chebyshev

from tests import independent_kernels

# A step of the grid is at most this share of the time in which the spacecraft moves by its radius.
GRID_STEP = 0.25
STEPS_IN_A_PIECE = 8  # A series of the direction is first tried over so many steps of the grid.
TERMS = 16
# The error of a series may change the speed by this share of it. That is about what one step of
# the integrator errs by.
LARGEST_KICK = 3e-14
MOST_HALVINGS = 40  # A jump of the direction is then placed to a part in 1e12 of its piece.
SAMPLES_AT_A_PERIAPSIS = 41  # They find the lowest point of any ellipse to 4e-5 of its radius.


def graded_times(extremal):
    """Return times in s from departure to arrival, which are dense where the motion is fast."""
    mu = extremal.mission.body.mu.to_value(u.km**3 / u.s**2)

    def longest_step(times):
        point = extremal.at(times * u.s)
        radius, speed = norm(point.r.to_value(u.km), axis=1), norm(point.v.value, axis=1)
        return GRID_STEP * radius / np.maximum(speed, np.sqrt(mu / radius))

    times = np.unique([0.0, extremal.duration.to_value(u.s)])
    steps = longest_step(times)
    while len(wide := np.flatnonzero(np.diff(times) > np.minimum(steps[:-1], steps[1:]))):
        middles = (times[wide] + times[wide + 1]) / 2
        times = np.insert(times, wide + 1, middles)
        steps = np.insert(steps, wide + 1, longest_step(middles))
    return times


def lowest_radius(extremal):
    """Return the least radius of the plan, from fine samples round each periapsis."""
    times = graded_times(extremal)
    radii = np.pad(norm(extremal.at(times * u.s).r.value, axis=1), 1, constant_values=np.inf)
    lows = np.flatnonzero((radii[1:-1] <= radii[:-2]) & (radii[1:-1] <= radii[2:]))
    before, after = (times[np.clip(lows + side, 0, len(times) - 1)] for side in (-1, 1))
    finer = np.linspace(before, after, SAMPLES_AT_A_PERIAPSIS).ravel()
    return norm(extremal.at(finer * u.s).r, axis=1).min()


def steered_pieces(extremal):
    """Cut the burns into pieces on which the thrust is smooth, and fit its direction on each.

    Return their starts and ends in s, of shape (n, 2), and the direction on each as a function of
    the time. A piece is halved until its series converges, so the direction may turn fast or jump.
    """
    burns = extremal.burns.to_value(u.s)
    # The edges of the planned shadow are only cuts, so that the integrator need not find them.
    grid, shadow = graded_times(extremal)[::STEPS_IN_A_PIECE], extremal.eclipses.to_value(u.s)
    cuts = np.unique(np.concatenate([burns.ravel(), shadow.ravel(), grid]))
    pieces = np.column_stack([cuts[:-1], cuts[1:]])
    pieces = pieces[np.searchsorted(burns.ravel(), cuts[:-1], side="right") % 2 == 1]
    fitted = []
    for halvings in range(MOST_HALVINGS + 1):
        if not len(pieces):
            break
        series, kick = _fit_direction(extremal, pieces)
        is_done = (kick < LARGEST_KICK) | (halvings == MOST_HALVINGS)
        fitted += zip(pieces[is_done], series[is_done, None], strict=True)
        starts, ends = pieces[~is_done].T
        middles = (starts + ends) / 2
        pieces = np.column_stack([np.append(starts, middles), np.append(middles, ends)])
    fitted.sort(key=lambda each: tuple(each[0]))
    pointings = [partial(independent_kernels.chebyshev_at, *each) for each in fitted]
    return np.reshape([edges for edges, _ in fitted], (-1, 2)), pointings


def _fit_direction(extremal, pieces):
    """Return the series on each piece, and the share of the speed that its error is worth.

    The nodes reach to a hair from the ends, so that a jump near an end is seen.
    """
    nodes, lengths = chebyshev.chebpts2(TERMS) * (1 - 1e-9), np.diff(pieces)
    point = extremal.at((pieces[:, :1] + lengths * (nodes + 1) / 2) * u.s)
    series = np.linalg.inv(chebyshev.chebvander(nodes, TERMS - 1)) @ point.direction
    pace = extremal.mission.spacecraft.thrust / point.mass / norm(point.v, axis=2)
    error = np.abs(series[:, -2:]).max(axis=(1, 2))
    return series, error * lengths[:, 0] * pace.to_value(1 / u.s).max(axis=1)
