"""A second-order test by the direct method. It uses no costate and none of the package's code.

The thrust history is varied by moving its switchings and by tilting each burn with polynomials.
Finite differences of Cartesian flights give the cost's Hessian along the target's conditions.
"""

from itertools import pairwise

import astropy.units as u
import numpy as np
from numpy.linalg import norm
from numpy.polynomial.legendre import legvander
from scipy.linalg import null_space

from tests.independent import KM_S, plain_state

STEPS_PER_RADIAN = 12


def cross(a, b):
    return a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]]


def unit(vector):
    return vector / np.sqrt(np.sum(vector * vector, axis=0))


def local_axes(r, v):
    radial, normal = unit(r), unit(cross(r, v))
    return np.array([radial, cross(normal, radial), normal])


class Arrival:
    """What a target may speak of, with a column for each flight. mu = 1, and r = 1 at departure."""

    def __init__(self, state, lead):
        self.r, self.v, self.mass, self.lead = state[:3], state[3:6], state[6], lead
        self.radius, self.momentum = norm(self.r, axis=0), cross(self.r, self.v)
        self.energy = np.sum(self.v**2, axis=0) / 2 - 1 / self.radius
        self.eccentricity = cross(self.v, self.momentum) - self.r / self.radius
        self.normal = unit(self.momentum)


class Direct:
    """`kept(arrival)` lists the quantities that the target fixes, in any smooth form."""

    def __init__(self, extremal, kept, degree=5):
        mission, craft = extremal.mission, extremal.mission.spacecraft
        length = norm(mission.r0.to_value(u.km))
        speed = np.sqrt(mission.body.mu.to_value(u.km**3 / u.s**2) / length)
        units = np.repeat([length, speed, craft.mass.to_value(u.kg)], [3, 3, 1])
        self.start = plain_state(mission.r0, mission.v0, craft.mass) / units
        self.thrust = (craft.thrust / craft.mass).to_value(KM_S / u.s) * length / speed**2
        self.flow = self.thrust * speed / craft.exhaust_velocity.to_value(KM_S)
        self.j2 = bool(mission.perturbations) * 1.5 * mission.body.j2
        self.j2 *= (mission.body.radius.to_value(u.km) / length) ** 2
        self.kept, self.least_time = kept, mission.objective == "time"
        seconds = [0, *extremal.switching_times.to_value(u.s), extremal.duration.to_value(u.s)]
        self.times = np.array(seconds) * speed / length
        self.arcs = [self._arc(extremal, *ends, degree) for ends in pairwise(seconds)]
        self.moving_times = len(seconds) - 2 + self.least_time
        tilts = sum(basis.shape[2] for _, _, basis in self.arcs if basis is not None)
        self.size = self.moving_times + tilts

    @staticmethod
    def _arc(extremal, first, last, degree):
        """The count of steps and, for a burn, its local direction and tilts at each half step."""
        rough = extremal.at(np.linspace(first, last, 200) * u.s)
        rate = np.max(norm(rough.v.value, axis=1) / norm(rough.r.value, axis=1))
        swing = norm(np.diff(rough.direction, axis=0), axis=1).max() * 200 * rough.throttle[1]
        steps = 6 + int(STEPS_PER_RADIAN * max(rate * (last - first), swing / 4))
        if not rough.throttle[1]:
            return steps, None, None
        places = np.clip(np.linspace(-1, 1, 2 * steps + 1), -1, 1 - 1e-7)
        point = extremal.at((first + (last - first) * (places + 1) / 2) * u.s)
        axes = local_axes(point.r.value.T, point.v.value.T)
        aim = np.einsum("ijn,nj->ni", axes, point.direction)
        # Carry two directions across the thrust along the burn, so that they do not twist.
        across = [null_space(aim[:1])]
        for direction in aim[1:]:
            across.append(unit(across[-1] - np.outer(direction, direction @ across[-1])))
        shapes = legvander(places, degree + int(rate * (last - first)))
        return steps, aim, np.einsum("nij,nk->nijk", across, shapes).reshape(len(aim), 3, -1)

    def _rates(self, state, aim):
        r, v = state[:3], state[3:6]
        square = np.sum(r * r, axis=0)
        flattening = self.j2 / square * (np.array([[1], [1], [3]]) - 5 * r[2] ** 2 / square)
        pull, flow = -r * (1 + flattening) / square**1.5, np.zeros_like(state[6:])
        if aim is not None:
            pull += self.thrust / state[6] * np.einsum("ijn,in->jn", local_axes(r, v), unit(aim))
            flow -= self.flow
        return np.concatenate([v, pull, flow])

    def _step(self, state, h, aims=(None, None, None)):
        k1 = self._rates(state, aims[0])
        k2 = self._rates(state + h / 2 * k1, aims[1])
        k3 = self._rates(state + h / 2 * k2, aims[1])
        return state + h / 6 * (k1 + 2 * k2 + 2 * k3 + self._rates(state + h * k3, aims[2]))

    def fly(self, changes):
        """The cost, then the kept quantities, less their nominal values, for columns of changes."""
        changes = np.column_stack([np.zeros(self.size), changes])
        times = np.tile(self.times[:, None], changes.shape[1])
        times[1 : 1 + self.moving_times] += changes[: self.moving_times]
        state, tilts = np.tile(self.start[:, None], changes.shape[1]), changes[self.moving_times :]
        for (steps, aim, basis), length in zip(self.arcs, np.diff(times, axis=0), strict=True):
            aims = [None] * (2 * steps + 1)
            if aim is not None:
                own, tilts = np.split(tilts, [basis.shape[2]])
                aims = aim[:, :, None] + basis @ own
            for k in range(steps):
                state = self._step(state, length / steps, aims[2 * k : 2 * k + 3])
        body = self._step(np.tile(state[:, :1], state.shape[1]), times[-1] - times[-1, 0])
        cost = times[-1] if self.least_time else -state[6] / self.flow
        values = np.vstack([cost, *self.kept(Arrival(state, (state - body)[:6]))])
        return values[:, 1:] - values[:, :1]

    def curvatures(self):
        """The Hessian's eigenvalues along the conditions, rising, and their directions."""
        steps = 1e-5 * np.eye(self.size)
        forth, back = np.hsplit(self.fly(np.hstack([steps, -steps])), 2)
        self.slopes = (forth - back) / 2e-5
        multipliers = np.linalg.lstsq(self.slopes[1:].T, -self.slopes[0], rcond=None)[0]
        weights, free = np.append(1.0, multipliers), null_space(self.slopes[1:])
        assert norm(weights @ self.slopes) < 2e-3 * norm(self.slopes[0]), "not an extremal"
        i, j = np.triu_indices(free.shape[1])
        steps = 5e-4 * (free[:, i] + free[:, j])
        forth, back = np.split(weights @ self.fly(np.hstack([steps, -steps])), 2)
        along = (forth + back) / 5e-4**2
        hessian = np.zeros((free.shape[1],) * 2)
        hessian[i, j] = hessian[j, i] = (along - (along[i == j][i] + along[i == j][j]) / 4) / 2
        values, vectors = np.linalg.eigh(hessian)
        return values, free @ vectors

    def extra_costs(self, change):
        """Of the two transfers near +change and -change that end on the same target."""
        changes, restore = np.column_stack([change, -change]), np.linalg.pinv(self.slopes[1:])
        for _ in range(20):
            values = self.fly(changes)
            if np.abs(values[1:]).max() < 1e-13:
                return values[0]
            changes -= restore @ values[1:]
        raise AssertionError("the neighbours do not reach the target")
