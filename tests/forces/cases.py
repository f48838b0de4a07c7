"""For each force, a mission in which it is large enough for any error in it to show."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import astropy.units as u
import numpy as np
import sympy

from lowthrust_nog import Atmosphere, Body, Force, Spacecraft
from lowthrust_nog._solver.findings import finish
from tests.solver.common import transfer

EVERY_FORCE_FILE = Path(__file__).parent / "gto_every_force.toml"
EQUINOX = "2027-03-20T00:00:00"
START = {"a": 12000, "ecc": 0.2, "inc": 25, "raan": 10, "argp": 40, "nu": 30}
END = {"a": 14000, "ecc": 0.1, "inc": 22, "raan": 10, "argp": 60}


def near(hours=12, newtons=10.0, **options):
    return transfer(START, END, hours, newtons, epoch=EQUINOX, **options)


def far(force, stretch):
    """The same transfer, with so many times the size."""
    start, end = ({**each, "a": stretch * each["a"]} for each in (START, END))
    hours, newtons = 12 * stretch**1.5, 10 / stretch**2
    return transfer(start, end, hours, newtons, epoch=EQUINOX, perturbations=[force])


def craft(**constants):
    return Spacecraft(300 * u.kg, 10 * u.N, specific_impulse=2000 * u.s, **constants)


def zonal(name):
    return near().replace(body=Body("Earth", **{name: 0.01}), perturbations=[name])


def gust():
    """It depends on every symbol, and has a third of the thrust's size."""
    s = Force.symbols()
    swirl = sympy.sin(s.t / 3000 + s.z / 9000) * (s.m / 300) ** -2.3
    return Force(
        "gust", 1e-6 * s.vy * swirl, 3e-6 * sympy.atan2(s.z, 2e4 + s.x), -1e-6 * s.vz * swirl
    )


def j2_by_hand(body):
    s = Force.symbols()
    r = sympy.sqrt(s.x**2 + s.y**2 + s.z**2)
    size = 1.5 * body.j2 * body.mu.value * body.radius.value**2 / r**5
    level = 5 * s.z**2 / r**2
    return Force(
        "bulge", size * s.x * (level - 1), size * s.y * (level - 1), size * s.z * (level - 3)
    )


CASES = {
    **{f"j{n}": lambda n=n: zonal(f"j{n}") for n in range(2, 7)},
    "sun": lambda: far("sun", 35),
    "moon": lambda: far("moon", 12),
    "earth": lambda: transfer(START, END, 108, 0.12, epoch=EQUINOX).replace(
        body="Moon", perturbations=["earth"]
    ),
    "drag": lambda: near().replace(
        spacecraft=craft(drag_area=20 * u.m**2, drag_coefficient=2.2),
        atmosphere=Atmosphere(2e-9 * u.kg / u.m**3, 3000 * u.km, 1500 * u.km),
        perturbations=["drag"],
    ),
    # The transfer leaves this table at both ends.
    "tabulated_drag": lambda: CASES["drag"]().replace(
        atmosphere=Atmosphere(
            altitudes=[3600, 4500, 6000, 7000, 8000] * u.km,
            densities=[1.5e-9, 6e-10, 2e-10, 1.2e-10, 8e-11] * u.kg / u.m**3,
        )
    ),
    "radiation": lambda: near().replace(
        spacecraft=craft(radiation_area=1e5 * u.m**2, reflectivity=1.5), perturbations=["radiation"]
    ),
    "own": lambda: near(perturbations=[gust()]),
}


@cache
def solved(name, coordinates="meoe"):
    if coordinates == "meoe":
        return CASES[name]().solve()
    return CASES[name]().replace(coordinates=coordinates).solve(solved(name))


def gain_error(extremal, field, step=1e-7):
    """Of S at departure, against central differences of new solves. It is relative."""
    path = extremal._trajectory.converted("meoe")

    def costate(change):
        problem = replace(path.problem, start=path.problem.start + change)
        moved = replace(path, problem=problem)
        # For least time, `finish` scales the penalty with the costate. The gain keeps it as it is.
        for _ in range(6 if path.penalty and problem.is_least_time else 1):
            moved = replace(finish(moved).trajectory, penalty=path.penalty)
        return moved.costate

    columns = [costate(change) - costate(-change) for change in step * np.eye(7)]
    expected = np.transpose(columns) / (2 * step)
    return np.linalg.norm(field.gain(0 * u.s) - expected) / np.linalg.norm(expected)
