"""The perturbations that a simulated spacecraft meets, planned or not."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._forces.layout import (
    COVECTOR,
    DARK,
    EPHEMERIS,
    FIRST_FORCE,
    LOST_FLOW,
    LOST_THRUST,
    PLACE,
    SHARPNESS,
    SITUATION,
    SUMS,
    TIME,
)
from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.forces import sum_forces
from lowthrust_nog._native.pointers import on_stack
from lowthrust_nog._simulator.true_forces import TWINS, dimming, supply

# The table is that of `_forces.layout`, except for its head. That holds the rotation into the
# mission's axes by rows, the units of length, time and mass, and the pole in the mission's axes.
_KM, _SECONDS, _KG, _POLE = 9, 10, 11, 13
_MOON = PLACE["moon"]


class Acting(NamedTuple):
    """One force or effect in the simulator, as the address of its kernel and its constants."""

    address: int
    constants: tuple[float, ...]

    @classmethod
    def twin(cls, name: str, constants: tuple[float, ...]) -> "Acting":
        """Use the simulator's own version of the built-in force with this name."""
        function, own = TWINS[name]
        return cls(_compiled(function).address, constants + own)

    @classmethod
    def shadow(cls, radius: float, centre: float) -> "Acting":
        """Dim the engine in the shadow of a body with this radius; `centre` places the ramp."""
        return cls(_compiled(dimming).address, (radius, centre))

    @classmethod
    def array(cls, constants: tuple[float, ...]) -> "Acting":
        """Limit the engine by a solar array, with the constants that `true_forces.supply` lists."""
        return cls(_compiled(supply).address, constants)


class Surroundings(NamedTuple):
    """The compiled sum of all the perturbations, with the table that it reads."""

    kernel: int
    table: Array
    ephemeris: Array | None  # The table holds its address, so it must be kept alive.

    @classmethod
    def of(
        cls,
        forces: Sequence[Acting],
        to_mission: Array,
        units: tuple[float, float, float],
        pole: Array,
        ephemeris: Array | None,
    ) -> "Surroundings":
        """Pack the forces, the axes and the units into the table."""
        head = np.zeros(FIRST_FORCE)
        head[:_KM], head[_KM : _KG + 1], head[_POLE : _POLE + 3] = to_mission.ravel(), units, pole
        head[EPHEMERIS] = 0 if ephemeris is None else ephemeris.ctypes.data
        rows = [(force.address, len(force.constants), *force.constants) for force in forces]
        return cls(_compiled(_perturb).address, np.concatenate([head, *rows, [0.0]]), ephemeris)


@cache
def _compiled(function: Callable[..., float]) -> Any:
    """Compile a function as a kernel, once and only when it is first needed."""
    return kernel(function)


def _perturb(state: Any, table: Any, out: Any, columns: int, smooth: int) -> float:
    """Put the scaled perturbing acceleration into out[3:6], and return the sharpness.

    On entry out[6] holds the time. On return out[6:9] hold the shares of sunlight, thrust and flow,
    and out[0:3] the Moon's position if there is an ephemeris.
    """
    situation, sums, km, seconds = on_stack(SITUATION), on_stack(SUMS), table[_KM], table[_SECONDS]
    for i in range(3):
        row = (table[3 * i], table[3 * i + 1], table[3 * i + 2])
        situation[i] = km * (row[0] * state[0] + row[1] * state[1] + row[2] * state[2])
        situation[3 + i] = (
            km / seconds * (row[0] * state[3] + row[1] * state[4] + row[2] * state[5])
        )
        situation[COVECTOR + i] = table[_POLE + i]
    situation[6], situation[TIME] = table[_KG] * state[6], seconds * out[6]
    sum_forces(table, situation, sums, 0)
    for i in range(3):
        turned = table[i] * sums[0] + table[3 + i] * sums[1] + table[6 + i] * sums[2]
        out[3 + i] = seconds**2 / km * turned
        if table[EPHEMERIS]:
            x, y, z = situation[_MOON], situation[_MOON + 1], situation[_MOON + 2]
            out[i] = (table[i] * x + table[3 + i] * y + table[6 + i] * z) / km
    out[6], out[7], out[8] = 1.0 - sums[DARK], 1.0 - sums[LOST_THRUST], 1.0 - sums[LOST_FLOW]
    return float(sums[SHARPNESS])
