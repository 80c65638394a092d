"""Single machine instructions that Numba does not offer. For kernels only."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

I1, I32, I64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)
BYTE_POINTER = ir.IntType(8).as_pointer()


def call_llvm(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    """Emit a call to one of LLVM's own intrinsics."""
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def element_pointer(context: Any, builder: Any, signature: Any, arguments: Any, count: int) -> Any:
    """The address of `array[index]`, the first two arguments, where `count` elements are used."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    if count and context.enable_boundscheck:
        for edge in (index, builder.add(index, I64(count - 1))):
            cgutils.do_boundscheck(context, builder, edge, array.nitems)
    return builder.gep(array.data, [index])


def _word_operation(name: str, result: Any, *flags: Any) -> Callable[[Any], Any]:
    @intrinsic
    def operation(_typing: Any, word: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return call_llvm(builder, f"llvm.{name}.i64", I64, [arguments[0], *map(I1, flags)])

        return result(types.uint64), generate

    return operation


# Each takes a 64-bit word. The counts are int64, and 64 for a word of zeros.
popcount = _word_operation("ctpop", types.int64)
leading_zeros = _word_operation("ctlz", types.int64, 0)
trailing_zeros = _word_operation("cttz", types.int64, 0)
swap_bytes = _word_operation("bswap", types.uint64)


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start to load `array[index]`. An index out of bounds does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = element_pointer(context, builder, signature, arguments, 0)
        operands = [builder.bitcast(pointer, BYTE_POINTER), I32(0), I32(3), I32(1)]
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), operands)

    return types.void(array, index), generate


@intrinsic
def load_word(_typing: Any, data: Any, index: Any) -> Any:
    """The eight bytes from `data[index]` on, as a little-endian uint64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = element_pointer(context, builder, signature, arguments, 8)
        return builder.load(builder.bitcast(pointer, I64.as_pointer()), align=1)

    return types.uint64(data, index), generate


@intrinsic
def store_word(_typing: Any, data: Any, index: Any, word: Any) -> Any:
    """Write a little-endian uint64 over the eight bytes from `data[index]` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = element_pointer(context, builder, signature, arguments, 8)
        builder.store(arguments[2], builder.bitcast(pointer, I64.as_pointer()), align=1)

    return types.void(data, index, types.uint64), generate
