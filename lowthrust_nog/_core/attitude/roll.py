"""Choose the roll about the thrust that gives the arrays the most energy within a limit on rate.

The arrays face the Sun squarely when their axis is normal to it. The offset is the roll from that
ideal attitude. Half a turn more is as good, since the arrays turn about their axis. Where the ideal
rolls too fast to follow, dynamic programming over the offset decides whether to start early, to
lag, or to let the ideal come round to the other side.
"""

import math

import numpy as np

from lowthrust_nog._core.layout import Array

#: The offset's half turn has so many nodes. An error of half of their spacing costs 0.03% of power.
_NODES = 60
_OFFSETS = np.arange(_NODES) * math.pi / _NODES
#: A hard step is planned with its neighbours, as far as their spare roll adds up to this. That is
#: twice what the way back from the worst offset takes.
_ROOM = math.pi
#: A roll costs so many seconds of full power for each radian, which only settles ties.
_EFFORT = 1e-6


def power_share(offsets: Array, sun_sines: Array | float) -> Array:
    """Return the cosine of the Sun's angle from the normal of arrays that are turned to it."""
    return np.asarray(np.sqrt(np.maximum(1.0 - (sun_sines * np.sin(offsets)) ** 2, 0.0)))


def best_offsets(
    drifts: Array, limits: Array, sun_sines: Array, steps: Array, given: float | None = None
) -> Array:
    """Return the offset at each of n + 1 times.

    Args:
        drifts: The ideal attitude's roll in each of the n steps.
        limits: The greatest roll that each step allows.
        sun_sines: The sine of the angle between the thrust and the Sun, at each time.
        steps: Their lengths.
        given: The first offset, if it is not free.
    """
    needed, limits = _wrapped(drifts), np.minimum(limits, math.pi / 2)
    rolls, start, spare = needed.copy(), given or 0.0, limits - np.abs(needed)
    if given is not None:  # The way from there to the ideal attitude must be planned.
        spare[:1] = -1.0
    for first, last in _hard_stretches(spare):
        part, is_free = slice(first, last), (first == 0, last == len(steps))
        sines = sun_sines[first + 1 : last + 1]
        values = _values(needed[part], limits[part], sines, steps[part], is_free[1])
        offset = 0.0
        if is_free[0]:
            offset = start = float(_OFFSETS[np.argmax(values[0])]) if given is None else given
        for k, ahead in zip(range(first, last), values[1:], strict=True):
            rolls[k] = _best_roll(ahead, offset - needed[k], limits[k])
            offset += rolls[k] - needed[k]
    return np.asarray(start + np.append(0.0, np.cumsum(rolls - drifts)))


def _wrapped(angles: Array) -> Array:
    """Return the equivalent angles within a quarter turn of zero."""
    return np.asarray((angles + math.pi / 2) % math.pi - math.pi / 2)


def _hard_stretches(spare: Array) -> list[list[int]]:
    """Return the first and the last time's index of each stretch that must be planned."""
    gathered, hard = np.append(0.0, np.cumsum(np.maximum(spare, 0.0))), np.flatnonzero(spare < 0.0)
    firsts = np.maximum(np.searchsorted(gathered, gathered[hard] - _ROOM) - 1, 0)
    lasts = np.minimum(np.searchsorted(gathered, gathered[hard] + _ROOM), len(spare))
    stretches: list[list[int]] = []
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        if stretches and first <= stretches[-1][1]:
            stretches[-1][1] = last
        else:
            stretches.append([first, last])
    return stretches


def _values(needed: Array, limits: Array, sun_sines: Array, steps: Array, is_last: bool) -> Array:
    """Return the most energy that can be had from each time on, for each node of the offset.

    Unless the stretch ends at the arrival, it must end at the ideal attitude. So a radian of offset
    there costs as much as the whole stretch can give.
    """
    values = np.zeros((len(steps) + 1, _NODES))
    values[-1] = 0.0 if is_last else -steps.sum() * np.abs(_wrapped(_OFFSETS))
    values[1:] += steps[:, None] * power_share(_OFFSETS, sun_sines[:, None])
    for k in reversed(range(len(steps))):
        # From every node, the same rolls reach either a node or the limit.
        rolls = _candidates(-needed[k], limits[k])
        values[k] += _between(values[k + 1], _OFFSETS + (rolls - needed[k])[:, None]).max(axis=0)
    return values


def _best_roll(ahead: Array, unrolled: float, limit: float) -> float:
    """Return the best roll for a step that with none would end at the offset `unrolled`."""
    rolls = _candidates(unrolled, limit)
    return float(rolls[np.argmax(_between(ahead, unrolled + rolls) - _EFFORT * np.abs(rolls))])


def _candidates(unrolled: float, limit: float) -> Array:
    """Return the rolls at which a value that is linear between the nodes can be greatest."""
    to_nodes = _wrapped(_OFFSETS - unrolled)
    return np.append(to_nodes[np.abs(to_nodes) < limit], (-limit, limit))


def _between(values: Array, offsets: Array) -> Array:
    """Interpolate values at the nodes, which repeat every half turn."""
    places = offsets * (_NODES / math.pi)
    below = np.floor(places).astype(int)
    low, high = values.take(below, mode="wrap"), values.take(below + 1, mode="wrap")
    return np.asarray(low + (places - below) * (high - low))
