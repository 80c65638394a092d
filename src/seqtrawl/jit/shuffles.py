"""Vector operations that cross lanes: table look-ups and the least lane. For kernels only."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from seqtrawl.jit.intrinsics import I32, call_llvm, element_pointer
from seqtrawl.jit.vectors import VECTOR_BYTES, VectorType

I8 = ir.IntType(8)
BYTES = VectorType(types.uint8)
TABLE_BYTES = 16  # what one shuffle instruction reaches, before AVX-512 VBMI
X86_SHUFFLES = {  # by feature, widest first: the register's bytes and the instruction
    "+avx512bw": (64, "llvm.x86.avx512.pshuf.b.512"),
    "+avx2": (32, "llvm.x86.avx2.pshuf.b"),
    "+ssse3": (16, "llvm.x86.ssse3.pshuf.b.128"),
}


def _rearrange(builder: Any, left: Any, right: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(I32, len(lanes))(lanes))


def _load_table(builder: Any, pointer: Any, first: int, count: int, width: int) -> Any:
    """`count` bytes from `pointer[first]` on, repeated to fill `width` lanes."""
    address = builder.gep(pointer, [I32(first)])
    table = builder.load(builder.bitcast(address, ir.VectorType(I8, count).as_pointer()), align=1)
    return _rearrange(builder, table, table, [lane % count for lane in range(width)])


def _by_register(builder: Any, indices: Any, width: int, emit: Callable[[Any], Any]) -> Any:
    """Apply `emit` to each `width` lanes of the indices, and join the results."""
    pieces = [
        emit(_rearrange(builder, indices, indices, list(range(first, first + width))))
        for first in range(0, VECTOR_BYTES, width)
    ]
    while len(pieces) > 1:
        lanes = list(range(2 * pieces[0].type.count))
        pairs = zip(pieces[::2], pieces[1::2], strict=True)
        pieces = [_rearrange(builder, left, right, lanes) for left, right in pairs]
    return pieces[0]


def _emit_x86(builder: Any, pointer: Any, size: int, indices: Any, feature: str) -> Any:
    width, name = X86_SHUFFLES[feature]

    def emit(piece: Any) -> Any:
        result = None
        for first in range(0, size, TABLE_BYTES):
            table = _load_table(builder, pointer, first, TABLE_BYTES, width)
            found = call_llvm(builder, name, piece.type, [table, piece])
            reached = builder.icmp_signed(">", piece, piece.type([first - 1] * width))
            result = found if result is None else builder.select(reached, found, result)
        return result

    return _by_register(builder, indices, width, emit)


def _emit_look_up(builder: Any, pointer: Any, size: int, indices: Any, target: Any) -> Any:
    """Emit the best instructions for `target`: a triple, a CPU's name and its features."""
    triple, _, features = target
    features = features.split(",")
    indices = builder.and_(indices, BYTES.llvm([size - 1] * VECTOR_BYTES))
    if "+avx512vbmi" in features:
        table = _load_table(builder, pointer, 0, size, VECTOR_BYTES)
        return call_llvm(builder, "llvm.x86.avx512.permvar.qi.512", BYTES.llvm, [table, indices])
    for feature in X86_SHUFFLES:
        if feature in features:
            return _emit_x86(builder, pointer, size, indices, feature)
    if triple.startswith(("aarch64", "arm64")):
        tables = [
            _load_table(builder, pointer, first, TABLE_BYTES, TABLE_BYTES)
            for first in range(0, size, TABLE_BYTES)
        ]
        name = f"llvm.aarch64.neon.tbl{len(tables)}.v16i8"
        return _by_register(
            builder,
            indices,
            TABLE_BYTES,
            lambda piece: call_llvm(builder, name, piece.type, [*tables, piece]),
        )
    result = BYTES.llvm(ir.Undefined)
    for lane in map(I32, range(VECTOR_BYTES)):
        entry = builder.load(builder.gep(pointer, [builder.extract_element(indices, lane)]))
        result = builder.insert_element(result, entry, lane)
    return result


def _look_up(size: int) -> Callable[[Any, Any, Any], Any]:
    @intrinsic
    def look_up(_typing: Any, table: Any, first: Any, indices: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = element_pointer(context, builder, signature, arguments, size)
            target = context.codegen().magic_tuple()
            return _emit_look_up(builder, pointer, size, arguments[2], target)

        return BYTES(table, first, BYTES), generate

    return look_up


# `look_up_n(table, first, indices)` gives `table[first + index % n]` in each lane. All are uint8.
look_up_32 = _look_up(32)
look_up_64 = _look_up(64)


@intrinsic
def least(_typing: Any, vector: Any) -> Any:
    """The smallest lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.{'s' if vector.lane.signed else 'u'}min.{vector.suffix}"
        return call_llvm(builder, name, vector.llvm.element, list(arguments))

    return vector.lane(vector), generate
