"""What a force has to state. It imports SymPy only inside functions, so that `check` is quick."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Constant:
    """A number that a force reads from the mission: the attribute `key` of its `table`."""

    table: str  # "body", "spacecraft" or "atmosphere"
    key: str
    unit: str = ""  # in which it is held, and in which the force gets it
    positive: bool = True
    largest: float = float("inf")  # in size
    known: Mapping[str, float] = field(default_factory=dict)  # by the central body's name


MU = Constant("body", "mu", "km3 / s2")
RADIUS = Constant("body", "radius", "km")


class Situation(NamedTuple):
    """SymPy symbols, in km, km/s, kg and s. Vectors are columns in the mission's axes."""

    r: Any
    v: Any
    m: Any
    t: Any  # since departure
    places: Mapping[str, Any]  # of "sun" and "moon", from the central body


@dataclass(frozen=True)
class Perturbation:
    name: str
    #: In km/s², from a `Situation` and a symbol for each of the constants.
    acceleration: Callable[..., Any]
    constants: tuple[Constant, ...] = ()
    places: tuple[str, ...] = ()  # the bodies whose ephemeris it reads
    is_gravity: bool = False  # if so, it also moves a body that is to be met
    needs_equator: bool = False  # it takes the z axis for the body's pole
    is_shadowed: bool = (
        False  # it is multiplied by the sunlit share, and has `RADIUS` as a constant
    )
    rank: int = 9  # its place in lists
    #: The form of this force that takes its place in a mission with a table of densities.
    tabulated: "Perturbation | None" = None
    #: If the force reads a spline, this gives the spline's argument from the situation and the
    #: constants. `acceleration` then takes the spline's value after the constants.
    spline_argument: Callable[..., Any] | None = None


def length(vector: Any) -> Any:
    import sympy

    return sympy.sqrt(vector.dot(vector))
