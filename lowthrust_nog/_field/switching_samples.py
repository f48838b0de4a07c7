"""Sample the primer and the switching function H1 along a trajectory, and find H1's extrema."""

import math
from typing import Any

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.integration.dense_output import crossing, interpolate
from lowthrust_nog._core.integration.integrator import write_signals
from lowthrust_nog._core.layout import (
    NARROW,
    PRIMER,
    SIGNALS,
    SUNLIT,
    SWITCHING,
    SWITCHING_RATE,
    TIME,
)
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.pointers import on_stack, pointer, shift

_SAMPLES_PER_STEP = 2
# Few are needed, since the error of an extremum's value is the square of that of its time.
_SECANT_STEPS = 4
_TIME, _PRIMER, _SUNLIT, _SWITCHING, _RATE, _COLUMNS = range(6)


def sample_switching_function(trajectory: Trajectory) -> tuple[Array, Array]:
    """Return samples within every step of the integrator, and then the extrema of H1.

    Each of the two arrays has five rows: the time, the primer's length, the sunlit share, H1 and
    its rate. The departure and the arrival are appended to the extrema.
    """
    model, flown = trajectory.model, trajectory.propagation
    samples, extrema = np.empty((2, _SAMPLES_PER_STEP * flown.steps + 2, _COLUMNS))
    count = _scan(model.kernels[2], model.values, flown.record, flown.end, samples, extrema)
    extrema[count], extrema[count + 1] = samples[0], samples[-2]
    return samples[:-1].T, extrema[: count + 2].T


@helper
def _write_sample(context: Any, time: float, row: Any) -> None:
    """Interpolate one step at `time`, and write the five values of a sample into `row`."""
    kernel, parameters, dense, width = context
    y, signals = on_stack(NARROW), on_stack(SIGNALS)
    interpolate(dense, width, crossing(dense, width, TIME, time), NARROW, y)
    write_signals(kernel, y, parameters, signals)
    primer = signals[PRIMER] ** 2 + signals[PRIMER + 1] ** 2 + signals[PRIMER + 2] ** 2
    row[_TIME], row[_PRIMER], row[_SUNLIT] = time, math.sqrt(primer), signals[SUNLIT]
    row[_SWITCHING], row[_RATE] = signals[SWITCHING], signals[SWITCHING_RATE]


@helper
def _write_extremum(context: Any, before: Any, after: Any, row: Any) -> None:
    """Find by false position the extremum of H1 between two samples, and write it into `row`."""
    a, rate_a, b, rate_b = before[_TIME], before[_RATE], after[_TIME], after[_RATE]
    for _ in range(_SECANT_STEPS):
        _write_sample(context, a + (b - a) * rate_a / (rate_a - rate_b), row)
        if row[_RATE] * rate_a > 0.0:
            a, rate_a = row[_TIME], row[_RATE]
        else:
            b, rate_b = row[_TIME], row[_RATE]


@entry("i8(i8, f8[::1], f8[:, :, ::1], f8[::1], f8[:, ::1], f8[:, ::1])")
def _scan(kernel: int, parameters: Any, record: Any, end: Any, samples: Any, extrema: Any) -> int:
    """Fill `samples` and `extrema` from a recorded propagation, and return the count of extrema."""
    steps, width, found = len(record), record.shape[2], 0
    context = kernel, pointer(parameters), pointer(record), width
    for sample in range(_SAMPLES_PER_STEP * steps + 1):
        step, earlier = min(sample // _SAMPLES_PER_STEP, steps - 1), context
        first = record[step, 0, TIME]
        last = record[step + 1, 0, TIME] if step + 1 < steps else end[TIME]
        share, row = sample / _SAMPLES_PER_STEP - step, shift(pointer(samples), sample * _COLUMNS)
        context = kernel, pointer(parameters), shift(pointer(record), step * 8 * width), width
        _write_sample(context, last if share == 1.0 else first + share * (last - first), row)
        if sample and row[_RATE] * row[_RATE - _COLUMNS] < 0.0:
            _write_extremum(
                earlier, shift(row, -_COLUMNS), row, shift(pointer(extrema), found * _COLUMNS)
            )
            found += 1
    return found
