"""The public `Extremal`: a `SolvedTransfer` that can be sampled, printed, saved and exported."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.mission import Mission
from lowthrust_nog._api.point import Point, point_at
from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
from lowthrust_nog._bridge.times import just_after, scaled_times
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange import adapters
from lowthrust_nog._exchange.bounds import reached_bounds
from lowthrust_nog._exchange.presentation import (
    as_html,
    as_text,
    counted,
    extremal_rows,
    warning_rows,
    wrapped,
)
from lowthrust_nog._exchange.storage import load_extremal, save_extremal
from lowthrust_nog._field.transition import transitions
from lowthrust_nog._inputs.mission.via import refuse_tour
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from lowthrust_nog._core.attitude.pointing import Pointing
    from lowthrust_nog._core.attitude.profile import Profile

_EPHEM_RESOLUTION = 0.05 * u.s  # the libraries round a date to 40 µs, which a sliver would magnify
_EPHEM_SAMPLES_PER_STEP = 8


class Extremal(SolvedTransfer):
    """A bang-bang transfer that meets the target and, if `is_exact`, Pontryagin's conditions.

    `Mission.solve` and `Extremal.load` make one. `FieldOfExtremals` tells whether it is optimal.

    Attributes:
        mission: The `Mission` that it solves, with what was free at its chosen value.
        scales: The `Scales` of `initial_costate` and of the gains.
        residual: The largest error left in the terminal and transversality conditions, scaled.
        solve_seconds: The wall-clock time that the solve took.
        alternatives: The other extremals that the search found, the cheapest first. Of a window
            or a range of duration, they are the best of each other opportunity.

    Example:
        >>> from lowthrust_nog import Mission
        >>> extremal = Mission.from_file("example:gto_to_geo").solve()
        >>> print(f"{extremal.final_mass:.4f}", len(extremal.switching_times))
        270.3047 kg 24
    """

    mission: Mission
    alternatives: tuple[Extremal, ...]
    _old_plan: Extremal | None = None  # `replan` sets this, for the report. It is not stored.

    def __init__(self) -> None:
        raise TypeError("an Extremal is made by Mission.solve() or Extremal.load()")

    @property
    def reached_bounds(self) -> list[str]:
        """The names of the bounds on which the transfer lies.

        They are among "first_date", "last_date", "least_duration", "greatest_duration",
        "launch_v_infinity" and "arrival_v_infinity".
        """
        return reached_bounds(self.mission)

    @property
    def warnings(self) -> list[str]:
        """Sentences on what the search gave up, and on what else casts doubt on this answer.

        A clean solve has none.
        """
        if self._pointing is None:
            return super().warnings
        from lowthrust_nog._api.attitude import rate_warnings, step_warnings

        turning = *step_warnings(self, self._pointing), *rate_warnings(self._pointing)
        return [*super().warnings, *turning]

    @cached_property
    def _pointing(self) -> Pointing | None:
        """Where the engine points throughout, if the mission has an `Attitude`."""
        if self.mission.attitude is None:
            return None
        # SciPy's rotations are slow to import, so only a mission with an attitude pays for them.
        from lowthrust_nog._api.attitude import pointing_of

        return pointing_of(self)

    @cached_property
    def _attitude(self) -> Profile | None:
        """The planned attitude, if the mission has an `Attitude`."""
        if self._pointing is None:
            return None
        from lowthrust_nog._api.attitude import profile_of

        return profile_of(self, self._pointing)

    def at(self, t: u.Quantity) -> Point:
        """The transfer at the time `t` since departure, a scalar or an array of any shape."""
        times = scaled_times(t, self.scales, 0.0, self._trajectory.duration)
        return point_at(self.mission, self.scales, self._trajectory, times)

    def transition(self, t0: u.Quantity, t1: u.Quantity) -> Array:
        """The matrix that takes a small change of (state, costate) at `t0` to the change at `t1`.

        It has the shape (14, 14), the coordinates and the units of `Point.costate`, and the jumps
        at the switchings. At a switching, a change is that on the arc which begins.

        Args:
            t0: A single time since departure.
            t1: An earlier or a later time, or an array of them, whose shape leads the result's.

        Example:
            >>> from lowthrust_nog import Mission
            >>> extremal = Mission.from_file("example:gto_to_geo").solve()
            >>> extremal.transition(0 * u.h, [10, 20, 30] * u.h).shape
            (3, 14, 14)
        """
        refuse_tour(self.mission, "transition matrices")
        path = self._trajectory
        start, ends = (scaled_times(t, self.scales, 0.0, path.duration) for t in (t0, t1))
        if start.ndim:
            raise InputError(f"t0 = {shown(t0)} is an array: give a single time")
        times = float(just_after(start)), just_after(ends.ravel())
        return transitions(path, *times, self.mission.coordinates).reshape(*ends.shape, 14, 14)

    def replan(self, state: Any, mass: u.Quantity, *, spacecraft: Any = None) -> Extremal:
        """The optimal transfer from a newly determined state on, which starts from this one.

        It has the same target, date of arrival and calendar of coasts, and its times count from
        the state's date. If this transfer is too poor a guess, the search starts afresh.

        Args:
            state: A `State` with an epoch or from an orbit file, or an `Orbit`. Typed numbers are
                in `mission.plane`, and an OEM gives its last state. In the circular problem of a
                system it is r and v in the rotating axes.
            mass: The mass at that date.
            spacecraft: The `Spacecraft` as it is now known, whose own mass is not used. An array
                that equals the old one has aged since the old departure; any other is as given.

        Raises:
            InputError: The mission has no epoch, or the state's date is outside the transfer.
            NoSolutionError: As for `Mission.solve`.
        """
        from lowthrust_nog._api.replanning import replanned

        refuse_tour(self.mission, "new plans")
        return replanned(self, state, mass, spacecraft)

    def orbit_at(self, t: u.Quantity) -> Any:
        """The osculating `Orbit` at the time `t` since departure, of the user's orbit library."""
        self._refuse_in_system("orbit_at")
        point = self.at(t)
        return adapters.make_orbit(self.mission, point.r, point.v, point.t)

    def to_ephem(self, times: u.Quantity | None = None) -> Any:
        """The `Ephem` at `times` since departure, by default dense where the motion is fast."""
        self._refuse_in_system("to_ephem")
        if times is None:
            times = self._trajectory.natural_times(_EPHEM_SAMPLES_PER_STEP) * self.scales.time
            times = times[np.append(np.diff(times) > _EPHEM_RESOLUTION, True)]
        point = self.at(times)
        return adapters.make_ephem(self.mission, point.r, point.v, point.t)

    def thrust_function(self) -> Any:
        """The `f(t0, state, k)` that the orbit libraries' `CowellPropagator` takes."""
        self._refuse_in_system("thrust_function")
        refuse_tour(self.mission, "thrust functions")
        return adapters.make_thrust_function(self)

    def _refuse_in_system(self, method: str) -> None:
        if self.mission.system is not None and not self.mission.system.ephemeris:
            raise InputError(
                f"{method} needs inertial axes, which the circular problem has not: use at(t), or "
                "set ephemeris in the system"
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the extremal, with its mission, as versioned JSON."""
        save_extremal(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Extremal:
        """Read what `save` wrote. Nothing is solved again."""
        return load_extremal(path, cls, Mission)

    def __str__(self) -> str:
        return as_text(extremal_rows(self) | warning_rows(self.warnings, wrapped))

    def _repr_html_(self) -> str:
        return as_html(extremal_rows(self) | warning_rows(self.warnings))

    def __repr__(self) -> str:
        warned = f", {counted(len(self.warnings), 'warning')}" if self.warnings else ""
        return (
            f"<Extremal of {self.mission.name!r}: final mass {self.final_mass:.10g}, "
            f"{self.revolutions:.6g} revolutions, {len(self.switching_times)} switchings{warned}>"
        )
