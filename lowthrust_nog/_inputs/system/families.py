"""Families of periodic orbits, by differential correction and pseudo-arclength continuation.

Each orbit is symmetric about y = 0, which it crosses twice at a right angle. So it is given by x, z
and vy at one crossing, and vx and vz must vanish at the next (Howell, Celestial Mechanics 32,
1984). A family is followed from its smallest member, only as far as a search needs, and until its
orbits touch a primary.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_nog._inputs.system.motion import FINE, Primaries

_UNKNOWNS, _CONDITIONS = [0, 2, 4], [3, 5]  # These are the places of x, z and vy; and of vx and vz.
_ROUGH = 1e-8  # This accuracy is enough to follow a family.
# The steps are shares of the distance from the nearer primary, and of the speeds there.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.01, 0.15, 1e-3
_LEAST_ALIGNMENT = 0.9  # If the tangent's turn has a smaller cosine, the step has left the family.
_MOST_CORRECTIONS = 8
_MOST_MEMBERS = 250  # No family of the Earth and the Moon takes a third as many steps.
_LONGEST_HALF = 2 * math.pi  # No orbit of these families takes so long between its crossings.
_FIRST_SIZE = 1e-3  # The first orbit's size is this share of its distance from the smaller primary.


class Member(NamedTuple):
    """A periodic orbit."""

    state: np.ndarray  # This is the crossing that the continuation follows.
    opposite: np.ndarray  # This is the other crossing.
    period: float
    slopes: np.ndarray  # These are the derivatives of the conditions by the unknowns.
    is_clear: bool  # It is true if the orbit stays outside both primaries.


class Family:
    """The members of one family that have been computed so far."""

    def __init__(self, primaries: Primaries, name: str, point: str | None) -> None:
        self._primaries, self._is_planar = primaries, name != "halo"
        self._members, self._lock = list[Member](), threading.Lock()
        self._name, self._point, self._onward = name, point, self._continued()

    def members(self) -> Iterator[Member]:
        """Yield the members in order, computing those that are not yet known."""
        for index in count():
            with self._lock:
                if index == len(self._members):
                    try:
                        self._members.append(next(self._onward))
                    except StopIteration:
                        return
                    except BaseException:  # An interrupt has ended the generator.
                        self._members, self._onward = [], self._continued()
                        raise
            yield self._members[index]

    def first_with(self, measure: Callable[[Member], float], value: float) -> Member | None:
        """Return the first member at which the measure has this value, to full accuracy."""
        from scipy.optimize import brentq

        for before, after in pairwise(self.members()):
            if (measure(before) - value) * (measure(after) - value) > 0.0:
                continue

            @lru_cache
            def between(share: float, a: Member = before, b: Member = after) -> Member:
                chord = b.state - a.state
                normal = chord[_UNKNOWNS] / self._scales(a.state) ** 2
                return self._corrected(a.state + share * chord, normal, FINE)

            # The bracket is wider than the step, since its ends were only roughly corrected.
            for low, high in ((0.0, 1.0), (-0.05, 1.05), (-0.5, 1.5)):
                if (measure(between(low)) - value) * (measure(between(high)) - value) <= 0.0:
                    root = brentq(lambda x: measure(between(x)) - value, low, high, xtol=1e-11)
                    return between(root)
        return None

    def _continued(self) -> Iterator[Member]:
        guess, tangent = self._beginning()
        member, step = self._corrected(guess, tangent, _ROUGH), _FIRST_STEP
        for _ in range(_MOST_MEMBERS):
            yield member
            scales = self._scales(member.state)
            tangent = self._tangent(member, tangent)
            while True:
                guess = member.state.copy()
                guess[_UNKNOWNS] += step * scales * tangent
                try:
                    found = self._corrected(guess, tangent / scales, _ROUGH, step)
                except (ArithmeticError, np.linalg.LinAlgError):
                    found = None
                is_near = found and self._tangent(found, tangent) @ tangent > _LEAST_ALIGNMENT
                is_near = found and is_near and 0.5 < found.period / member.period < 2.0
                if found and is_near and found.is_clear:
                    member, step = found, min(1.5 * step, _LONGEST_STEP)
                    break
                if (step := step / 3) < _SHORTEST_STEP:
                    return

    def _beginning(self) -> tuple[np.ndarray, np.ndarray]:
        """Return a guess at the smallest member, and the way in which the unknowns go on."""
        primaries = self._primaries
        smaller = primaries.centres[1, 0]
        if self._name == "dro":  # It begins as a retrograde circle just above the surface.
            radius = 1.01 * primaries.radii[1]
            speed = math.sqrt(primaries.mass_ratio / radius) + radius
            return np.array([smaller - radius, 0, 0, 0, speed, 0]), np.array([-1.0, 0.0, 0.0])
        x = primaries.libration_points()[str(self._point)][0]
        size = _FIRST_SIZE * (x - smaller)
        if self._name == "lyapunov":  # It begins as the oscillation of the linearised equations.
            pull = np.dot(primaries.masses, primaries.distances(np.array([x, 0, 0])) ** -3)
            square = (2 - pull + math.sqrt(9 * pull**2 - 8 * pull)) / 2
            guess = np.array([x + size, 0, 0, 0, -size * (square + 1 + 2 * pull) / 2, 0])
            return guess, np.array([math.copysign(1.0, size), 0.0, 0.0])
        # The halos branch off where a Lyapunov orbit can be tilted and still close.
        planar = family(primaries, "lyapunov", self._point)
        fork = planar.first_with(lambda member: float(member.slopes[1, 1]), 0.0)
        if fork is None:
            raise ArithmeticError("the Lyapunov orbits touch a primary before the halos begin")
        return fork.state + abs(size) * np.eye(6)[2], np.array([0.0, 1.0, 0.0])

    def _scales(self, state: np.ndarray) -> np.ndarray:
        distances = self._primaries.distances(state)
        rate = math.sqrt(1 + np.dot(self._primaries.masses, distances**-3))
        return np.asarray(distances.min() * np.array([1.0, 1.0, rate]))

    def _tangent(self, member: Member, earlier: np.ndarray) -> np.ndarray:
        """Return the unit tangent to the family, in the scales, on the side of an earlier one."""
        tangent = np.cross(*self._rows(member) * self._scales(member.state))
        return np.asarray(tangent * math.copysign(1 / np.linalg.norm(tangent), tangent @ earlier))

    def _rows(self, member: Member) -> np.ndarray:
        """Return the conditions' Jacobian. In a plane, the second condition is that z is zero."""
        return np.array([member.slopes[0], [0.0, 1.0, 0.0]]) if self._is_planar else member.slopes

    def _corrected(
        self, guess: np.ndarray, normal: np.ndarray, accuracy: float, reach: float = math.inf
    ) -> Member:
        """Correct a guess by Newton's method, within the plane that has this normal."""
        state, scales = guess.copy(), self._scales(guess)
        for _ in range(_MOST_CORRECTIONS):
            member = _half_orbit(self._primaries, state, accuracy)
            misses = np.append(member.opposite[_CONDITIONS], 0.0)
            change = np.linalg.solve(np.vstack([self._rows(member), normal]), misses)
            change[1] *= not self._is_planar
            if (size := np.abs(change / scales).max()) < max(100 * accuracy, _ROUNDING / scales[0]):
                return member
            if not size < reach:
                break
            state[_UNKNOWNS] -= change
        raise ArithmeticError("the differential correction does not converge")


_ROUNDING = 1e-13  # A correction of the position that is this small is only rounding.


@lru_cache(maxsize=32)
def family(primaries: Primaries, name: str, point: str | None) -> Family:
    """Return a family, which keeps its members for later searches in this process."""
    return Family(primaries, name, point)


def _half_orbit(primaries: Primaries, state: np.ndarray, accuracy: float) -> Member:
    """Coast from one crossing of y = 0 to the next."""

    def crossing(_: float, y: np.ndarray) -> float:
        return float(y[1])

    vars(crossing).update(terminal=True, direction=-math.copysign(1.0, state[4]))
    path = primaries.coast(state, _LONGEST_HALF, accuracy, events=crossing)
    if path.status != 1:
        raise ArithmeticError("the orbit does not come back to y = 0")
    end, matrix = path.y[:6, -1], path.y[6:, -1].reshape(6, 6)
    rate = primaries.rates(0.0, end)
    on_plane = matrix - np.outer(rate, matrix[1]) / rate[1]
    is_clear = bool((primaries.distances(path.y.T) > primaries.radii).all())
    slopes = on_plane[np.ix_(_CONDITIONS, _UNKNOWNS)]
    return Member(state.copy(), end, 2 * float(path.t[-1]), slopes, is_clear)
