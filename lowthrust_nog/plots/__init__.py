"""Plots of a transfer. Each takes an optional `ax` to draw on, and returns matplotlib axes."""

from lowthrust_nog.plots._attitude import attitude
from lowthrust_nog.plots._campaigns import scatter, sweep
from lowthrust_nog.plots._engine import estimate, outage_margin
from lowthrust_nog.plots._field import determinant
from lowthrust_nog.plots._flights import deviation, disturbance, switching
from lowthrust_nog.plots._histories import control, eclipses, elements
from lowthrust_nog.plots._opportunities import mass_map, power
from lowthrust_nog.plots._path import trajectory

__all__ = [
    "attitude",
    "control",
    "determinant",
    "deviation",
    "disturbance",
    "eclipses",
    "elements",
    "estimate",
    "mass_map",
    "outage_margin",
    "power",
    "scatter",
    "sweep",
    "switching",
    "trajectory",
]
