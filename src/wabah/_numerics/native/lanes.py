"""Arithmetic that writes LLVM instructions: a `Lanes` is one number for each of WIDTH runs.

Nothing is fused or reordered, so a run's result does not depend on its neighbours or on the processor's vector width.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from wabah._expressions.evaluation import OPERATORS, Arithmetic, chained
from wabah._expressions.stairs import Stairs

WIDTH = 16
INDEX = ir.IntType(64)
FLOATS, WORDS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(INDEX, WIDTH)
POINTER = FLOATS.as_pointer()


class Lanes:
    """Floats, flags from a comparison, or 64-bit words. A plain number stands for that number in every lane."""

    def __init__(self, code: "Code", value: Any) -> None:
        self.code, self.value = code, value

    def _emit(self, instruction: str, other: Any, flipped: bool = False) -> "Lanes":
        operands = [self.value, self.code.lanes(other, self.value.type).value]
        return Lanes(self.code, getattr(self.code.builder, instruction)(*operands[:: -1 if flipped else 1]))

    def _compare(self, relation: str, other: Any) -> "Lanes":
        return Lanes(self.code, self.code.builder.fcmp_ordered(relation, self.value, self.code.lanes(other).value))

    def __add__(self, other: Any) -> "Lanes":
        return self._emit("fadd" if self.value.type == FLOATS else "add", other)

    def __sub__(self, other: Any) -> "Lanes":
        return self._emit("fsub", other)

    def __rsub__(self, other: Any) -> "Lanes":
        return self._emit("fsub", other, flipped=True)

    def __mul__(self, other: Any) -> "Lanes":
        return self._emit("fmul", other)

    def __truediv__(self, other: Any) -> "Lanes":
        return self._emit("fdiv", other)

    def __and__(self, other: Any) -> "Lanes":
        return self._emit("and_", other)

    def __or__(self, other: Any) -> "Lanes":
        return self._emit("or_", other)

    def __xor__(self, other: Any) -> "Lanes":
        return self._emit("xor", other)

    def __lshift__(self, count: int) -> "Lanes":
        return self._emit("shl", count)

    def __rshift__(self, count: int) -> "Lanes":
        return self._emit("lshr", count)

    def __lt__(self, other: Any) -> "Lanes":
        return self._compare("<", other)

    def __le__(self, other: Any) -> "Lanes":
        return self._compare("<=", other)

    def __gt__(self, other: Any) -> "Lanes":
        return self._compare(">", other)

    def __ge__(self, other: Any) -> "Lanes":
        return self._compare(">=", other)

    def __neg__(self) -> "Lanes":
        return Lanes(self.code, self.code.builder.fneg(self.value))

    def __invert__(self) -> "Lanes":
        return self ^ 1

    def __abs__(self) -> "Lanes":
        return self.code.intrinsic("fabs", self)

    __radd__, __rmul__ = __add__, __mul__

    def where(self, yes: Any, no: Any) -> "Lanes":
        kind = yes.value.type if isinstance(yes, Lanes) else FLOATS
        return Lanes(
            self.code, self.code.builder.select(self.value, *(self.code.lanes(x, kind).value for x in (yes, no)))
        )

    def at_least(self, other: Any) -> "Lanes":
        """NaN stays NaN, here and in `at_most`."""
        return (self < other).where(other, self)

    def at_most(self, other: Any) -> "Lanes":
        return (self > other).where(other, self)

    def reread(self) -> "Lanes":
        """The same bits as words, or as floats."""
        return Lanes(self.code, self.code.builder.bitcast(self.value, WORDS if self.value.type == FLOATS else FLOATS))


class Rows:
    """An array of Lanes in memory."""

    def __init__(self, code: "Code", pointer: Any) -> None:
        self.code, self.pointer = code, pointer

    def after(self, row: Any, times: int = 1) -> "Rows":
        offset = INDEX(row * times) if isinstance(row, int) else self.code.builder.mul(row, INDEX(times))
        return Rows(self.code, self.code.builder.gep(self.pointer, [offset]))

    def __getitem__(self, row: Any) -> Lanes:
        return Lanes(self.code, self.code.builder.load(self.after(row).pointer, align=8))

    def __setitem__(self, row: Any, value: Any) -> None:
        self.code.builder.store(self.code.lanes(value).value, self.after(row).pointer, align=8)


class Cell:
    """A variable that a loop can change."""

    def __init__(self, code: "Code", initial: Any) -> None:
        self._code, initial = code, code.lanes(initial)
        with code.builder.goto_entry_block():
            self._place = code.builder.alloca(initial.value.type)
        self.set(initial)

    def get(self) -> Lanes:
        return Lanes(self._code, self._code.builder.load(self._place))

    def set(self, value: Lanes, where: Lanes | None = None) -> None:
        self._code.builder.store((value if where is None else where.where(value, self.get())).value, self._place)


class Code:
    """One function being written. It takes a count, and then arrays that do not overlap."""

    def __init__(self, module: ir.Module, name: str, arrays: int) -> None:
        self.function = ir.Function(module, ir.FunctionType(ir.VoidType(), [INDEX, *[POINTER] * arrays]), name)
        self.count, *pointers = self.function.args
        for pointer in pointers:
            pointer.add_attribute("noalias")
        self.arrays = [Rows(self, pointer) for pointer in pointers]
        self.builder = ir.IRBuilder(self.function.append_basic_block())
        body = self.function.append_basic_block()
        self.builder.branch(body)
        self.builder.position_at_end(body)

    def lanes(self, value: Any, kind: Any = FLOATS) -> Lanes:
        if isinstance(value, Lanes):
            return value
        return Lanes(self, ir.Constant(kind, [float(value) if kind == FLOATS else int(value)] * WIDTH))

    def intrinsic(self, name: str, *operands: Lanes) -> Lanes:
        module, full_name = self.function.module, f"llvm.{name}.v{WIDTH}f64"
        signature = ir.FunctionType(FLOATS, [FLOATS] * len(operands))
        function = module.globals.get(full_name) or ir.Function(module, signature, full_name)
        return Lanes(self, self.builder.call(function, [operand.value for operand in operands]))

    def call(self, other: "Code", *arrays: Rows) -> None:
        self.builder.call(other.function, [self.count, *(array.pointer for array in arrays)])

    def finish(self) -> None:
        self.builder.ret_void()

    @contextmanager
    def each(self, count: Any) -> Iterator[Any]:
        """A loop over 0, 1, … count - 1."""
        builder = self.builder
        with builder.goto_entry_block():
            counter = builder.alloca(INDEX)
        builder.store(INDEX(0), counter)
        limit = INDEX(count) if isinstance(count, int) else count
        with self._while(lambda: builder.icmp_signed("<", builder.load(counter), limit)):
            index = builder.load(counter)
            yield index
            builder.store(builder.add(index, INDEX(1)), counter)

    @contextmanager
    def while_any(self, flags: Callable[[], Lanes]) -> Iterator[Lanes]:
        """A loop that goes on while a flag is set in any lane. It gives the flags."""
        latest: list[Lanes] = []

        def is_any() -> Any:
            latest.append(flags())
            packed = ir.IntType(WIDTH)
            return self.builder.icmp_unsigned("!=", self.builder.bitcast(latest[0].value, packed), packed(0))

        with self._while(is_any):
            yield latest[0]

    @contextmanager
    def _while(self, condition: Callable[[], Any]) -> Iterator[None]:
        test, body, after = (self.function.append_basic_block() for _ in range(3))
        self.builder.branch(test)
        self.builder.position_at_end(test)
        self.builder.cbranch(condition(), body, after)
        self.builder.position_at_end(body)
        yield
        self.builder.branch(test)
        self.builder.position_at_end(after)

    @property
    def arithmetic(self) -> Arithmetic:
        """For `evaluate`."""

        def tanh(x: Lanes) -> Lanes:
            small = x * (1 - x * x * (1 / 3 - x * x * (2 / 15)))
            return (abs(x) < 5e-3).where(small, 1 - self.lanes(2) / (self.intrinsic("exp", 2 * x) + 1))

        return {
            **OPERATORS,
            **{op: (lambda x, op=op: self.intrinsic(op, x)) for op in ("exp", "log", "sqrt", "sin", "cos", "floor")},
            "mod": lambda a, b: a - b * self.intrinsic("floor", a / b),
            "column": self._level,
            "number": lambda value: self.lanes(OPERATORS["number"](value)),
            "pi": lambda: self.lanes(math.pi),
            "^": self._power,
            "tanh": tanh,
            "abs": abs,
            "min": lambda a, b: (b >= -math.inf).where(a.at_most(b), b),
            "max": lambda a, b: (b >= -math.inf).where(a.at_least(b), b),
            "if": Lanes.where,
            "and": chained(Lanes.__and__),
            "or": chained(Lanes.__or__),
        }

    def _level(self, stairs: Stairs, time: Lanes) -> Lanes:
        """By bisection, over a table padded to a power of two."""
        depth = len(stairs.breaks).bit_length()
        limits = (-math.inf, *stairs.breaks, *[math.inf] * (2**depth - len(stairs.breaks) - 1))
        place = self.lanes(0, WORDS)
        for bit in reversed(range(depth)):
            further = place + 2**bit
            place = (self._looked_up(f"breaks {stairs!r}", limits, further) <= time).where(further, place)
        return self._looked_up(f"levels {stairs!r}", stairs.levels, place)

    def _looked_up(self, label: str, table: Sequence[float], places: Lanes) -> Lanes:
        builder, module, label = self.builder, self.function.module, label.encode().hex()
        if label not in module.globals:
            kind = ir.ArrayType(ir.DoubleType(), len(table))
            stored = ir.GlobalVariable(module, kind, label)
            stored.initializer, stored.global_constant, stored.linkage = kind(list(table)), True, "internal"
        found = self.lanes(0).value
        for lane in map(INDEX, range(WIDTH)):
            address = builder.gep(module.globals[label], [INDEX(0), builder.extract_element(places.value, lane)])
            found = builder.insert_element(found, builder.load(address), lane)
        return Lanes(self, found)

    def _power(self, base: Lanes, exponent: Lanes) -> Lanes:
        whole = exponent.value.constant[0].constant if isinstance(exponent.value, ir.Constant) else None
        return (
            math.prod([base] * (int(whole) - 1), start=base)
            if whole in (2, 3, 4)
            else self.intrinsic("pow", base, exponent)
        )
