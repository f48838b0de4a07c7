"""Scratch arrays on the stack have the size that is asked for, and it is checked on compiling."""

import re

import numba
import pytest
from numba.core.errors import TypingError

from lowthrust_nog._native.pointers import MOST_ON_STACK, call, on_stack

ROWS, TOO_MANY = 25, MOST_ON_STACK + 1


def test_the_room_is_the_product_of_the_sizes():
    @numba.njit("f8(i8)")
    def lend(address):
        return call(address, on_stack(ROWS), on_stack(ROWS, 8), on_stack(3), 0, 0)

    sizes = re.findall(r"alloca \[(\d+) x double\]", lend.inspect_llvm(lend.signatures[0]))
    assert set(map(int, sizes)) == {25, 200, 3}


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda count: on_stack(count)[0], "constant integers"),
        (lambda count: on_stack(ROWS, count)[0], "constant integers"),
        (lambda count: on_stack(TOO_MANY)[0], f"not {TOO_MANY}"),
        (lambda count: on_stack(ROWS, ROWS)[0], "not 625"),
        (lambda count: on_stack(0)[0], "not 0"),
        (lambda count: on_stack()[0], "rows"),
    ],
)
def test_a_size_that_is_unknown_or_out_of_range_does_not_compile(function, message):
    with pytest.raises((TypingError, TypeError), match=message):
        numba.njit("f8(i8)")(function)
