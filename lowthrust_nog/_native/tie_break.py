"""The kernels' look-up in the table of a tie-break, which follows their other parameters.

The table is a count, and then a row for each burn in the order of longitude: the centre, the
height and the bend of a parabola. `_core.dynamics.tie_break` tells what it is for.
"""

from typing import Any

from lowthrust_nog._native.compiler import helper


@helper
def highest_parabola(table: Any, longitude: float) -> tuple[float, float, float]:
    """Of the two rows on either side of the longitude; zeros if the table has none."""
    count = int(table[0])
    if count == 0:
        return 0.0, 0.0, 0.0
    low, high = 0, count - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table[1 + 3 * middle] < longitude else (low, middle)
    i, j = 1 + 3 * low, 1 + 3 * high
    before = table[i + 1] - table[i + 2] * (longitude - table[i]) ** 2
    if table[j + 1] - table[j + 2] * (longitude - table[j]) ** 2 > before:
        i = j
    return table[i], table[i + 1], table[i + 2]
