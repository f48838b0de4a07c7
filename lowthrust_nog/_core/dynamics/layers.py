"""How a model's kernels are assembled: each layer calls those below it, and adds its terms of H.

A layer is a module with the kernels `coast`, `burn` and `signals`. It finds its table at an address
in the kernels' parameters. That table begins with the addresses of the three kernels below it.
"""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.forces import Forces
from lowthrust_nog._core.dynamics.power import Power
from lowthrust_nog._core.dynamics.restrictions import Cost, Shade
from lowthrust_nog._core.dynamics.sun_band import SunBand
from lowthrust_nog._core.layout import (
    BAND_TABLE,
    DRIFT_TABLE,
    FORCE_TABLE,
    MODEL_TABLE,
    POWER_TABLE,
    REGIME,
    SHADOW_TABLE,
    Array,
)


class Breakpoint(NamedTuple):
    """H is not smooth where this function of y reaches either level, so a step ends there."""

    function: int  # the address of a kernel that returns the function's value
    constants: int  # the address of the numbers that this kernel reads
    low: float
    high: float
    burns_only: bool = False
    is_shadow: bool = False  # If so, the kernels are told on which side of it a step lies.


@cache
def kernel_address(module: str, name: str) -> int:
    """Return a kernel's address. Its module is compiled on first use."""
    return int(getattr(import_module(f"lowthrust_nog.{module}"), name).address)


@cache
def _optional_address(module: str, name: str) -> int:
    """Return a kernel's address, or zero if the module has no kernel of that name."""
    is_there = hasattr(import_module(f"lowthrust_nog.{module}"), name)
    return kernel_address(module, name) if is_there else 0


@cache
def kernels_of(module: str) -> tuple[int, ...]:
    """Return the addresses of `coast`, `burn` and `signals`, with zero for one that is missing."""
    return tuple(_optional_address(module, name) for name in ("coast", "burn", "signals"))


class Assembly:
    """A stack of layers over the two-body kernels. It keeps alive the tables that they read."""

    def __init__(self, coordinates: str, is_tied: bool, forces: Forces | None) -> None:
        self._coordinates, self._forces = coordinates, forces
        self._prefix = f"_generated.{coordinates}"
        self._force_table = 0 if forces is None else forces.table_address
        self._tables: list[Array] = []
        self._breakpoints: list[Breakpoint] = []
        #: These are the outermost `coast`, `burn` and `signals`.
        self.kernels = kernels_of(self._prefix + "_tied" * is_tied)
        #: These are the kernels' parameters from FORCE_TABLE up to REGIME.
        self.slots = [self._force_table] + [0] * (REGIME - FORCE_TABLE - 1)
        #: Each running cost has the address of its kernel here, and its constants.
        self.costs: list[tuple[int, Array]] = []
        #: With a band, these are the address of the kernel of the Sun's direction, and its numbers.
        self.sun: tuple[int, Array] = (0, np.zeros(0))

    @property
    def has_breakpoints(self) -> bool:
        return bool(self._breakpoints)

    def add_band(self, band: SunBand) -> None:
        """Add the layer that bounds the thrust's angle to the Sun, and its edges' breakpoints."""
        module, constants = f"{self._prefix}_sun_angle", np.array(band.constants(self._force_table))
        cosine, loss, sun = (kernel_address(module, name) for name in ("cosine", "loss", "sun"))
        self.sun, address = (sun, constants), constants.ctypes.data
        self._breakpoints += [Breakpoint(cosine, address, *x, True) for x in band.breakpoints]
        self._add_layer("band_layer", BAND_TABLE, [loss, *constants])

    def add_array(self, power: Power) -> None:
        """Add the layer of an engine on a solar array."""
        distance = self._field("sun_distance" if power.time_step else "radius")
        self._add_layer("array_layer", POWER_TABLE, [distance, *power.constants])

    def add_shadow(self, shade: Shade) -> None:
        """Add the shadow's layer, and a breakpoint at each edge of its ramp."""
        height = self._field("sun_height")
        ramp = shade.centre - shade.width, shade.centre + shade.width
        self._breakpoints.append(Breakpoint(height, self._force_table, *ramp, True, is_shadow=True))
        self._add_layer("shadow_layer", SHADOW_TABLE, [height, *shade])

    def add_drift(self, costs: Sequence[Cost]) -> None:
        """Add the terms of H0: these running costs, and then the forces."""
        terms = []
        for cost in costs:
            module, constants = f"{self._prefix}_cost_{cost.name}", np.array(cost.constants, float)
            if cost.is_about_moon:
                own = kernel_address(module, "add"), kernel_address(module, "domain")
                module = "_core.dynamics.about_moon"
                constants = np.array([*own, self._force_table, *constants], float)
            self.costs.append((add := kernel_address(module, "add"), constants))
            terms += [add, address := constants.ctypes.data]
            if domain := _optional_address(module, "domain"):
                self._breakpoints.append(Breakpoint(domain, address, 0.0, 0.0))
        if (forces := self._forces) is not None and forces.terms:
            chain_rule = kernel_address(forces.chain_rule(self._coordinates), "add_forces")
            terms += [chain_rule, self._force_table]
            if forces.has_shadow:
                height = self._field("sun_height")
                self._breakpoints.append(Breakpoint(height, self._force_table, -1.0, 1.0))
        if terms:
            self._add_layer("drift_layer", DRIFT_TABLE, [*terms, 0])

    def finish(self) -> None:
        """Write the model's own table, which holds the outermost kernels and the breakpoints."""
        rows = [number for row in self._breakpoints for number in row]
        self._add_table(MODEL_TABLE, [*rows, 0])

    def _field(self, name: str) -> int:
        """Return the address of the kernel of a function of the position, such as the radius."""
        return kernel_address(f"{self._prefix}_{name}", "field")

    def _add_table(self, slot: int, numbers: Sequence[float]) -> None:
        """Store a table that begins with the present kernels, and put its address in `slot`."""
        self._tables.append(table := np.array([*self.kernels, *numbers], dtype=float))
        self.slots[slot - FORCE_TABLE] = table.ctypes.data

    def _add_layer(self, module: str, slot: int, numbers: Sequence[float]) -> None:
        """Put a layer on top. Where it has no kernel of its own, the one below still serves."""
        self._add_table(slot, numbers)
        pairs = zip(kernels_of(f"_core.dynamics.{module}"), self.kernels, strict=True)
        self.kernels = tuple([own or below for own, below in pairs])
