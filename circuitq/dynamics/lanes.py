"""Vector instructions for the kernel: each acts on one slot of a work array, for several trajectories at once.

A slot is `len(lanes)` adjacent numbers, one for each trajectory. The tuple `lanes` carries only that width, which
must be known when compiling. The instructions are written as LLVM vectors, since a compiler does not find them in
loops this short, and has no vector sine or logarithm to call. No lane ever sees another, so a trajectory is the
same whatever the width and whoever its neighbours are.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_SINE = [(-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(10)]
_ATANH = [1 / (2 * k + 1) for k in range(5)]
_ONE, _ROOT_HALF = 0x3F800000, 0x3F3504F3


class Vectors:
    """Writes arithmetic on vectors of one width, of 64 or 32 bits each."""

    def __init__(self, builder: Any, width: int, size: int = 64) -> None:
        self.do, self.width, self.size = builder, width, size
        self.real = ir.VectorType(ir.DoubleType() if size == 64 else ir.FloatType(), width)
        self.bits = ir.VectorType(ir.IntType(size), width)

    def _place(self, array: Any, slot: Any, offset: int, kind: Any) -> Any:
        slot = self.do.zext(slot, ir.IntType(64)) if slot.type.width < 64 else slot
        index = self.do.mul(self.do.add(slot, slot.type(offset)), slot.type(self.width))
        return self.do.bitcast(self.do.gep(array, [index]), kind.as_pointer())

    def load(self, array: Any, slot: Any, offset: int = 0, kind: Any = None) -> Any:
        """A slot's numbers, or its bits if that is the `kind`."""
        return self.do.load(self._place(array, slot, offset, kind or self.real), align=8)

    def store(self, value: Any, array: Any, slot: Any, offset: int = 0) -> None:
        """Write a slot."""
        self.do.store(value, self._place(array, slot, offset, value.type), align=8)

    def spread(self, scalar: Any) -> Any:
        """One number in every lane."""
        first = self.do.insert_element(self.real(None), scalar, ir.IntType(32)(0))
        return self.do.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), self.width)(None))

    def constant(self, value: float | int) -> Any:
        """A float in every lane, or the bits of an int."""
        return (self.real if isinstance(value, float) else self.bits)([value] * self.width)

    def call(self, name: str, *values: Any) -> Any:
        """One of LLVM's own functions."""
        values = tuple(self.constant(value) if isinstance(value, float) else value for value in values)
        kind = ir.FunctionType(self.real, [self.real] * len(values))
        function = cgutils.get_or_insert_function(self.do.module, kind, f"llvm.{name}.v{self.width}f{self.size}")
        return self.do.call(function, values)

    def polynomial(self, coefficients: Sequence[float], x: Any) -> Any:
        """Estrin's scheme, whose steps need not wait for each other."""
        terms = [self.constant(value) for value in coefficients]
        while len(terms) > 1:
            pairs = [self.call("fmuladd", high, x, low) for low, high in zip(terms[::2], terms[1::2], strict=False)]
            terms, x = pairs + terms[2 * len(pairs) :], self.do.fmul(x, x)
        return terms[0]

    def sinpi(self, x: Any) -> Any:
        """sin(πx), to rounding."""
        do = self.do
        whole = self.call("rint", x)
        rest, even = do.fsub(x, whole), self.call("rint", do.fmul(whole, self.constant(0.5)))
        odd = self.call("fabs", self.call("fmuladd", even, -2.0, whole))
        signed = do.fmul(rest, self.call("fmuladd", odd, -2.0, 1.0))
        return do.fmul(signed, self.polynomial(_SINE[: 10 if self.size == 64 else 6], do.fmul(rest, rest)))

    def log_fraction(self, x: Any) -> Any:
        """ln(x/2³¹) in 32 bits, as e·ln 2 + 2 atanh((m − 1)/(m + 1)) with m near 1."""
        do, one = self.do, self.constant(1.0)
        bits = do.add(do.bitcast(x, self.bits), self.constant(_ONE - _ROOT_HALF))
        exponent = do.sitofp(do.sub(do.lshr(bits, self.constant(23)), self.constant(127 + 31)), self.real)
        near = do.bitcast(do.add(do.and_(bits, self.constant(2**23 - 1)), self.constant(_ROOT_HALF)), self.real)
        ratio = do.fdiv(do.fsub(near, one), do.fadd(near, one))
        series = do.fmul(do.fadd(ratio, ratio), self.polynomial(_ATANH, do.fmul(ratio, ratio)))
        return self.call("fmuladd", exponent, math.log(2), series)

    def random_bits(self, state: list[Any]) -> Any:
        """64 bits from Blackman and Vigna's xoshiro256++, whose four words are advanced in place."""
        do = self.do

        def rotated(word: Any, by: int) -> Any:
            return do.or_(do.shl(word, self.constant(by)), do.lshr(word, self.constant(64 - by)))

        result = do.add(rotated(do.add(state[0], state[3]), 23), state[0])
        shifted = do.shl(state[1], self.constant(17))
        for target, source in ((2, 0), (3, 1), (1, 2), (0, 3)):
            state[target] = do.xor(state[target], state[source])
        state[2], state[3] = do.xor(state[2], shifted), rotated(state[3], 45)
        return result


def _instruction(write: Callable[..., None]) -> Any:
    """Make `write(vectors, …)` callable in compiled code as `name(lanes, (…))`. An array arrives as its address."""

    def typed(typing_context: Any, lanes: Any, operands: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = [
                context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
                for kind, value in zip(operands, cgutils.unpack_tuple(builder, arguments[1]), strict=True)
            ]
            write(Vectors(builder, len(lanes)), *values)
            return context.get_dummy_value()

        return types.void(lanes, operands), generate

    typed.__name__ = write.__name__
    return intrinsic(typed)


@_instruction
def fill(v: Vectors, work: Any, slot: Any, value: Any) -> None:
    """work[slot] = value."""
    v.store(v.spread(value), work, slot)


@_instruction
def copy(v: Vectors, target: Any, place: Any, work: Any, slot: Any) -> None:
    """target[place] = work[slot]."""
    v.store(v.load(work, slot), target, place)


@_instruction
def sine(v: Vectors, work: Any, slot: Any, source: Any, factor: Any) -> None:
    """work[slot] = sin(π·factor·work[source])."""
    v.store(v.sinpi(v.do.fmul(v.load(work, source), v.spread(factor))), work, slot)


@_instruction
def combine(v: Vectors, work: Any, slot: Any, constant: Any, sources: Any, weights: Any, start: Any, stop: Any) -> None:
    """work[slot] = constant + Σ weights[i]·work[sources[i]] over start ≤ i < stop, a positive even number of terms."""
    do = v.do
    before, loop, after = do.block, do.append_basic_block(), do.append_basic_block()
    first = v.spread(constant)
    do.branch(loop)
    do.position_at_end(loop)
    index, partial = do.phi(start.type), do.phi(v.real)
    total, following = partial, index
    for _ in range(2):
        weight, source = (do.load(do.gep(array, [following])) for array in (weights, sources))
        total = v.call("fmuladd", v.spread(weight), v.load(work, source), total)
        following = do.add(following, start.type(1))
    for node, initial, later in ((index, start, following), (partial, first, total)):
        node.add_incoming(initial, before)
        node.add_incoming(later, loop)
    do.cbranch(do.icmp_unsigned("==", following, stop), after, loop)
    do.position_at_end(after)
    v.store(total, work, slot)


@_instruction
def normals(v: Vectors, work: Any, slot: Any, generator: Any) -> None:
    """Two independent standard normals into work[slot] and work[slot + 1], by Box and Muller's rule.

    They are worked out in single precision, from 31 bits for the radius and 24 for the angle, and reach 6.6.
    """
    do, origin, short = v.do, ir.IntType(64)(0), Vectors(v.do, v.width, 32)
    state = [v.load(generator, origin, word, v.bits) for word in range(4)]
    bits = v.random_bits(state)
    high, low = (
        do.sitofp(do.trunc(part, short.bits), short.real)
        for part in (do.lshr(bits, v.constant(33)), do.and_(bits, v.constant(2**24 - 1)))
    )
    radius = short.call("sqrt", do.fmul(short.log_fraction(do.fadd(high, short.constant(0.5))), short.constant(-2.0)))
    for offset in range(2):
        angle = short.call("fmuladd", low, 2.0**-23, offset / 2 - 1.0)
        v.store(do.fpext(do.fmul(radius, short.sinpi(angle)), v.real), work, slot, offset)
    for word in range(4):
        v.store(state[word], generator, origin, word)


@_instruction
def accumulate(v: Vectors, sums: Any, place: Any, work: Any, slot: Any) -> None:
    """With x = work[slot] − sums[place], the next four places gain x, the sum of x, x², and the sum of x²."""
    x = v.do.fsub(v.load(work, slot), v.load(sums, place))
    for offset, value in ((1, x), (3, v.do.fmul(x, x))):
        total = v.do.fadd(v.load(sums, place, offset), value)
        v.store(total, sums, place, offset)
        v.store(v.do.fadd(v.load(sums, place, offset + 1), total), sums, place, offset + 1)
