"""A target that is pulled back through the forced coast before a free arrival."""

from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point, variations, widen
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import COAST, TIME

_STATE_COLUMNS = np.eye(14, 7)
# The second derivatives by the time are differences over so many radians, which gives eight digits.
_TIME_DIFFERENCE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class AfterCoast(Terminal):
    """The conditions that a coast of `length` from (x, t) ends on the target `inner`.

    `conditions` and `chased` are those of `inner`, and only tell the search of the target's shape.
    """

    inner: Terminal
    model: Model  # It is in MEOE, and has no running cost.
    length: float
    has_timed_jet = True

    @classmethod
    def of(cls, inner: Terminal, model: Model, length: float) -> "AfterCoast":
        coasting = replace(model, costs=())
        return cls(inner.conditions, inner.chased, inner=inner, model=coasting, length=length)

    def jet(self, x: Array, time: float) -> tuple[Jet, Array | None]:
        """Return the jet of phi by x, and its rate at a fixed x.

        A condition's gradient obeys the costate's equation along the coast. So its Hessian is the
        slope of that costate by the state, which the variational equations give.
        """
        end, transition, outer, rate = self._at_arrival(x, time)
        hessians = []
        for gradient, hessian in zip(outer.gradient, outer.hessian, strict=True):
            y = phase_point(end[:7], gradient, end[TIME])
            wide = widen(y, np.vstack([transition, hessian @ transition]))
            slopes = variations(propagate(self.model, wide, time, COAST).end)[7:, :7]
            hessians.append((slopes + slopes.T) / 2)
        return Jet(outer.value, outer.gradient @ transition, np.array(hessians)), rate

    def timed_jet(self, x: Array, time: float) -> Jet:
        def gradient(time: float) -> Array:
            _, transition, outer, rate = self._at_arrival(x, time)
            return np.column_stack([outer.gradient @ transition, rate])

        (plain, rate), step = self.jet(x, time), _TIME_DIFFERENCE * x[0] ** 1.5
        jet = self._with_time(plain)
        jet.gradient[:, 7] = rate
        mixed = (gradient(time + step) - gradient(time - step)) / (2 * step)
        jet.hessian[:, 7], jet.hessian[:, :, 7] = mixed, mixed
        return jet

    def _at_arrival(self, x: Array, time: float) -> tuple[Array, Array, Jet, Array]:
        """Return y after the coast, the transition matrix, phi's jet there, and its rate."""
        y = phase_point(x, np.zeros(7), time)
        coast = propagate(self.model, widen(y, _STATE_COLUMNS), time + self.length, COAST)
        transition = variations(coast.end)[:7, :7]
        outer, own_rate = self.inner.jet(coast.end[:7], time + self.length)
        rate = outer.gradient @ (coast.end_rate[:7] - transition @ self.model.rates(y, False)[:7])
        return coast.end, transition, outer, rate if own_rate is None else rate + own_rate

    def later(self, time: float) -> Terminal:
        return self.of(self.inner.later(time), self.model.later(time), self.length)
