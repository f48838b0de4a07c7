"""Schedule the trims of a transfer among three bodies, and compute their gains.

The neighbouring extremal only moves and steers the planned burns. Along an unstable coast an error
can grow a million times before the next of those, or after the last. So such a coast gets *trims*:
short burns at set times, which the plan itself does not need. In the frames, each is an impulse
with a quadratic cost, and so it is proportional to the change of the velocity's costate.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array, variations, widen
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import COAST, NARROW, TIME
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.channels import state_and_flow_rows
from lowthrust_nog._guidance.layout import COLUMNS
from lowthrust_nog._guidance.phasing import Phasing

# A coast is trimmed if an error grows by more than the first of these factors on it. The last one
# needs only the second, since no burn follows it. Between two trims it grows by about that too.
_UNSTABLE, _BETWEEN = 30.0, 4.0
_FEWEST = 2  # It takes two impulses to correct both the position and the velocity.
# A trim responds as the steering of a burn does that has this share of the plan's delta-v. With
# more, it would spend propellant on errors that the planned burns remove for nothing.
_AUTHORITY = 0.01
_LONGEST = 0.4  # A trim must end within this share of the time between two, or is cut short.


class Trims(NamedTuple):
    """The schedule, and the impulse of a trim per unit of the velocity's costate."""

    spans: dict[float, float]  # For the time of each, this is the time by which it must end.
    compliance: float

    @classmethod
    def of(cls, path: Trajectory, phasing: Phasing) -> "Trims":
        burning = float(np.diff(path.boundaries[:, TIME]) @ path.burning)
        limits, model, spans = path.problem.burn_limits, path.model, dict[float, float]()
        # The gains must not count on trims that the least length of a burn would forbid.
        is_barred = limits is not None and limits.shortest_burn > _AUTHORITY * burning
        if is_barred or not isinstance(path, SystemTrajectory):
            return cls({}, 0.0)
        rest = 0.0 if limits is None else limits.shortest_coast
        for i in np.flatnonzero(~path.burning):
            first, last = path.boundaries[i : i + 2]
            growth = _growth(path, phasing, first, last)
            if growth > (_BETWEEN if i == len(path.burning) - 1 else _UNSTABLE):
                count = max(math.ceil(math.log(growth, _BETWEEN)), _FEWEST)
                edges = np.linspace(first[TIME] + rest, last[TIME] - rest, count + 1).tolist()
                spans |= dict(_allowed_span(model.coast_edges, *ends) for ends in pairwise(edges))
        spans = {start: end for start, end in spans.items() if start < end}
        # The cost is the time of burning, so on a burn the costate is about 1 / thrust.
        return cls(spans, _AUTHORITY * burning * model.parameters.thrust**2)

    def cutting(self, pieces: Sequence[Piece], path: Trajectory) -> list[Piece]:
        """Cut the pieces of a backward sweep, so that one ends at each trim."""
        cut = []
        for piece in pieces:
            for time in sorted(self.spans, reverse=True):
                if piece.earliest < time < piece.latest:
                    point = path.propagation.at(np.array([time]))[0, :NARROW]
                    point[TIME] = time
                    cut.append(piece._replace(earliest=time))
                    piece = piece._replace(point=point)
            cut.append(piece)
        return cut

    def before(self, piece: Piece, after: Array) -> Array:
        """Return the variations just before any trim that ends `piece`, from those `after` it."""
        if piece.latest not in self.spans:
            return after
        return after - np.pad(self.compliance * after[10:13], ((3, 8), (0, 0)))

    def gains(self, piece: Piece, frozen: Array | None, phasing: Phasing) -> Array:
        """Return the gains of the trim that ends `piece`: on the deviation, then on the frozen Δq.

        Under the terminal law, `frozen` is the variation there for each entry of that Δq.
        """
        frame, on_frozen = piece.row_scales * piece.frame, np.zeros((3, COLUMNS))
        gains = frame[10:13] @ np.linalg.inv(state_and_flow_rows(frame))
        if frozen is not None:
            on_frozen = frozen[10:13] - gains @ state_and_flow_rows(frozen)
        rates = piece.model.rates(piece.point, False)[None, :7]
        to_equal_time = phasing.to_equal_time(piece.point[None], rates)[0][0]
        return self.compliance * np.append(gains @ to_equal_time, on_frozen)


def _growth(path: Trajectory, phasing: Phasing, first: Array, last: Array) -> float:
    """Return the most by which an error grows on a coast between two y, in the units of each."""
    start = widen(first, np.eye(14, 6) * phasing.units(first)[:6])
    moved = variations(propagate(path.model, start, last[TIME], COAST).end)[:6, :6]
    return float(np.linalg.norm(moved / phasing.units(last)[:6, None], 2))


def _allowed_span(forced: Array, early: float, late: float) -> tuple[float, float]:
    """Return the span of the trim in the middle of two times, or else after a forced coast there.

    It is empty if the forced coasts leave no room.
    """
    start = (early + late) / 2
    index = int(forced.searchsorted(start, side="right"))
    if index % 2:
        start, index = float(forced[index]), index + 1
    end = min(start + _LONGEST * (late - early), late, *forced[index : index + 1].tolist())
    return start, end
