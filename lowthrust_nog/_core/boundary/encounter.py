"""The conditions of a flyby, and those of any encounter whose time is free."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.boundary.terminal import Linear, Terminal
from lowthrust_nog._core.boundary.tracks import Track
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, to_cartesian
from lowthrust_nog._core.geometry.jets import Jet, stack
from lowthrust_nog._core.layout import Array


def _meeting_conditions(relative: Jet, speed: float | None) -> Jet:
    """Return the conditions for meeting a body, from the jet of the state relative to it.

    The positions must agree, and the relative speed must equal `speed` unless that is None.
    """
    if speed == 0.0:
        return relative
    place, (v, slopes, curvatures) = Jet(*(x[:3] for x in relative)), (x[3:] for x in relative)
    if speed is None:
        return place
    hessian = slopes.T @ slopes + np.tensordot(v, curvatures, 1)
    excess = np.array([(v @ v - speed**2) / 2]), (v @ slopes)[None], hessian[None]
    return stack([place, Jet(*(part / speed for part in excess))])


def _relative_state(x: Array, state: Array) -> Jet:
    """Return the jet of the position and the velocity of the MEOE state x, less a body's."""
    value, gradient, hessian = (part[:6] for part in cartesian_jet(x))
    return Jet(value - state, gradient, hessian)


@dataclass(frozen=True, eq=False)
class Encounter:
    """The conditions for meeting a body at a set time, at which its Cartesian state is known."""

    state: Array
    speed: float | None

    def __call__(self, x: Array) -> Jet:
        return _meeting_conditions(_relative_state(x, self.state), self.speed)


@dataclass(frozen=True, eq=False, kw_only=True)
class MovingEncounter(Terminal):
    """The conditions for meeting a body at a free time.

    The transfer's time zero is the time `epoch` on the body's track.
    """

    track: Track
    speed: float | None
    epoch: float = 0.0
    has_timed_jet = True

    def timed_jet(self, x: Array, time: float) -> Jet:
        state, rate, acceleration = self.track.motion(self.epoch + time)
        relative = self._with_time(_relative_state(x, state))
        relative.gradient[:, 7], relative.hessian[:, 7, 7] = -rate, -acceleration
        return _meeting_conditions(relative, self.speed)

    def jet(self, x: Array, time: float) -> tuple[Jet, Array | None]:
        value, gradient, hessian = self.timed_jet(x, time)
        return Jet(value, gradient[:, :7], hessian[:, :7, :7]), gradient[:, 7]

    def course(self, arrival: Array, duration: float) -> Callable[[float], tuple[Array, Array]]:
        """Return the MEOE at which a transfer would meet the body at any time, and their rates.

        It has the same relative velocity as the planned one, whose final state is `arrival`.
        """
        met = self.track.motion(self.epoch + duration)[0]
        excess = to_cartesian(arrival)[3:6] - met[3:]

        def at(time: float) -> tuple[Array, Array]:
            value, gradient, _ = self.track.passing(self.epoch + time, excess)
            return value[:6], gradient[:6, 0]

        return at

    def later(self, time: float) -> Terminal:
        return replace(self, epoch=self.epoch + time)

    def at_time(self, time: float) -> Terminal:
        if self.speed == 0.0:
            meoe = self.track.passing(self.epoch + time, np.zeros(3)).value
            return Terminal((Linear(np.eye(7)[:6], meoe[:6], periodic=True),))
        return Terminal((Encounter(self.track.motion(self.epoch + time)[0], self.speed),))
