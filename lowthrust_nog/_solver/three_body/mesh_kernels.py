"""The compiled flight of a mesh's intervals, each under a constant acceleration.

A node is (r, v, t), padded to eight numbers. The intervals have equal lengths in the regularised
time s, so they crowd near the primaries, and a pass that comes early is no harder than one on time.
"""

import math
from typing import Any

from lowthrust_nog._core.three_body.pulsation import COEFFICIENTS, INTERVAL, NEARNESS
from lowthrust_nog._generated.pulsating_steered import steered as steered_in_real_sky
from lowthrust_nog._generated.rotating_steered import steered
from lowthrust_nog._native.compiler import entry, helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import on_stack, pointer, shift

NODE, NODE_TIME = 8, 6
# A flown interval is the node that it reaches, that node's derivatives by the first node, and its
# derivatives by the acceleration. Each of those has seven rows of eight.
BY_NODE, BY_PUSH, FLOWN = NODE, 8 * NODE, 15 * NODE
_BY_TIME, _JACOBIAN = 7 * 6, 7 * 6 + 3


@helper
def _coefficients_at(cubics: Any, count: int, time: float, out: Any) -> None:
    """Write the coefficients of a `Pulsation` and then their rates. Its two ends last for ever."""
    place = min(time / INTERVAL, count) if time > 0.0 else 0.0
    index = min(int(place), count - 1)
    x, row = INTERVAL * (place - index), shift(cubics, 4 * COEFFICIENTS * index)
    for i in range(0, COEFFICIENTS, 8):
        cube, square = load(row, i), load(row, COEFFICIENTS + i)
        slope, value = load(row, 2 * COEFFICIENTS + i), load(row, 3 * COEFFICIENTS + i)
        store(out, i, combine((x**3, x * x, x, 1.0), (cube, square, slope, value)))
        store(out, COEFFICIENTS + i, combine((3 * x * x, 2 * x, 1.0), (cube, square, slope)))


@helper
def _rates(y: Any, push: Any, system: Any, width: int, jacobian: Any, out: Any) -> None:
    """Write the rates of a node and, if the `width` is FLOWN, those of its derivatives.

    `system` has the mass ratio, the cubics of a `Pulsation`, and the count of those.
    """
    (mass_ratio, cubics, count), lever = system, 1.0
    if count:
        coefficients = on_stack(2, COEFFICIENTS)
        _coefficients_at(cubics, count, y[NODE_TIME], coefficients)
        steered_in_real_sky(y, push, mass_ratio, coefficients, out, jacobian, width > NODE)
        lever = coefficients[NEARNESS]
    else:
        steered(y, push, mass_ratio, out, jacobian, width > NODE)
    out[7] = 0.0
    if width == NODE:
        return
    for part in (BY_NODE, BY_PUSH):
        upper = load(y, part), load(y, part + 8), load(y, part + 16)
        lower = load(y, part + 24), load(y, part + 32), load(y, part + 40)
        for i in range(7):
            j = shift(jacobian, 6 * i)
            row = combine((j[0], j[1], j[2], j[3], j[4], j[5]), upper + lower)
            if count and 3 <= i < 6:
                row = combine((1.0, jacobian[_BY_TIME + i - 3]), (row, load(y, part + 48)))
            store(out, part + 8 * i, row)
    for axis in range(3):
        out[BY_PUSH + 8 * (3 + axis) + axis] += lever * out[NODE_TIME]


@helper
def _runge_kutta(y: Any, push: Any, system: Any, h: float, width: int) -> None:
    """Advance y in place by one step of the classical method of fourth order."""
    rate, trial, total = on_stack(FLOWN), on_stack(FLOWN), on_stack(FLOWN)
    jacobian = on_stack(_JACOBIAN)
    for i in range(0, width, 8):
        store(trial, i, load(y, i))
        store(total, i, load(y, i))
    for weight, reach in ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0)):
        _rates(trial, push, system, width, jacobian, rate)
        for i in range(0, width, 8):
            store(total, i, combine((1.0, h * weight), (load(total, i), load(rate, i))))
            store(trial, i, combine((1.0, h * reach), (load(y, i), load(rate, i))))
    for i in range(0, width, 8):
        store(y, i, load(total, i))


@entry("void(f8[:, ::1], f8[:, ::1], f8[::1], f8, f8[:, ::1], f8[:, ::1], f8[:, ::1])")
def fly(
    nodes: Any, pushes: Any, lengths: Any, mass_ratio: float, cubics: Any, out: Any, rates: Any
) -> None:
    """Fly from each node for its length in s, in two steps. Write the rates at each end too.

    The rows of `out` have the length NODE, or FLOWN if the derivatives are wanted.
    """
    width, jacobian = out.shape[1], on_stack(_JACOBIAN)
    system = mass_ratio, pointer(cubics), len(cubics)
    for k in range(len(pushes)):
        y, push = shift(pointer(out), k * width), shift(pointer(pushes), 3 * k)
        for i in range(width):
            y[i] = nodes[k, i] if i < NODE else 0.0
        for i in range(7 * (width > NODE)):
            y[BY_NODE + 9 * i] = 1.0
        for _ in range(2):
            _runge_kutta(y, push, system, lengths[k] / 2, width)
        _rates(y, push, system, NODE, jacobian, shift(pointer(rates), k * NODE))


@entry("i8(f8[:, ::1], f8[:, ::1], f8, f8, UniTuple(f8, 4), UniTuple(f8, 3))")
def roll_out(nodes: Any, pushes: Any, h: float, mass_ratio: float, law: Any, limits: Any) -> int:
    """Fill in the nodes after the first, forward or backward, and return how many are valid.

    The `law` is an acceleration along the velocity, its growth with the time, and the two times
    between which it acts. The flight ends at the `limits`: a floor of each primary, and a time.
    """
    acceleration, growth, first, last = law
    circular = mass_ratio, pointer(nodes), 0  # It has no cubics, so the pointer is never read.
    for k in range(len(pushes)):
        y, push = shift(pointer(nodes), (k + 1) * NODE), shift(pointer(pushes), 3 * k)
        store(y, 0, load(pointer(nodes), k * NODE))
        elapsed, speed = abs(y[NODE_TIME]), math.sqrt(y[3] ** 2 + y[4] ** 2 + y[5] ** 2)
        size = acceleration / (1.0 - growth * (elapsed - first)) if first <= elapsed < last else 0.0
        for axis in range(3):
            push[axis] = size * y[3 + axis] / (speed + 1e-300)
        for _ in range(2):
            _runge_kutta(y, push, circular, h / 2, NODE)
        across = y[1] ** 2 + y[2] ** 2
        is_clear = (y[0] + mass_ratio) ** 2 + across > limits[0] ** 2
        is_clear &= (y[0] - 1.0 + mass_ratio) ** 2 + across > limits[1] ** 2
        if not (is_clear and abs(y[NODE_TIME]) < limits[2]):
            return k + 1
    return len(nodes)
