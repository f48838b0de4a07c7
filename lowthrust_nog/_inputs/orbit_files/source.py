"""What every kind of orbit file gives."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

if TYPE_CHECKING:
    from astropy.time import Time


class Fix(NamedTuple):
    """A position and a velocity at a date, in the ICRS axes and in km and km/s."""

    r: np.ndarray
    v: np.ndarray
    epoch: Time


class Source(Protocol):
    @property
    def centre(self) -> str:
        """The body's name."""

    def near(self, epoch: Time | None) -> Fix:
        """The state at this date, or the nearest that there is; by default the first."""
