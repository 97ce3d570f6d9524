"""The conversions of `model.fixed`, in hardware."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from ross_svd.hdl.pipeline import extend, register
from ross_svd.model.fixed import EXPONENT_BITS, MAX_EXPONENT, MIN_EXPONENT

TO_FLOAT_DELAY = 2
TO_COEFFICIENT_DELAY = 1


def float_layout(word: int) -> data.StructLayout:
    return data.StructLayout({"mantissa": signed(word), "exponent": signed(EXPONENT_BITS)})


def saturate(value: Value, bits: int) -> tuple[Value, Value]:
    """The nearest number that fits `bits`, and whether it differs."""
    top = value[bits - 1 :]
    clipped = top.any() & ~top.all()
    limit = Cat((~value[-1]).replicate(bits - 1), value[-1])
    return Mux(clipped, limit, value[:bits]).as_signed(), clipped


def _leading_zeros(bits: Value) -> tuple[Value, Value]:
    """For a power-of-two width: the count, and whether any bit is set."""
    if len(bits) == 1:
        return Const(0, 0), bits
    half = len(bits) // 2
    (low, any_low), (high, any_high) = _leading_zeros(bits[:half]), _leading_zeros(bits[half:])
    return Cat(Mux(any_high, high, low), ~any_high), any_low | any_high


def to_float(m: Module, value: Value, exponent: Value, word: int) -> tuple[Any, Value]:
    """`value * 2**exponent` as a scalar, TO_FLOAT_DELAY cycles later, and its overflow."""
    size = len(value)
    # The first place where two neighbours differ; the appended zero finds it for -1 as well.
    changes = value.as_unsigned() ^ Cat(Const(0, 1), value[:-1])
    count, nonzero = _leading_zeros(Cat(Const(0, (1 << (size - 1).bit_length()) - size), changes))
    count, nonzero = register(m, count, "spare_bits"), register(m, nonzero, "nonzero")
    held, top = register(m, value, "unscaled"), register(m, exponent + (size - 2), "top_exponent")

    shifted = Cat(Const(0, max(0, word - size)), held)
    for bit in reversed(range(len(count))):
        shifted = Mux(count[bit], shifted.shift_left(1 << bit)[: len(shifted)], shifted)
    out = Signal(float_layout(word), reset_less=True, name="scaled")
    final = top - count
    overflow = nonzero & (final > MAX_EXPONENT)
    m.d.sync += out.mantissa.eq(shifted[-word:])
    m.d.sync += out.exponent.eq(Mux(overflow, MAX_EXPONENT, final))
    with m.If(~nonzero | (top <= count + MIN_EXPONENT)):
        m.d.sync += [out.mantissa.eq(0), out.exponent.eq(MIN_EXPONENT)]
    return out, register(m, overflow, "exponent_overflow")


def to_coefficient(m: Module, scalar: Any, negate: Value, word: int) -> tuple[Value, Value]:
    """A scalar's word, TO_COEFFICIENT_DELAY cycles later, and now the other operand's shift."""
    mantissa, exponent = scalar.mantissa, scalar.exponent
    shift_bits = word.bit_length()
    negated, _ = saturate(-mantissa, word)
    held = register(m, Mux(negate, negated, mantissa), "coefficient")
    # Any shift of a word's length or more gives the same result, so the top bits need no adder.
    top = exponent[shift_bits:]
    below = Mux(top.all() & exponent[:shift_bits].any(), -exponent[:shift_bits], -1)
    right = register(m, Mux(top[-1], below[:shift_bits], 0), "right_shift")
    left = Mux(top[-1], 0, Mux(top.any(), (1 << shift_bits) - 1, exponent[:shift_bits]))
    return extend(held >> right, word).as_signed(), left
