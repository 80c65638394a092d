"""64-byte vectors of integers, as values inside kernels.

LLVM maps a vector to one AVX-512 register, or to several narrower ones on other processors.
The lane type is that of the array or scalar that made the vector. `+ - * & | ^ << >> ~` work lane
by lane, also with a scalar on the right, and a shift must stay below the lane's width.
A comparison gives a uint64 with one bit a lane, the first lane lowest.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from seqtrawl.jit.intrinsics import I1, I32, I64, call_llvm, element_pointer

Vector = Any  # for annotations
VECTOR_BYTES = 64


class VectorType(types.Type):
    def __init__(self, lane: Any) -> None:
        self.lane = lane
        self.count = VECTOR_BYTES * 8 // lane.bitwidth
        self.llvm = ir.VectorType(ir.IntType(lane.bitwidth), self.count)
        self.suffix = f"v{self.count}i{lane.bitwidth}"
        super().__init__(name=f"Vector({lane})")


@register_model(VectorType)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, vector: VectorType) -> Any:
    if isinstance(given, VectorType):
        return value
    lane = context.cast(builder, value, given, vector.lane)
    first = builder.insert_element(vector.llvm(ir.Undefined), lane, I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(I32, vector.count)(None))


def _define(function: Any, emit: Callable[..., Any], result: Any = None) -> None:
    """Teach Numba `function(vector, vector or scalar)`; `emit` builds it from two vectors."""

    @type_callable(function)
    def infer(_typing: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            if isinstance(left, VectorType) and (right == left or isinstance(right, types.Integer)):
                return result or left
            return None

        return typer

    @lower_builtin(function, VectorType, types.Any)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, other = signature.args
        right = _as_vector(context, builder, arguments[1], other, vector)
        return emit(builder, vector, arguments[0], right)


def _instruction(unsigned: str, signed: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        name = signed if vector.lane.signed else unsigned
        if name.startswith("llvm."):
            return call_llvm(builder, f"{name}.{vector.suffix}", vector.llvm, [left, right])
        return getattr(builder, name)(left, right)

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        compare = builder.icmp_signed if vector.lane.signed else builder.icmp_unsigned
        bits = builder.bitcast(compare(symbol, left, right), ir.IntType(vector.count))
        return builder.zext(bits, I64)

    return emit


def minimum(left: Vector, right: Vector) -> Vector:
    """The smaller of each pair of lanes."""


def maximum(left: Vector, right: Vector) -> Vector:
    """The larger of each pair of lanes."""


def saturating_add(left: Vector, right: Vector) -> Vector:
    """Sums that stop at the lane's limits."""


def saturating_subtract(left: Vector, right: Vector) -> Vector:
    """Differences that stop at the lane's limits."""


for _name in ("add", "sub", "mul", "and_", "or_", "xor", "lshift", "rshift"):
    _emit = _instruction(
        *{"lshift": ("shl", "shl"), "rshift": ("lshr", "ashr")}.get(_name, (_name, _name))
    )
    _define(getattr(operator, _name), _emit)
    _define(getattr(operator, "i" + _name.rstrip("_")), _emit)
for _name, _symbol in {
    "eq": "==",
    "ne": "!=",
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
}.items():
    _define(getattr(operator, _name), _comparison(_symbol), types.uint64)
_define(minimum, _instruction("llvm.umin", "llvm.smin"))
_define(maximum, _instruction("llvm.umax", "llvm.smax"))
_define(saturating_add, _instruction("llvm.uadd.sat", "llvm.sadd.sat"))
_define(saturating_subtract, _instruction("llvm.usub.sat", "llvm.ssub.sat"))


@type_callable(operator.invert)
def _infer_invert(_typing: Any) -> Any:
    return lambda vector: vector if isinstance(vector, VectorType) else None


@lower_builtin(operator.invert, VectorType)
def _invert(_context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.xor(arguments[0], signature.return_type.llvm(-1))


def _lane_flags(builder: Any, mask: Any, vector: VectorType) -> Any:
    bits = builder.trunc(mask, ir.IntType(vector.count))
    return builder.bitcast(bits, ir.VectorType(I1, vector.count))


@intrinsic
def splat(_typing: Any, scalar: Any) -> Any:
    """A vector with `scalar` in every lane. Cast the scalar to choose the lane type."""
    vector = VectorType(types.unliteral(scalar))

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _as_vector(context, builder, arguments[0], scalar, vector)

    return vector(scalar), generate


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    """The 64 bytes from `array[index]` on."""
    vector = VectorType(array.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = element_pointer(context, builder, signature, arguments, vector.count)
        return builder.load(builder.bitcast(pointer, vector.llvm.as_pointer()), align=1)

    return vector(array, index), generate


@intrinsic
def load_widened(_typing: Any, array: Any, index: Any, lane: Any) -> Any:
    """Elements from `array[index]` on, widened to fill a vector of `lane`, such as `u64`."""
    vector = VectorType(lane.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = element_pointer(context, builder, signature, arguments, vector.count)
        narrow = ir.VectorType(ir.IntType(array.dtype.bitwidth), vector.count)
        values = builder.load(builder.bitcast(pointer, narrow.as_pointer()), align=1)
        return (builder.sext if array.dtype.signed else builder.zext)(values, vector.llvm)

    return vector(array, index, lane), generate


@intrinsic
def store(_typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector from `array[index]` on. A narrower array takes each lane's low bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = element_pointer(context, builder, signature, arguments, vector.count)
        stored = ir.VectorType(ir.IntType(array.dtype.bitwidth), vector.count)
        values = builder.trunc(arguments[2], stored)
        builder.store(values, builder.bitcast(pointer, stored.as_pointer()), align=1)

    return types.void(array, index, vector), generate


@intrinsic
def gather_words(_typing: Any, data: Any, indices: Any) -> Any:
    """For each of eight 64-bit indices, the eight bytes from `data[index]` on, big-endian."""
    vector = VectorType(types.uint64)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        words = vector.llvm(ir.Undefined)
        for lane in map(I32, range(vector.count)):
            place = (arguments[0], builder.extract_element(arguments[1], lane))
            pointer = element_pointer(context, builder, types.void(data, types.int64), place, 8)
            word = builder.load(builder.bitcast(pointer, I64.as_pointer()), align=1)
            words = builder.insert_element(words, word, lane)
        return call_llvm(builder, f"llvm.bswap.{vector.suffix}", vector.llvm, [words])

    return vector(data, indices), generate


@intrinsic
def lane(_typing: Any, vector: Any, index: Any) -> Any:
    """One lane's value."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return vector.lane(vector, types.int64), generate


@intrinsic
def select(_typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Lanes of `chosen` where the mask has a bit, and elsewhere `otherwise`, perhaps a scalar."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        rest = _as_vector(context, builder, arguments[2], otherwise, chosen)
        return builder.select(_lane_flags(builder, arguments[0], chosen), arguments[1], rest)

    return chosen(types.uint64, chosen, otherwise), generate


@intrinsic
def popcounts(_typing: Any, vector: Any) -> Any:
    """The count of set bits in each lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return call_llvm(builder, f"llvm.ctpop.{vector.suffix}", vector.llvm, list(arguments))

    return vector(vector), generate


@intrinsic
def reinterpret(_typing: Any, vector: Any, lane: Any) -> Any:
    """The same 64 bytes as lanes of another type, such as `u8`."""
    result = VectorType(lane.dtype)

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], result.llvm)

    return result(vector, lane), generate
