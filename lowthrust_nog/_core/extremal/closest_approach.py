"""The least radius along a recorded propagation."""

import math
from typing import Any

from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.integration.dense_output import crossing, interpolate
from lowthrust_nog._core.layout import LONGITUDE, NARROW, TIME
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.pointers import on_stack, pointer, shift

# Between so many samples the radial velocity is linear enough to give the least radius to 1e-8.
_SAMPLES_PER_STEP = 8


def closest_approach(propagation: Propagation, coordinates: str = "meoe") -> tuple[float, float]:
    """Return the least radius along the propagation, and the time at which it is reached."""
    radius, time = _least_radius(propagation.record, propagation.end, coordinates == "meoe")
    return radius, time


@helper
def _radius_and_climb(y: Any, is_meoe: bool) -> tuple[float, float]:
    """Return the radius at y, and a positive multiple of the radial velocity."""
    if is_meoe:
        cos, sin = math.cos(y[LONGITUDE]), math.sin(y[LONGITUDE])
        return y[0] / (1.0 + y[1] * cos + y[2] * sin), y[1] * sin - y[2] * cos
    return math.sqrt(y[0] ** 2 + y[1] ** 2 + y[2] ** 2), y[0] * y[3] + y[1] * y[4] + y[2] * y[5]


@entry("UniTuple(f8, 2)(f8[:, :, ::1], f8[::1], b1)")
def _least_radius(record: Any, end: Any, is_meoe: bool) -> tuple[float, float]:
    """Sample each recorded step, and refine the radius wherever a descent turns to a climb."""
    steps, width, y = len(record), record.shape[2], on_stack(NARROW)
    radius, climb = _radius_and_climb(pointer(record), is_meoe)
    least, when = radius, record[0, 0, TIME]
    for step in range(steps):
        dense = shift(pointer(record), step * 8 * width)
        following = shift(dense, 8 * width) if step + 1 < steps else pointer(end)
        # A step that ends at an event is recorded beyond it.
        interval = crossing(dense, width, TIME, following[TIME]) / _SAMPLES_PER_STEP
        for sample in range(1, _SAMPLES_PER_STEP + 1):
            interpolate(dense, width, sample * interval, NARROW, y)
            before, (radius, climb) = climb, _radius_and_climb(y, is_meoe)
            if before < 0.0 < climb:
                interpolate(dense, width, (sample - climb / (climb - before)) * interval, NARROW, y)
                radius = _radius_and_climb(y, is_meoe)[0]
            if radius < least:
                least, when = radius, y[TIME]
    radius = _radius_and_climb(pointer(end), is_meoe)[0]
    return (radius, end[TIME]) if radius <= least else (least, when)
