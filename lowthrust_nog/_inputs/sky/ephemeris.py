"""The Sun and the Moon from the central body: ERFA's series, as Chebyshev pieces for the kernels.

The pieces lie on one grid of dates, so a place does not depend on the span that was asked for.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np
from numpy.polynomial import chebyshev

from lowthrust_nog._forces.layout import PIECES, PLACE, PLACES, TERMS
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import epoch_text, offline
from lowthrust_nog._inputs.sky.frames import CENTURY, EQUATORIAL, J2000, PLANETS, rotation
from lowthrust_nog._inputs.values.checks import Checks

if TYPE_CHECKING:
    from astropy.time import Time

_DAY, _AU = 86400.0, u.au.to(u.km)
_PIECE = 8.0  # days, over which the terms follow the Moon to a metre
_BLOCK = 8  # pieces that are sampled, and remembered, together
_NODES = chebyshev.chebpts2(TERMS)  # both ends are among them, so that the pieces join
_CENTRES = {"sun": ("Sun", "Moon", *PLANETS), "moon": ("Earth",), "earth": ("Moon",)}


def why_unplaced(place: str, attracts: bool, body: Body, epoch: Time | None) -> str | None:
    """Why the Sun or the Moon cannot serve in this mission, with the remedy."""
    name = place.capitalize()
    if body.name == name:
        return f"the {name} is the central body: leave it out" if attracts else None
    if body.name not in _CENTRES[place]:
        known = ", ".join(each for each in _CENTRES[place] if each != name)
        return f"the {name}'s place is not known from {body}: name the body as one of {known}"
    if epoch is None:
        return f"epoch is missing, and the {name}'s place depends on it: give the date of departure"
    return None


def check_dates(checks: Checks, epoch: Time, duration: u.Quantity | None) -> None:
    days = 0.0 if duration is None else duration.to_value(u.d)
    if epoch.jd < J2000 - CENTURY or epoch.jd + days > J2000 + CENTURY:
        lasting = f" and lasts {days:.6g} d" if days else ""
        checks.fault(
            f"the transfer begins at {epoch_text(epoch)}{lasting}, but the ephemeris of the Sun "
            "and the Moon covers 1900 to 2099: change the epoch, or leave out what needs them"
        )


@dataclass(frozen=True)
class Ephemeris:
    places: frozenset[str]
    body: Body
    plane: str
    epoch: Time | None  # only the Sun's own satellites need none

    @property
    def sun_distance(self) -> float:
        """The Sun's distance from the central body at departure, in km."""
        assert self.epoch is not None and self.body.name is not None
        with warnings.catch_warnings():  # as in `_block`
            warnings.simplefilter("ignore")
            place = _geometric("sun", self.body.name, np.array(self.epoch.jd), np.array(0.0))
        return float(_AU * np.linalg.norm(place))

    def position(self, place: str, seconds: np.ndarray) -> np.ndarray:
        """Return a body's position in km at each time since departure, as the kernels have it."""
        table, column = self(seconds.min(), seconds.max()), PLACE[place] - PLACES
        series = table[PIECES:].reshape(-1, TERMS, 8)[..., column : column + 3]
        pieces = (seconds - table[0]) / table[1]
        index = np.clip(pieces.astype(int), 0, len(series) - 1)
        terms = chebyshev.chebvander(2 * (pieces - index) - 1, TERMS - 1)
        return np.asarray(np.einsum("nk,nka->na", terms, series[index]))

    def __call__(self, first: float, last: float) -> np.ndarray:
        """The array of `_forces.layout`, from and to these seconds after departure."""
        if self.body.name == "Sun" or self.epoch is None:
            return np.append((-1e30, 2e30, 1.0), np.zeros(PIECES - 3 + 8 * TERMS))
        with offline():
            whole, fraction = self.epoch.tdb.jd1 - J2000, self.epoch.tdb.jd2
        low, high = (
            math.floor((whole + fraction + seconds / _DAY) / (_PIECE * _BLOCK))
            for seconds in (first, last)
        )
        series = np.zeros(((high + 1 - low) * _BLOCK, TERMS, 8))
        turn = rotation(self.body, EQUATORIAL, self.plane, self.epoch)
        for place in self.places:
            blocks = [_block(place, self.body.name, index) for index in range(low, high + 1)]
            column = PLACE[place] - PLACES
            series[..., column : column + 3] = np.concatenate(blocks) @ turn.T
        head = np.zeros(PIECES)
        head[:3] = (low * _PIECE * _BLOCK - whole - fraction) * _DAY, _PIECE * _DAY, len(series)
        return np.append(head, series)


@lru_cache(maxsize=4096)
def _block(place: str, centre: str, index: int) -> np.ndarray:
    """Coefficients in km, by piece, term and equatorial axis."""
    starts = J2000 + _PIECE * (index * _BLOCK + np.arange(_BLOCK))
    with warnings.catch_warnings():  # the margins of a span may pass the ends of the century
        warnings.simplefilter("ignore")
        places = _AU * _geometric(place, centre, starts[:, None], _PIECE * (_NODES + 1) / 2)
    return np.asarray(np.linalg.solve(chebyshev.chebvander(_NODES, TERMS - 1), places))


def _geometric(place: str, centre: str, whole: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Return a body's position from `centre`, in au, at Julian dates in TDB."""
    import erfa

    if place != "sun":
        return np.asarray(erfa.moon98(whole, part)["p"]) * (1.0 if place == "moon" else -1.0)
    if centre not in ("Earth", "Moon"):
        return -np.asarray(erfa.plan94(whole, part, PLANETS.index(centre) + 1)["p"])
    sun = -np.asarray(erfa.epv00(whole, part)[0]["p"])
    return sun if centre == "Earth" else sun - _geometric("moon", "Earth", whole, part)
