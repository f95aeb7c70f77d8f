"""From LLVM instructions to a function that takes NumPy arrays."""

import ctypes
import sys
import threading
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding, ir

from wabah._numerics.graph import Array
from wabah._numerics.native.cache import cached
from wabah._numerics.native.lanes import INDEX, POINTER, WIDTH, Code

# LLVM's engines are not safe to build from two threads at once.
COMPILING = threading.RLock()
_C_FUNCTIONS = ("exp", "exp2", "log", "sin", "cos", "pow", "sqrt", "floor", "memcpy", "memset")


class Kernel:
    """Calls `body` for each group of WIDTH runs, without holding the GIL."""

    def __init__(self, body: Code) -> None:
        module, count = body.function.module, len(body.arrays)
        entry = ir.Function(module, ir.FunctionType(ir.VoidType(), [INDEX, INDEX, *[POINTER, INDEX] * count]), "entry")
        groups, passed, *rest = entry.args
        builder = ir.IRBuilder(first := entry.append_basic_block())
        builder.branch(loop := entry.append_basic_block())
        builder.position_at_end(loop)
        group = builder.phi(INDEX)
        arrays = [
            builder.gep(start, [builder.mul(group, rows)]) for start, rows in zip(rest[::2], rest[1::2], strict=True)
        ]
        builder.call(body.function, [passed, *arrays])
        group.add_incoming(INDEX(0), first)
        group.add_incoming(following := builder.add(group, INDEX(1)), loop)
        builder.cbranch(builder.icmp_signed("<", following, groups), loop, end := entry.append_basic_block())
        ir.IRBuilder(end).ret_void()
        body.function.linkage = "internal"
        with COMPILING:
            self._engine = _engine(str(module))
            address = self._engine.get_function_address("entry")
        self._entry = ctypes.CFUNCTYPE(
            None, ctypes.c_int64, ctypes.c_int64, *[ctypes.c_void_p, ctypes.c_int64] * count
        )(address)

    def __call__(self, count: int, *arrays: Array) -> None:
        """An array is (groups, rows, WIDTH), or (1, rows, WIDTH) if all the groups share it."""
        assert all(array.flags.c_contiguous and array.dtype == float and array.shape[2] == WIDTH for array in arrays)
        places = [number for a in arrays for number in (a.ctypes.data, a.shape[1] * (len(a) > 1))]
        self._entry(max(map(len, arrays)), count, *places)


def grouped(table: Array) -> Array:
    """From one row a run to (groups, rows, WIDTH). The last run is repeated to fill its group."""
    filled = np.concatenate([table, table[-1:].repeat(-len(table) % WIDTH, axis=0)])
    return filled.reshape(len(filled) // WIDTH, WIDTH, table.shape[1]).transpose(0, 2, 1).astype(float, order="C")


def ungrouped(groups: Array, runs: int) -> Array:
    return groups.transpose(0, 2, 1).reshape(len(groups) * WIDTH, groups.shape[1])[:runs]


def blank(runs: int, rows: int) -> Array:
    """Rows begin on cache lines, which nearly halves the cost of reading them."""
    shape = (-(-runs // WIDTH), rows, WIDTH)
    memory = np.zeros(int(np.prod(shape)) + 8)
    skipped = -memory.ctypes.data % 64 // 8
    return memory[skipped : skipped + len(memory) - 8].reshape(shape)


def _engine(source: str) -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    if sys.platform == "win32":  # Other C runtimes in the process must not be the ones that LLVM finds.
        for library, name in (*(("ucrtbase", name) for name in _C_FUNCTIONS), ("ntdll", "__chkstk")):
            if function := getattr(ctypes.CDLL(library), name, None):
                binding.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)
    try:
        processor, features = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    except RuntimeError:
        processor, features = "generic", ""
    target = binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    machine = target.create_target_machine(processor, features, opt=2, reloc=relocation, jit=True)

    def compile_source() -> bytes:
        module = binding.parse_assembly(source)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        builder = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=1))
        builder.getModulePassManager().run(module, builder)
        return machine.emit_object(module)

    code = cached(f"{llvmlite.__version__} {machine.triple} {processor} {features}\n{source}", compile_source)
    empty = binding.parse_assembly("")
    empty.triple = machine.triple
    engine = binding.create_mcjit_compiler(empty, machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine
