"""Table look-ups give the same lanes whichever instructions the processor has."""

import ctypes

import llvmlite.binding as llvm
import numpy as np
import pytest
from llvmlite import ir

from seqtrawl.jit import kernel
from seqtrawl.jit.shuffles import BYTES, I8, _emit_look_up, least, look_up_32, look_up_64
from seqtrawl.jit.vectors import load, store

TABLE, INDICES = np.random.default_rng(1).integers(0, 256, (2, 128), np.uint8)


@kernel
def use_all(table, indices, results):
    store(results, 0, look_up_32(table, 3, load(indices, 0)))
    store(results, 64, look_up_64(table, 3, load(indices, 0)))
    return least(load(indices, 0))


def test_on_this_processor():
    results = np.zeros(128, np.uint8)
    assert use_all(TABLE, INDICES, results) == INDICES[:64].min()
    assert list(results) == [*TABLE[3 + INDICES[:64] % 32], *TABLE[3 + INDICES[:64] % 64]]


def look_up_module(size, triple, features):
    module = ir.Module()
    signature = ir.FunctionType(ir.VoidType(), [I8.as_pointer(), BYTES.llvm.as_pointer()])
    function = ir.Function(module, signature, "look_up")
    builder = ir.IRBuilder(function.append_basic_block())
    table, lanes = function.args
    found = _emit_look_up(
        builder, table, size, builder.load(lanes, align=1), (triple, "", features)
    )
    builder.store(found, lanes, align=1)
    builder.ret_void()
    return llvm.parse_assembly(str(module))


@pytest.mark.parametrize("size", [32, 64])
@pytest.mark.parametrize("feature", ["", "ssse3", "avx2", "avx512bw", "avx512vbmi"])
def test_with_each_set_of_instructions(size, feature):
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if feature and not llvm.get_host_cpu_features().get(feature):
        pytest.skip(f"this processor lacks {feature}")
    features = f"+{feature}" if feature else ""
    machine = llvm.Target.from_default_triple().create_target_machine(features=features)
    engine = llvm.create_mcjit_compiler(look_up_module(size, "", features), machine)
    engine.finalize_object()
    signature = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)
    lanes = INDICES[:64].copy()
    signature(engine.get_function_address("look_up"))(TABLE.ctypes.data, lanes.ctypes.data)
    assert list(lanes) == list(TABLE[INDICES[:64] % size])


@pytest.mark.parametrize("size", [32, 64])
def test_neon_code_is_well_formed(size):
    module = look_up_module(size, "aarch64-unknown-linux-gnu", "+neon")
    module.verify()
    assert str(module).count(f"call <16 x i8> @llvm.aarch64.neon.tbl{size // 16}.v16i8") == 4
