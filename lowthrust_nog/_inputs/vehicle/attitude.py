"""The body axes of the engine and of the arrays, and how fast the body may turn."""

from __future__ import annotations

from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record, call_repr, without_units
from lowthrust_nog._inputs.values.typed_text import plain_text

_AXES = [sign + letter for letter in "XYZ" for sign in "+-"]


class Attitude(Frozen):
    """How the spacecraft is turned to follow the thrust and to keep its arrays on the Sun.

    The attitude is planned for the finished transfer, and does not change it.

    Args:
        thrust_axis: The body axis along which the engine pushes the spacecraft, as "+X" or "-Z".
        array_axis: The body axis about which the arrays turn, at a right angle to `thrust_axis`.
        maximum_rate: The greatest rate of the body's rotation, about any axis; held in deg/s.

    Example:
        >>> Attitude("+Z", "+Y", 0.15 * u.deg / u.s)
        Attitude(thrust_axis='+Z', array_axis='+Y', maximum_rate=0.15 deg/s)
    """

    thrust_axis: str
    array_axis: str
    maximum_rate: u.Quantity

    def __init__(self, thrust_axis: str, array_axis: str, maximum_rate: u.Quantity) -> None:
        checks = Checks()
        checks.require(thrust_axis=thrust_axis, array_axis=array_axis, maximum_rate=maximum_rate)
        thrust = _axis(checks, "thrust_axis", thrust_axis)
        array = _axis(checks, "array_axis", array_axis)
        if thrust and array and thrust[1] == array[1]:
            checks.fault(
                f"thrust_axis = {thrust!r} and array_axis = {array!r} are not at right angles: "
                "give two different axes"
            )
        rate = checks.quantity("maximum_rate", maximum_rate, positive=True)
        checks.close()
        self._set(thrust_axis=thrust, array_axis=array, maximum_rate=rate)

    @property
    def _body_axes(self) -> np.ndarray:
        """The rows are the thrust's axis, the arrays' axis and their cross product, in the body."""
        thrust, array = (
            (1.0 if axis[0] == "+" else -1.0) * np.eye(3)["XYZ".index(axis[1])]
            for axis in (self.thrust_axis, self.array_axis)
        )
        return np.array([thrust, array, np.cross(thrust, array)])

    def _to_record(self) -> Record:
        return without_units(vars(self))

    def __repr__(self) -> str:
        return call_repr("Attitude", vars(self))


def _axis(checks: Checks, key: str, value: Any) -> str | None:
    """Return an axis as a sign and a capital letter. With no sign it is the positive one."""
    if not checks.present(value):
        return None
    word = plain_text(value).upper().replace(" ", "") if isinstance(value, str) else ""
    for axis in (word, f"+{word}"):
        if axis in _AXES:
            return axis
    checks.fault(f"{key} = {shown(value)} is not a body axis: use one of {', '.join(_AXES)}")
    return None
