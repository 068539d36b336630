"""Sixteen 32-bit floats that a compiled loop works on at once (SIMD).

LLVM vectorises a long, plain loop by itself, but not the short and scattered ones over a streak's pixels. It also picks
between its vector and scalar versions by where the arrays lie in memory, and the two need not round alike. Lanes always
take one path, and LLVM fits them to whatever vector registers the processor has.

Each function's body says what it does, and runs under NUMBA_DISABLE_JIT. The builder above it makes its machine code.
Lanes take + - * / and abs(), among themselves and with numbers. Arrays are float32, of two dimensions, with contiguous
rows, and no index is checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES, SIDE = 16, 4  # the second is the side of a square of as many
Lanes = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

_VECTOR, _ROW_OF_SQUARE, _INDEX = (
    ir.VectorType(ir.FloatType(), LANES),
    ir.VectorType(ir.FloatType(), SIDE),
    ir.IntType(32),
)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def aligned_empty(*shape: int) -> NDArray[np.float32]:
    """An array that starts on a cache line. Lanes that straddle two lines load at half the speed."""
    buffer = np.empty(math.prod(shape) + LANES, np.float32)
    start = -buffer.ctypes.data // 4 % LANES
    return buffer[start : start + math.prod(shape)].reshape(shape)


def aligned_zeros(*shape: int) -> NDArray[np.float32]:
    array = aligned_empty(*shape)
    array.fill(0)
    return array


class _Code:
    """The arguments of one call, and the instructions that work on them."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.kinds, self.values = context, builder, signature.args, values

    def lanes(self, argument: int) -> Any:
        """A number is spread to every lane."""
        value, kind = self.values[argument], self.kinds[argument]
        if kind == _LANES:
            return value
        number = self.context.cast(self.builder, value, kind, types.float32)
        first = self.builder.insert_element(_VECTOR(ir.Undefined), number, _INDEX(0))
        return self.shuffle(first, first, [0] * LANES)

    def shuffle(self, first: Any, second: Any, picks: Any) -> Any:
        return self.builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(picks))(list(picks)))

    def address(self, of: Any, down: int = 0, column: Any = None) -> Any:
        """In the array that comes first among the arguments, at the row and column that follow it."""
        context, builder, kind = self.context, self.builder, self.kinds[0]
        row = builder.add(context.cast(builder, self.values[1], self.kinds[1], types.intp), cgutils.intp_t(down))
        column = column or context.cast(builder, self.values[2], self.kinds[2], types.intp)
        array = context.make_array(kind)(context, builder, self.values[0])
        return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, [row, column]), of.as_pointer())

    def call(self, name: str, argument: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}.v{LANES}f32")
        return self.builder.call(function, [argument])

    def choose(self, test: str, first: Any, second: Any, if_so: Any, if_not: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered(test, first, second), if_so, if_not)


def _compiles_to(build: Callable[[_Code], Any], result: Any = _LANES) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        def typer(a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
            is_ours = function.__module__ == __name__ or _LANES in (a, b)
            is_fit = not isinstance(a, types.Array) or (a.dtype, a.ndim, a.layout) == (types.float32, 2, "C")
            return result if is_ours and is_fit else None

        def lower(context: Any, *call: Any) -> Any:
            made = build(_Code(context, *call))
            return context.get_dummy_value() if result == types.none else made

        type_callable(function)(lambda _: typer)
        pairs = [(_LANES,), (_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)]
        for kinds in [(types.VarArg(types.Any),)] if function.__module__ == __name__ else pairs:
            lower_builtin(function, *kinds)(lower)
        return function

    return register


def _arithmetic(instruction: str) -> Callable[[_Code], Any]:
    return lambda code: getattr(code.builder, instruction)(code.lanes(0), code.lanes(1))


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _prefix in ("", "i"):
        _compiles_to(_arithmetic(_instruction))(getattr(operator, _prefix + _name))
_compiles_to(lambda code: code.call("fabs", code.lanes(0)))(abs)


@_compiles_to(lambda code: code.lanes(0))
def spread(number: float) -> Lanes:
    return np.full(LANES, number, np.float32)


@_compiles_to(lambda code: code.call("sqrt", code.lanes(0)))
def root(values: Lanes) -> Lanes:
    return np.sqrt(values)


@_compiles_to(lambda code: code.choose("<", *[code.lanes(0), code.lanes(1)] * 2))
def lesser(first: Lanes, second: Lanes | float) -> Lanes:
    return np.minimum(first, second)


@_compiles_to(lambda code: code.choose(">", *[code.lanes(0), code.lanes(1)] * 2))
def greater(first: Lanes, second: Lanes | float) -> Lanes:
    return np.maximum(first, second)


def _within(code: _Code) -> Any:
    values, bound = code.lanes(0), code.lanes(1)
    values = code.choose("<", values, bound, values, bound)
    return code.choose(">", *[values, code.builder.fneg(bound)] * 2)


@_compiles_to(_within)
def within(values: Lanes, bound: float) -> Lanes:
    return np.clip(values, -bound, bound)


@_compiles_to(lambda code: code.choose(">", code.lanes(0), _VECTOR(None), code.lanes(1), code.lanes(2)))
def if_positive(test: Lanes, if_so: Lanes | float, if_not: Lanes | float) -> Lanes:
    return np.where(test > 0, if_so, if_not)


@_compiles_to(lambda code: code.builder.load(code.address(_VECTOR), align=4))
def load(array: Lanes, row: int, column: int) -> Lanes:
    return array[row, column : column + LANES].copy()


@_compiles_to(lambda code: code.builder.store(code.lanes(3), code.address(_VECTOR), align=4), types.none)
def store(array: Lanes, row: int, column: int, values: Lanes | float) -> None:
    array[row, column : column + LANES] = values


def _load_square(code: _Code) -> Any:
    rows = [code.builder.load(code.address(_ROW_OF_SQUARE, down), align=4) for down in range(SIDE)]
    return code.shuffle(code.shuffle(*rows[:2], range(8)), code.shuffle(*rows[2:], range(8)), range(LANES))  # type: ignore[call-arg]


@_compiles_to(_load_square)
def load_square(array: Lanes, row: int, column: int) -> Lanes:
    return array[row : row + SIDE, column : column + SIDE].flatten()


def _store_square(code: _Code) -> None:
    for down in range(SIDE):
        row = code.shuffle(code.lanes(3), code.lanes(3), range(SIDE * down, SIDE * (down + 1)))
        code.builder.store(row, code.address(_ROW_OF_SQUARE, down), align=4)


@_compiles_to(_store_square, types.none)
def store_square(array: Lanes, row: int, column: int, values: Lanes) -> None:
    array[row : row + SIDE, column : column + SIDE] = values.reshape(SIDE, SIDE)


def _add_at(code: _Code) -> None:
    builder = code.builder
    columns = builder.fptosi(code.lanes(2), ir.VectorType(_INDEX, LANES))
    for lane in map(_INDEX, range(LANES)):
        address = code.address(ir.FloatType(), 0, builder.sext(builder.extract_element(columns, lane), cgutils.intp_t))
        builder.store(builder.fadd(builder.load(address), builder.extract_element(code.lanes(3), lane)), address)


@_compiles_to(_add_at, types.none)
def add_at(array: Lanes, row: int, columns: Lanes, values: Lanes) -> None:
    np.add.at(array[row], columns.astype(int), values)


def _total(code: _Code) -> Any:
    sums, width = code.lanes(0), LANES
    while width := width // 2:
        sums = code.builder.fadd(*(code.shuffle(sums, sums, range(at, at + width)) for at in (0, width)))
    return code.builder.fpext(code.builder.extract_element(sums, _INDEX(0)), ir.DoubleType())


@_compiles_to(_total, types.float64)
def total(values: Lanes) -> float:
    return float(values.sum())


def _totals(code: _Code) -> Any:
    """Each step adds the halves of every partial sum, and so packs two vectors into one."""
    builder, width = code.builder, LANES
    vectors = [each for row in code.values for each in cgutils.unpack_tuple(builder, row)]
    while width := width // 2:
        halves = [[at for at in range(2 * LANES) if at // width % 2 == half] for half in (0, 1)]
        pairs = zip(vectors[::2], vectors[1::2], strict=True)
        vectors = [builder.fadd(*(code.shuffle(first, second, half) for half in halves)) for first, second in pairs]
    return vectors[0]


@_compiles_to(_totals)
def totals(*square: tuple[Lanes, Lanes, Lanes, Lanes]) -> Lanes:
    """The total of each of four rows of four lanes, as one square."""
    return np.sum(square, axis=2).ravel()
