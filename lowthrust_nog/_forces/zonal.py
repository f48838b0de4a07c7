"""The zonal harmonics of the body's gravity."""

from functools import partial
from typing import Any

from lowthrust_nog._forces.interface import MU, RADIUS, Constant, Perturbation, Situation, length

_KNOWN = {
    # poliastro's, so that a name and an Orbit give one result. It has none for the Moon, whose J2
    # is GRAIL's to three digits.
    2: {"Venus": 4.4044e-6, "Earth": 1.08263e-3, "Moon": 2.03e-4, "Mars": 1.9555e-3},
    # EGM96's.
    3: {"Earth": -2.53265649e-6},
    4: {"Earth": -1.61962159e-6},
    5: {"Earth": -2.27296083e-7},
    6: {"Earth": 5.40681239e-7},
}
_LARGEST = 0.5  # that of a thin ring on the equator; no mass inside the radius exceeds it in J2


def _acceleration(degree: int, at: Situation, mu: Any, radius: Any, harmonic: Any) -> Any:
    """The gradient of the potential -(mu / r) J (R / r)ⁿ Pₙ(z / r)."""
    import sympy

    distance, sine = length(at.r), sympy.Dummy()
    outward, upward = (
        sympy.horner(sympy.legendre(n, sine).diff(sine), sine).subs(sine, at.r[2] / distance)
        for n in (degree + 1, degree)
    )
    size = mu * harmonic * radius**degree / distance ** (degree + 2)
    return size * outward / distance * at.r - size * upward * sympy.Matrix([0, 0, 1])


FORCES = tuple(
    Perturbation(
        f"j{degree}",
        partial(_acceleration, degree),
        (MU, RADIUS, Constant("body", f"j{degree}", positive=False, largest=_LARGEST, known=known)),
        is_gravity=True,
        needs_equator=True,
        rank=0,
    )
    for degree, known in _KNOWN.items()
)
