"""Improve a tour on its mesh by convex steps, with an augmented Lagrangian for its defects.

The cost is measured as a delta-v, so that the multiplier of a velocity is about one on a burn. A
proximal term acts as a trust region, as in the method of Levenberg and Marquardt.
"""

import math

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._solver.tours import layout as at
from lowthrust_nog._solver.tours.condensing import gather, recover, spread
from lowthrust_nog._solver.tours.dual import PRICE, WEIGHT, solve_dual
from lowthrust_nog._solver.tours.layout import BLOCKS, LAST_ROWS, ROWS, SIZE
from lowthrust_nog._solver.tours.mesh import Mesh, Point, Slopes

# At a multiplier of one, the defects stand for this share of the engine's acceleration.
_COMPLIANCE = 0.04
_LARGEST_REACH = 0.3  # A leg is scaled for a delta-v of at most this share of the orbital speed.
_RIGID = 1e-9  # The rows that chain the times are linear, and get this compliance.
_FIRST_STIFFNESS, _LEAST_STIFFNESS, _MOST_STIFFNESS = 1.0, 3e-3, 1e5
_SUFFICIENT = 0.05  # A step that gains less than this share of its promise is tried again.
_STIFFENING = 4.0  # The proximal term is then this much stiffer.
_UPDATE = 30.0  # The prices are updated once a step gains less than this multiple of the penalty.
# A date's proximal weight is this share of that of a velocity which moves the path as far. The
# blocks that only follow from the others get a further share of that.
_DATE_WEIGHT, _FOLLOWER_WEIGHT = 0.3, 0.1
# These say how far a unit of delta-v typically moves each element, times the orbital speed.
_LEVERS = np.array([2, 1.5, 1.5, 0.4, 0.4, 1, 0])
_FIRMER = 0.3  # The mass and the conditions at the bodies yield this share of what a velocity does.
# These are shares of the delta-v that the engine could give. The steps end when they gain less than
# the first. A step under the second is rounding, and its dual is solved to within the third.
_SETTLED, _ROUNDING, _DUAL_TOLERANCE = 1e-5, 1e-8, 1e-10
_HOPELESS = 50.0  # The steps also end if closing the defects seems to cost so many times that.


class Descent:
    """A tour on its way down. `advance` takes steps, and may be called again for more."""

    def __init__(self, mesh: Mesh, point: Point) -> None:
        self.mesh, self.point, self.stiffness, self.steps = mesh, point, _FIRST_STIFFNESS, 0
        self.is_settled = self.has_failed = False
        self.multipliers, self.adjoints = np.zeros(mesh.rows), np.zeros_like(point.defects)
        # These are the augmented Lagrangian's estimates of the same two.
        self._row_prices, self._prices = self.multipliers.copy(), self.adjoints.copy()
        self._choose_scales()

    def _choose_scales(self) -> None:
        """Weigh the blocks and the defects by the delta-v that each leg can have."""
        mesh, inputs, chart = self.mesh, self.point.inputs, self.mesh.chart
        thrust, flow = chart.engine[: at.SUPPLY]
        spans, sizes = inputs[:, at.SPAN], np.maximum(inputs[:, 0], 1e-3)
        lengths, speeds = np.bincount(mesh.leg_of, spans), sizes**-0.5
        mean_speeds = np.bincount(mesh.leg_of, spans * speeds) / lengths
        reaches = np.minimum(thrust * lengths, _LARGEST_REACH * mean_speeds)
        impulses, self.reach = spans * (reaches / lengths)[mesh.leg_of], float(reaches.sum())
        angles = np.minimum(lengths * mean_speeds**3, 1.0)[mesh.leg_of]
        levers = _LEVERS / speeds[:, None]
        levers[:, 0], levers[:, 5] = levers[:, 0] * sizes, levers[:, 5] * angles
        levers[:, 6] = _FIRMER * flow / thrust
        self._compliances = impulses[:, None] * levers**2
        nearby = np.convolve(reaches, [0.5, 0.5])
        self._row_compliances = np.ones(mesh.rows)
        rows = self._row_compliances[:-LAST_ROWS].reshape(-1, ROWS)
        rows[:, : at.TIME_ROWS], rows[:, at.TIME_ROWS :] = _FIRMER * nearby[:-1, None], _RIGID
        self._row_compliances[-LAST_ROWS:] = _FIRMER * nearby[-1]

        weights = np.empty((len(nearby), BLOCKS))
        weights[:, : at.MASS] = (_DATE_WEIGHT * nearby / chart.clocks**2)[:, None]
        weights[:, [at.ELAPSED, at.LENGTH]] *= _FOLLOWER_WEIGHT
        weights[:, at.MASS] = _FOLLOWER_WEIGHT * (thrust / flow) ** 2 / self.reach
        weights[:, at.EXCESS :] = 1 / nearby[:, None]
        weights[0, at.MASS] = _FOLLOWER_WEIGHT / nearby[0]
        if chart.itinerary.visits[-1].track is None:
            weights[-1, at.EXCESS :] = nearby[-1]
        self._weights = np.append(weights, (thrust * spans) ** 2 / impulses)
        last = mesh.throttles - BLOCKS
        if chart.itinerary.problem.is_least_time:
            mesh.table[last + at.ELAPSED, PRICE] = self.reach / lengths.sum()
        else:
            mesh.table[last + at.MASS, PRICE] = -thrust / flow
        #: This is the cost here for a unit of the tour's own, which is the mass or the duration.
        self.unit = float(np.abs(mesh.table[:, PRICE]).sum())

    @property
    def cost(self) -> float:
        """Estimate the duration, or minus the final mass, that closing the defects would leave."""
        if self.has_failed:
            return math.inf
        point = self.point
        owed = np.vdot(self.adjoints, point.defects) + self.multipliers @ point.misses
        return float(self._objective(point) + owed) / self.unit

    @property
    def shortfall(self) -> float:
        """The size of the defects, as a share of the delta-v that the engine could give."""
        return math.sqrt(2 * _COMPLIANCE * self._penalty(*self.point[-2:]) / self.reach)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            if self.is_settled or self.has_failed:
                return
            self.steps += 1
            self._step()

    def _objective(self, point: Point) -> float:
        return float(self.mesh.table[:, PRICE] @ point.blocks[:, SIZE])

    def _penalty(self, defects: Array, misses: Array) -> float:
        squares = np.vdot(defects, defects / self._compliances)
        return float(squares + misses @ (misses / self._row_compliances)) / (2 * _COMPLIANCE)

    def _merit(self, defects: Array, misses: Array) -> float:
        linear = np.vdot(self._prices, defects) + self._row_prices @ misses
        return float(linear) + self._penalty(defects, misses)

    def _step(self) -> None:
        """Take one step that lowers the merit, and update the prices if little is left to gain."""
        point, slopes = self.mesh.linearised(self.point)
        before = self._objective(point) + self._merit(*point[-2:])
        while math.isfinite(before) and self.stiffness < _MOST_STIFFNESS:
            trial, defects, misses = self._trial(point, slopes)
            objective = self._objective(trial)
            promised = before - objective - self._merit(defects, misses)
            gain = before - objective - self._merit(*trial[-2:])
            is_small = abs(promised) < _ROUNDING * self.reach and math.isfinite(gain)
            if not (is_small or gain > _SUFFICIENT * promised > 0.0):
                self.stiffness *= _STIFFENING
                continue
            self.point, penalty = trial, self._penalty(defects, misses)
            progress = promised * max(self.stiffness, 1.0)
            if not is_small:
                factor = max(1 / 3, 1 - (2 * gain / promised - 1) ** 3)
                self.stiffness = max(self.stiffness * factor, _LEAST_STIFFNESS)
            if progress < _UPDATE * penalty:
                self._prices = self._prices + defects / (_COMPLIANCE * self._compliances)
                self._row_prices += misses / (_COMPLIANCE * self._row_compliances)
            self.is_settled = max(progress, penalty) < _SETTLED * self.reach
            self.is_settled |= float(np.vdot(self._prices, defects)) > _HOPELESS * self.reach
            return
        self.has_failed = True

    def _trial(self, point: Point, slopes: Slopes) -> tuple[Point, Array, Array]:
        """Solve the convex step. Return its point, and the defects and the misses it predicts."""
        mesh, kept = self.mesh, 1 / (1 + self.stiffness * _COMPLIANCE)
        compliances = kept * _COMPLIANCE * self._compliances
        row_compliances = kept * _COMPLIANCE * self._row_compliances
        shifted = kept * point.defects + compliances * self._prices
        row_shifts = kept * point.misses + row_compliances * self._row_prices
        misses, band = row_shifts.copy(), np.zeros((mesh.rows, at.BAND))
        band[:, 0], blocks = row_compliances, np.empty_like(point.blocks)
        gather(mesh.firsts, slopes.transitions, shifted, compliances, misses, band)
        mesh.table[:, WEIGHT] = self.stiffness * self._weights
        if not np.isfinite(self.multipliers).all():
            self.multipliers[:] = 0.0
        solve_dual(
            mesh.table, point.blocks, slopes.effects, misses, band, _DUAL_TOLERANCE * self.reach,
            self.multipliers, blocks,
        )  # fmt: skip
        spread(mesh.firsts, slopes.transitions, self.multipliers, self.adjoints)
        closed, moves = shifted - compliances * self.adjoints, blocks - point.blocks
        changes = np.empty_like(point.inputs)
        mesh.controls(moves, changes, is_change=True)
        recover(mesh.firsts, slopes.intervals, slopes.visits, moves, closed, changes)
        trial = mesh.point(blocks, point.inputs[:, :7] + changes[:, :7])
        left = point.misses - row_shifts + row_compliances * self.multipliers
        return trial, point.defects - closed, left
