"""The sum of a model's forces, and the places of the Sun and the Moon. See `_forces.layout`."""

import math
from typing import Any

from lowthrust_nog._forces.layout import (
    EPHEMERIS,
    FIRST_FORCE,
    PIECES,
    PLACES,
    SUMS,
    TERMS,
    TIME,
)
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.lanes import combine, load, pack, store
from lowthrust_nog._native.pointers import at_address, call, shift


@helper
def place_bodies(table: Any, situation: Any) -> None:
    """By Clenshaw's recurrence. Outside the ephemeris they are NaN, which ends a propagation."""
    if not table[EPHEMERIS]:
        return
    ephemeris = at_address(table[EPHEMERIS])
    place = (situation[TIME] - ephemeris[0]) / ephemeris[1]
    index = int(place) if 0.0 <= place < ephemeris[2] else 0
    x = 2.0 * (place - index) - 1.0 if 0.0 <= place < ephemeris[2] else math.nan
    terms = shift(ephemeris, PIECES + 8 * TERMS * index)
    near = far = pack((0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
    for k in range(TERMS - 1, 0, -1):
        near, far = combine((1.0, -1.0, 2.0 * x), (load(terms, 8 * k), far, near)), near
    store(situation, PLACES, combine((1.0, -1.0, x), (load(terms, 0), far, near)))


@helper
def sum_forces(table: Any, situation: Any, sums: Any, order: int) -> None:
    for i in range(0, SUMS, 8):
        store(sums, i, pack((0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)))
    place_bodies(table, situation)
    at = FIRST_FORCE
    while table[at]:
        call(int(table[at]), situation, shift(table, at + 2), sums, order, 0)
        at += 2 + int(table[at + 1])
