"""A bang-bang extremal of a problem, in one of the two coordinate sets."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.flow import (
    FULL_ACCURACY,
    Propagation,
    propagate,
    propagate_schedule,
    propagate_through,
)
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.dynamics.tie_break import TieBreak
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.geometry.coordinates import (
    cartesian_jet,
    lift,
    local_axes,
    meoe_jet,
    to_cartesian,
)
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import (
    EXHAUST,
    FLOW_SHARE,
    LONGITUDE,
    MASS,
    PRIMER,
    SUNLIT,
    SWITCHING,
    TIME,
)
from lowthrust_nog._core.records import cached_property, changed

_Result = TypeVar("_Result")
DRAFT_ACCURACY = 1e-9  # Over one segment, this keeps the propellant to about six digits.


@dataclass(frozen=True, eq=False)
class Trajectory:
    """An extremal, given by its initial costate and propagated on first use.

    H is maximised with p0 = -1. For least time, H + (multipliers . dphi/dt) = 1.
    """

    problem: Problem
    costate: Array  # the costate at time zero, in `coordinates`
    duration: float
    final_longitude: float
    coordinates: str = "meoe"
    held: bool = False  # If so, the final longitude is free, but rests on a bound of its window.
    tie_break: TieBreak | None = None  # This needs the longitude, so the coordinates stay MEOE.
    penalty: Penalty | None = None  # There is one if the problem's floor is in the way.
    nodes: Array | None = None  # rows of y after the start, in MEOE, if it is shot in segments
    # If it is no extremal, this is the share of its cost that the search knows it to waste.
    known_gap: float | None = None
    # Under limits on the burns, this tells whether the engine runs after the start and after each
    # node. The switchings then lie at nodes, and H1 need not vanish there.
    throttles: np.ndarray | None = None
    # The segments of a draft join only roughly. It serves as a start or for its cost, and is never
    # a result.
    is_draft: bool = False

    @cached_property
    def model(self) -> Model:
        """Return the problem's model in these coordinates, with the tie-break and the penalty."""
        own: dict[str, Any] = {"tie_break": self.tie_break, "penalty": self.penalty}
        problem = self.problem
        model = problem.model_lasting(self.duration) if problem.last_coast else problem.model
        return changed(model, coordinates=self.coordinates, **own)

    @cached_property
    def start(self) -> Array:
        """Return y at time zero."""
        state = self.problem.start
        return phase_point(state if self._is_meoe else to_cartesian(state), self.costate)

    @cached_property
    def propagation(self) -> Propagation:
        """Propagate once with dense output, so that `propagation.at(times)` gives rows of y."""
        return self.propagated(record=True)

    def propagated(self, record: bool) -> Propagation:
        """Propagate afresh from the start, through the nodes if there are any."""
        if self.throttles is not None:
            nodes = self.start[None] if self.nodes is None else np.vstack([self.start, self.nodes])
            return propagate_schedule(self.model, nodes, self.throttles, self.duration, record)
        if self.nodes is None:
            return propagate(self.model, self.start, self.duration, record=record)
        nodes = np.vstack([self.start, self.nodes])
        accuracy = DRAFT_ACCURACY if self.is_draft else FULL_ACCURACY
        return propagate_through(
            self.model, nodes, self.duration, tolerance=accuracy, record=record
        )

    @property
    def last_segment(self) -> Propagation:
        """Return a propagation that ends at the arrival, from no earlier a node than need be."""
        if self.nodes is None or self.throttles is not None or "propagation" in vars(self):
            return self.propagation
        return propagate(self.model, self.nodes[-1], self.duration)

    @property
    def is_exact(self) -> bool:
        """Tell whether it is a true extremal, with no tie-break and no jumps of the costate."""
        return self.tie_break is None and self.known_gap is None

    @property
    def stays_in_meoe(self) -> bool:
        """Tell whether it has a tie-break, nodes or a schedule, which exist only in MEOE."""
        return any(each is not None for each in (self.tie_break, self.nodes, self.throttles))

    @cached_property
    def boundaries(self) -> Array:
        """Return y at the start, each root of H1 and the end. Arc i runs from row i to i + 1."""
        flown = self.propagation
        return np.concatenate([self.start[None], flown.switchings, flown.end[None]])

    @cached_property
    def burning(self) -> np.ndarray:
        """Tell for each arc whether the throttle is open."""
        first = self.model.is_burning(self.start) if self.throttles is None else self.throttles[0]
        return np.arange(len(self.boundaries) - 1) % 2 != first

    @property
    def last_chance(self) -> float:
        """Return the time at which the coast before the arrival must begin, or else the arrival."""
        return self.duration - (self.problem.calendar.last if self.problem.calendar else 0.0)

    @cached_property
    def is_sunlit(self) -> np.ndarray:
        """Tell for each root of H1 whether the engine can run there.

        A root in the umbra separates two arcs, but does not change the thrust.
        """
        return np.asarray(self.sunlit(self.boundaries[1:-1]) > 0.0)

    @property
    def switchings(self) -> Array:
        """Return y at each root of H1 at which the thrust jumps."""
        return np.asarray(self.boundaries[1:-1][self.is_sunlit])

    @property
    def final_mass(self) -> float:
        return float(self.propagation.end[MASS])

    @property
    def cost(self) -> float:
        """Return the duration for least time, and the propellant's mass for least fuel."""
        return self.duration if self.problem.is_least_time else 1.0 - self.final_mass

    @property
    def revolutions(self) -> float:
        return float(self.final_longitude - self.problem.start[LONGITUDE]) / (2 * np.pi)

    @property
    def terminal(self) -> Terminal:
        """Return the problem's target, with the final longitude fixed if it is `held`."""
        terminal = self.problem.terminal
        return terminal.holding(self.final_longitude) if self.held else terminal

    def terminal_jet(self, x: Array, time: float) -> tuple[Jet, Array | None]:
        """Return `Terminal.jet` in these coordinates, for a state x near the final one."""
        if self._is_meoe:
            return self.terminal.jet(x, time)
        inner = meoe_jet(x, self.final_longitude)
        jet, rate = self.terminal.jet(inner.value, time)
        return jet.of(inner), rate

    def timed_terminal_jet(self, x: Array, time: float) -> Jet:
        """Return `Terminal.timed_jet` in these coordinates, for a state x near the final one."""
        if self._is_meoe:
            return self.terminal.timed_jet(x, time)
        inner = meoe_jet(x, self.final_longitude)
        gradient = np.pad(inner.gradient, (0, 1)) + np.diag(np.eye(8)[7])
        both = Jet(np.append(inner.value, time), gradient, np.pad(inner.hessian, (0, 1)))
        return self.terminal.timed_jet(inner.value, time).of(both)

    def converted(self, coordinates: str) -> "Trajectory":
        """Return the same extremal in the coordinates named, unless it `stays_in_meoe`."""
        if coordinates == self.coordinates or self.stays_in_meoe:
            return self
        if coordinates not in self._memory:
            change, own = cartesian_jet(self.problem.start), self.costate
            costate = lift(change, own) if self._is_meoe else own @ change.gradient
            self._memory[coordinates] = replace(self, costate=costate, coordinates=coordinates)
        return self._memory[coordinates]

    def plain(self) -> "Trajectory":
        """Drop the tie-break and the nodes, so that the costate can be another problem's guess."""
        return replace(
            self, tie_break=None, nodes=None, known_gap=None, throttles=None, is_draft=False
        )

    def detached(self) -> "Trajectory":
        """Return a copy that shares all that has been computed so far.

        A `remembered` result can hold the copy without making a cycle of references.
        """
        twin = object.__new__(Trajectory)
        vars(twin).update(vars(self), propagation=self.propagation, _memory=dict(self._memory))
        return twin

    def arc_at(self, times: Array) -> np.ndarray:
        """Return the index of the arc at each time. A switching belongs to the arc it begins."""
        return np.searchsorted(self.boundaries[1:-1, TIME], times, side="right")

    def cartesian(self, points: Array) -> Array:
        """Return the position, the velocity and the mass for each row of y."""
        return to_cartesian(points[:, :7]) if self._is_meoe else points[:, :7]

    def steering(self, points: Array) -> tuple[Array, Array]:
        """Return an inertial vector along the thrust, and H1, for each row of y.

        The vector is the primer, turned into the Sun's band if there is one.
        """
        signals = self.model.signals(points)
        primer = self.model.aims(points, signals[:, PRIMER : PRIMER + 3])
        if self._is_meoe:
            primer = np.einsum("ni,nij->nj", primer, local_axes(self.cartesian(points)))
        return primer, signals[:, SWITCHING]

    def sunlit(self, points: Array) -> Array:
        """Return the share of the thrust that the shadow leaves, for each row of y.

        It is zero where the array's power is too low to run the engine.
        """
        if self.problem.model.shade is None and self.problem.model.power is None:
            return np.ones(len(points))
        signals = self.model.signals(points)
        return np.asarray(signals[:, SUNLIT] / signals[:, FLOW_SHARE])

    def thrust_share(self, points: Array) -> Array:
        """Return the share of the thrust that the shadow and the array leave, for rows of y."""
        if self.problem.model.power is None:
            return self.sunlit(points)
        signals = self.model.signals(points)
        return np.asarray(signals[:, SUNLIT] * signals[:, EXHAUST])

    def penalty_at(self, y: Array) -> float:
        """Return the running cost at y, without that of the throttle."""
        return self.model.running_cost(y)

    def rescaled(self, factor: float) -> "Trajectory":
        """Scale the costate and the penalty by `factor`. For least time, the path is unchanged."""
        penalty = self.penalty and self.penalty._replace(weight=factor * self.penalty.weight)
        nodes = None if self.nodes is None else self.nodes.copy()
        if nodes is not None:
            nodes[:, 7:14] *= factor
        return replace(self, costate=factor * self.costate, penalty=penalty, nodes=nodes)

    def natural_times(self, per_step: int) -> Array:
        """Divide each step evenly, so that the times are dense where the motion is fast."""
        return self.propagation.natural_times(per_step)

    def closest_approach(self) -> tuple[float, float]:
        """Return the least radius, and the time at which it is reached."""
        return self._closest_approach

    @cached_property
    def _closest_approach(self) -> tuple[float, float]:
        return closest_approach(self.propagation, self.coordinates)

    @property
    def _is_meoe(self) -> bool:
        return self.coordinates == "meoe"

    @cached_property
    def _memory(self) -> dict[str, Any]:
        """Hold the results of `converted` and of the `remembered` functions."""
        return {}


def remembered(function: Callable[[Trajectory], _Result]) -> Callable[[Trajectory], _Result]:
    """Cache a function of a trajectory for as long as that trajectory lives."""

    @wraps(function)
    def recall(trajectory: Trajectory) -> _Result:
        if function.__name__ not in trajectory._memory:
            trajectory._memory[function.__name__] = function(trajectory)
        return trajectory._memory[function.__name__]

    return recall
