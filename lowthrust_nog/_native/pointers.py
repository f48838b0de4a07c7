"""Raw pointers, which spare the step loop the reference counting of array slices."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.errors import RequireLiteralValue, TypingError
from numba.extending import intrinsic

_DOUBLES = types.CPointer(types.float64)
# One page of 4 kB. Windows grows a stack a page at a time, and a larger array could skip one.
MOST_ON_STACK = 512
# kernel(y, parameters, out, columns, smooth) -> H1
KERNEL_SIGNATURE = types.float64(_DOUBLES, _DOUBLES, _DOUBLES, types.int64, types.int64)


@intrinsic
def pointer(typing: Any, array: Any) -> Any:
    """The first element of a contiguous array. The caller keeps the array alive."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return _DOUBLES(array), emit


@intrinsic
def shift(typing: Any, start: Any, count: Any) -> Any:
    """The pointer `count` elements after `start`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return _DOUBLES(_DOUBLES, types.int64), emit


@intrinsic
def call(
    typing: Any, address: Any, y: Any, parameters: Any, out: Any, columns: Any, smooth: Any
) -> Any:
    """Call the kernel at `address`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [argument.type for argument in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.float64(types.int64, *KERNEL_SIGNATURE.args), emit


@intrinsic
def at_address(typing: Any, address: Any) -> Any:
    """The pointer whose address a double holds: exactly, since addresses have under 53 bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = builder.fptoui(arguments[0], ir.IntType(64))
        return builder.inttoptr(whole, context.get_value_type(_DOUBLES))

    return _DOUBLES(types.float64), emit


@intrinsic
def on_stack(typing: Any, rows: Any, columns: Any = 1) -> Any:
    """Allocate `rows` times `columns` doubles, which last until the calling function returns.

    Each size must be a number or a module's constant, so that the room grows with the layout that
    it holds. A size that is not known when the caller is compiled, or is too large, is an error.
    """
    sizes = [
        getattr(size, "literal_value", getattr(size, "value", size)) for size in (rows, columns)
    ]
    if not all(isinstance(size, int) for size in sizes):
        raise RequireLiteralValue("on_stack needs sizes that are constant integers")
    count = sizes[0] * sizes[1]
    if not (min(sizes) > 0 and count <= MOST_ON_STACK):
        raise TypingError(f"on_stack gives from 1 to {MOST_ON_STACK} doubles, and not {count}")

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(ir.DoubleType(), size=ir.IntType(64)(count))
        room.align = 64
        return room

    return _DOUBLES(rows, types.Omitted(1) if isinstance(columns, int) else columns), emit
