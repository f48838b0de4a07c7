"""Eight doubles as one value, so that the sensitivity columns share each vector instruction.

LLVM splits the vector to fit the processor, so this works on any target.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

_VECTOR = ir.VectorType(ir.DoubleType(), 8)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _address(builder: Any, start: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(start, [offset]), _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, start: Any, offset: Any) -> Any:
    """start[offset : offset + 8]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(builder, *arguments), align=8)

    return _LANES(start, types.int64), emit


@intrinsic
def store(typing: Any, start: Any, offset: Any, value: Any) -> Any:
    """start[offset : offset + 8] = value"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(builder, *arguments[:2]), align=8)

    return types.void(start, types.int64, _LANES), emit


@intrinsic
def pack(typing: Any, values: Any) -> Any:
    """A tuple of eight numbers, as one value."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(_VECTOR, ir.Undefined)
        for i in range(8):
            value = builder.extract_value(arguments[0], i)
            vector = builder.insert_element(vector, value, _INDEX(i))
        return vector

    return _LANES(types.UniTuple(types.float64, 8)), emit


@intrinsic
def last_lane(typing: Any) -> Any:
    """(0, ..., 0, 1)"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.Constant(_VECTOR, [0.0] * 7 + [1.0])

    return _LANES(), emit


@intrinsic
def combine(typing: Any, weights: Any, vectors: Any) -> Any:
    """The sum of weights[i] * vectors[i], over two tuples of equal length."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        undefined = ir.Constant(_VECTOR, ir.Undefined)
        everywhere = ir.Constant(ir.VectorType(_INDEX, 8), [0] * 8)
        total = None
        for i in range(len(weights)):
            weight, vector = (builder.extract_value(argument, i) for argument in arguments)
            weight = builder.insert_element(undefined, weight, _INDEX(0))
            weight = builder.shuffle_vector(weight, undefined, everywhere)
            term = builder.fmul(weight, vector, flags=["contract"])
            total = term if total is None else builder.fadd(total, term, flags=["contract"])
        return total

    return _LANES(types.UniTuple(types.float64, len(weights)), vectors), emit
