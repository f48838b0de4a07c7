"""Faster forms of two tools of the standard library, whose costs a short solve would feel."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

_Record = TypeVar("_Record")


def changed(record: _Record, **changes: Any) -> _Record:
    """Copy a dataclass with some fields changed, more quickly than `dataclasses.replace`.

    It skips `__init__`, so that must do nothing but set the fields.
    """
    names = record.__dataclass_fields__  # type: ignore[attr-defined]
    state = record.__dict__ | changes
    if len(state) > len(names):
        for name in state.keys() - names:
            if name in changes:
                raise TypeError(f"{type(record).__name__} has no field {name!r}")
            del state[name]  # This is a cached property, which the copy must compute anew.
    copy = object.__new__(type(record))
    object.__setattr__(copy, "__dict__", state)
    return copy


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """A cached property with no lock, as in Python 3.12.

        Earlier versions share one lock among all the instances of a class.
        """

        def __init__(self, function: Callable[[Any], Any]) -> None:
            self._function, self.__doc__ = function, function.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self._function.__name__] = self._function(instance)
            return value
