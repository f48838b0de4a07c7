"""A planet's heliocentric states at many times: straight from ERFA, or from its SPK kernel."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.sky.epochs import offline
from lowthrust_nog._inputs.sky.frames import J2000, PLANETS
from lowthrust_nog._inputs.sky.kernels import KernelBody

if TYPE_CHECKING:
    from astropy.time import Time

_DAY, _AU = 86400.0, u.au.to(u.km)


class Planet(NamedTuple):
    name: str
    epoch: tuple[float, float]  # a Julian date in two parts, from which times count
    counts_tdb: bool  # or else TT, as do the seconds that are added to a date in UTC

    @classmethod
    def since(cls, name: str, epoch: Time) -> Planet:
        with offline():
            date = epoch.tdb if epoch.scale in ("tdb", "tcb") else epoch.tt
        return cls(name, (float(date.jd1), float(date.jd2)), date.scale == "tdb")

    def __call__(self, seconds: np.ndarray) -> np.ndarray:
        """Rows of the equatorial position and velocity, in km and km/s."""
        import erfa

        whole, days = self.epoch[0], self.epoch[1] + seconds / _DAY
        if not self.counts_tdb:
            days = days + erfa.ufunc.dtdb(whole, days, 0.0, 0.0, 0.0, 0.0) / _DAY
        if isinstance(self.name, KernelBody):
            return self.name.states(((whole - J2000) + days) * _DAY)
        with warnings.catch_warnings():  # a difference may reach just past the century
            warnings.simplefilter("ignore")
            if self.name == "Earth":
                found = erfa.ufunc.epv00(whole, days)[0]
            else:
                found = erfa.ufunc.plan94(whole, days, PLANETS.index(self.name) + 1)[0]
        return np.hstack([_AU * found["p"], _AU / _DAY * found["v"]])
