"""The family of extremals round a solved transfer."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.optimality import FocalPoint, OptimalityReport, readable
from lowthrust_nog._bridge.times import scaled_times
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._field import gains
from lowthrust_nog._field.backward_sweep import LONGEST_EXTENSION, BackwardSweep, backward_sweep_of
from lowthrust_nog._field.conversion import cartesian_gains, cartesian_variations
from lowthrust_nog._field.focal import focal_points
from lowthrust_nog._field.tours import verdict_on_tour
from lowthrust_nog._field.verdict import verdict_on
from lowthrust_nog._inputs.mission.via import refuse_tour
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record
from lowthrust_nog.errors import InputError


class FieldOfExtremals(Frozen):
    """The extremals that end on the same target as `extremal` and lie near it.

    Seven parameters q label them: the target's multipliers, then the place on the target. Matrices
    are plain arrays in `extremal.scales` and in the mission's coordinates, with the mass last. A
    time `t` counts from departure and may be an array, whose shape then leads the result's. It may
    be negative, down to ten durations: the extremal is then flown backward from departure. At a
    switching, values are those of the arc that begins. Nothing is computed until it is asked for.

    Attributes:
        extremal: The nominal `Extremal`.

    Example:
        >>> from lowthrust_nog import Mission
        >>> field = FieldOfExtremals(Mission.from_file("example:gto_to_geo").solve())
        >>> field.verify().verdict, field.gain(0 * u.s).shape
        ('optimal', (7, 7))
    """

    extremal: Extremal
    _sweeps: dict[str, BackwardSweep]  # the longest so far, in each coordinate set

    def __init__(self, extremal: Extremal) -> None:
        if not isinstance(extremal, Extremal):
            raise InputError(
                f"extremal = {shown(extremal)} is not an Extremal: give mission.solve()"
            )
        self._set(extremal=extremal, _sweeps={})

    def verify(self) -> OptimalityReport:
        """Test whether the extremal is a local optimum."""
        return self._report

    def gain(self, t: u.Quantity, method: str = "variational") -> Array:
        """S(t), of shape (7, 7): the neighbour through x + dx has the costate p + S @ dx.

        Args:
            t: Time since departure.
            method: "variational", or "riccati" for a slower check by the Riccati equation.

        Raises:
            InputError: S does not exist at `t`, as on the last arc of a least-fuel transfer.
        """
        checks = Checks()
        checks.require(method=method)
        chosen = checks.choice("method", method, ("variational", "riccati"))
        checks.close()
        with self._at(t) as (sweep, times):
            if chosen == "riccati":
                found = self._riccati(sweep, times.ravel())
            else:
                found = gains.variational_gains(sweep, times.ravel())
            if self._needs_converting:
                found = cartesian_gains(sweep.points(times.ravel()), found)
        return found.reshape(*times.shape, 7, 7)

    def jacobians(self, t: u.Quantity) -> tuple[Array, Array]:
        """dx/dq and dp/dq at the time `t` since departure, each of shape (7, 7)."""
        with self._at(t) as (sweep, times):
            frames, to_parameters = sweep.frames(times.ravel())
            both = self._variations(sweep, times.ravel(), frames) @ to_parameters
        both = both.reshape(*times.shape, 14, 7)
        return both[..., :7, :], both[..., 7:, :]

    def determinant(self, t: u.Quantity) -> Any:
        """δ(t) = det dx/dq; exactly 0.0 where dx/dq is singular. Its overall sign means nothing."""
        with self._at(t) as (sweep, times):
            frames, to_parameters = sweep.frames(times.ravel())
            moved = self._variations(sweep, times.ravel(), frames)[:, :7]
        values = np.linalg.det(moved) * np.linalg.det(to_parameters)
        return np.where(sweep.least_singular_value(times.ravel(), frames), values, 0.0).reshape(
            times.shape
        )[()]

    def focal_points(self, start: u.Quantity | None = None) -> tuple[FocalPoint, ...]:
        """The focal points from arrival back to `start`, by default departure; latest first."""
        with self._at(0 * u.s if start is None else start, "meoe") as (sweep, times):
            if times.ndim:
                raise InputError(f"start = {shown(start)} is an array: give a single time")
            found = [focus for focus in focal_points(sweep) if focus.time >= times]
        return tuple(FocalPoint(time * self.extremal.scales.time, kind) for time, kind in found)

    @cached_property
    def _report(self) -> OptimalityReport:
        path = self.extremal._trajectory
        if isinstance(path, SystemTrajectory):
            from lowthrust_nog._field.three_bodies import verdict_in_system

            finding = verdict_in_system(path)
            return OptimalityReport._of(finding, self.extremal.scales, path.is_penalised)
        finding = verdict_on_tour(path) if isinstance(path, TourPath) else verdict_on(path)
        return OptimalityReport._of(finding, self.extremal.scales, path.penalty is not None)

    @property
    def _needs_converting(self) -> bool:
        """An extremal with a tie-break is held in MEOE, whatever the mission's coordinates."""
        return self.extremal._trajectory.coordinates != self.extremal.mission.coordinates

    def _variations(self, sweep: BackwardSweep, times: Array, frames: Array) -> Array:
        """Convert frames to the variations (dx, dp), in the mission's coordinates."""
        own = sweep.pieces[0].row_scales * frames
        return cartesian_variations(sweep.points(times), own) if self._needs_converting else own

    def _sweep(self, trajectory: Trajectory, earliest: float) -> BackwardSweep:
        sweep = self._sweeps.get(trajectory.coordinates) or backward_sweep_of(trajectory)
        if earliest < sweep.earliest:
            sweep = sweep.extended(earliest)
        self._sweeps[trajectory.coordinates] = sweep
        return sweep

    @contextmanager
    def _at(self, t: u.Quantity, coordinates: str = "") -> Iterator[tuple[BackwardSweep, Array]]:
        """Provide a sweep that reaches the times `t`, and those times scaled.

        A numerical failure inside the `with` block becomes an `InputError`.
        """
        refuse_tour(self.extremal.mission, "the field's gains and focal points")
        path, scales = self.extremal._trajectory, self.extremal.scales
        times = scaled_times(t, scales, -LONGEST_EXTENSION * path.duration, path.duration)
        earliest = float(times.min(initial=0.0))
        try:
            yield self._sweep(path.converted(coordinates or path.coordinates), earliest), times
        except gains.NoGainError as error:
            raise InputError(
                f"S does not exist at t = {readable(error.time * scales.time)}, where dx/dq is "
                "singular, as it is on the last arc of a least-fuel transfer, and before burns "
                "that can be moved at no cost: give another time, or use jacobians()"
            ) from None
        except (FlowError, np.linalg.LinAlgError) as error:
            raise InputError(
                f"the field cannot be followed back to t = {readable(earliest * scales.time)} "
                f"({error}): give a later time"
            ) from error

    def _riccati(self, sweep: BackwardSweep, times: Array) -> Array:
        start, unit = gains.riccati_start(sweep, times), self.extremal.scales.time
        for focus in self.focal_points(times.min(initial=start) * unit):
            if focus.condition == "jacobi" and focus.time <= start * unit:
                raise InputError(
                    f"the Riccati equation is unbounded at the focal point at "
                    f'{readable(focus.time)}: give a later time, or use method="variational"'
                )
        return gains.riccati_gains(sweep, times, start)

    def _to_record(self) -> Record:
        return self.extremal._to_record()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.extremal,)

    def __repr__(self) -> str:
        return f"FieldOfExtremals({self.extremal!r})"
