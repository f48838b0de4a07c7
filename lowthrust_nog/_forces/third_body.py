"""The Sun, the Moon and the Earth as point masses, less their attraction of the central body."""

from functools import partial
from typing import Any

from lowthrust_nog._forces.interface import Perturbation, Situation, length

#: In km³/s². They are those of `Body` for each name.
GRAVITY = {"sun": 1.32712442099e11, "moon": 4902.79981, "earth": 398600.4418}


def _acceleration(name: str, at: Situation) -> Any:
    place = at.places[name]
    offset = place - at.r
    return GRAVITY[name] * (offset / length(offset) ** 3 - place / length(place) ** 3)


FORCES = tuple(
    Perturbation(name, partial(_acceleration, name), places=(name,), is_gravity=True, rank=rank)
    for rank, name in enumerate(GRAVITY, 1)
)
