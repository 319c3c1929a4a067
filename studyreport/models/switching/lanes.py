"""Eight numbers that compiled code works on at once, one for each of eight modes.

A loop over the modes is too short for the compiler to vectorise well, so the vectors are spelt out. LLVM turns them
into whatever the processor has. No position is checked: a row must be a multiple of `WIDTH` long.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

# Its own annotations take the typing context for an argument of the call.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic

WIDTH = 8
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
LANE = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


LANES = Lanes()
register_model(Lanes)(lambda manager, lanes: models.PrimitiveModel(manager, lanes, VECTOR))


def zeros_in_lanes(*shape: int) -> np.ndarray:
    """With the last axis lengthened to whole vectors, none of which straddles two of the processor's cache lines."""
    shape = (*shape[:-1], -(-shape[-1] // WIDTH) * WIDTH)
    memory = np.zeros(np.prod(shape) + WIDTH)
    start = -(memory.ctypes.data // memory.itemsize) % WIDTH
    return memory[start : start - WIDTH].reshape(shape)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, row, column = signature.args[:3]
    at = [context.cast(builder, *index, types.intp) for index in ((arguments[1], row), (arguments[2], column))]
    array = context.make_array(kind)(context, builder, arguments[0])
    return cgutils.get_item_pointer(context, builder, kind, array, at)


def _is_matrix(kind: Any) -> bool:
    return (kind.dtype, kind.ndim, kind.layout) == (types.float64, 2, "C")


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(
            builder.bitcast(_address(context, builder, signature, arguments), VECTOR.as_pointer()), align=8
        )

    return (LANES(matrix, row, column), generate) if _is_matrix(matrix) else None


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, arguments), VECTOR.as_pointer())
        builder.store(arguments[3], address, align=8)

    return (types.none(matrix, row, column, LANES), generate) if _is_matrix(matrix) else None


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return LANES(types.float64), lambda context, builder, signature, arguments: _spread(builder, *arguments)


@intrinsic
def spread_at(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """spread(matrix[row, column]), without the test for a negative position."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(builder, builder.load(_address(context, builder, signature, arguments)))

    return LANES(matrix, row, column), generate


def _spread(builder: Any, number: Any) -> Any:
    return _shuffled(builder, builder.insert_element(VECTOR(None), number, LANE(0)), [0] * WIDTH)


def _shuffled(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.VectorType(LANE, WIDTH)(order))


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


@intrinsic
def larger(_: Any, first: Any, second: Any) -> Any:
    return LANES(LANES, LANES), lambda context, builder, signature, arguments: _larger(builder, *arguments)


def _across_lanes(combine: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        [lanes] = arguments
        for distance in (4, 2, 1):
            lanes = combine(builder, lanes, _shuffled(builder, lanes, [lane ^ distance for lane in range(WIDTH)]))
        return builder.extract_element(lanes, LANE(0))

    return intrinsic(lambda _, lanes: (types.float64(LANES), generate))


total, largest = _across_lanes(ir.IRBuilder.fadd), _across_lanes(_larger)


def _define(operation: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    type_callable(operation)(lambda _: lambda first, second: LANES if first == second == LANES else None)
    lower_builtin(operation, Lanes, Lanes)(
        lambda context, builder, signature, arguments: instruction(builder, *arguments, flags=("contract",))
    )


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
