"""The conversions of `model.fixed`, in hardware."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value, signed
from amaranth.lib import data

from ross_svd.hdl.pipeline import less, register, storage
from ross_svd.model.config import Config
from ross_svd.model.fixed import EXPONENT_BITS, MAX_EXPONENT, MIN_EXPONENT

TO_FLOAT_DELAY = 2

GROUP = 16


def element_layout(config: Config) -> data.ArrayLayout:
    return data.ArrayLayout(signed(config.word), config.parts)


def float_layout(word: int) -> data.StructLayout:
    return data.StructLayout({"mantissa": signed(word), "exponent": signed(EXPONENT_BITS)})


def saturate(value: Value, bits: int) -> tuple[Value, Value]:
    """The nearest number that fits `bits`, and whether it differs."""
    top = value[bits - 1 : -1]
    clipped = Mux(value[-1], ~top.all(), top.any())
    limit = Cat((~value[-1]).replicate(bits - 1), value[-1])
    return Mux(clipped, limit, value[:bits]).as_signed(), clipped


def leading_zeros(bits: Value) -> tuple[Value, Value]:
    """For a power-of-two width: the count, and whether any bit is set."""
    if len(bits) == 2:
        return ~bits[1], bits.any()
    half = len(bits) // 2
    (low, any_low), (high, any_high) = leading_zeros(bits[:half]), leading_zeros(bits[half:])
    return Cat(Mux(any_high, high, low), ~any_high), any_low | any_high


def shift_stage(value: Value, count: Value, bit: int) -> Value:
    """One stage of a barrel shifter: left by `2**bit`, if `count` has that bit."""
    return Mux(count[bit], value.shift_left(1 << bit)[: len(value)], value)


def _count_in_two_cycles(m: Module, bits: Value, count: Value) -> Value:
    """`count`, the leading zeros of `bits`, a cycle later.

    Its two low bits are the slowest to find, and the last that a shifter needs. So each group of
    bits gives its own, and the choice among them waits for the next cycle.
    """
    groups = [bits[low : low + GROUP] for low in reversed(range(0, len(bits), GROUP))]
    each = register(m, Cat(leading_zeros(x)[0][:2] for x in groups), "float_spare_bits_by_group")
    upper = register(m, count[2:], "float_spare_nibbles")
    return Cat(each.word_select(upper[2:], 2), upper)


def to_float(m: Module, value: Value, exponent: Value, word: int) -> tuple[Any, Value]:
    """`value * 2**exponent` as a scalar, TO_FLOAT_DELAY cycles later, and its overflow."""
    size, is_fixed_point = len(value), isinstance(exponent, Const)
    # The first place where two neighbours differ; the appended zero finds it for -1 as well.
    changes = value.as_unsigned() ^ Cat(Const(0, 1), value[:-1])
    changes = Cat(Const(0, (1 << (size - 1).bit_length()) - size), changes)
    count, nonzero = leading_zeros(changes)
    # The count's top bit is known first, so its shift fits into this cycle.
    *fine, coarse = range(len(count))
    shifted = shift_stage(Cat(Const(0, max(0, word - size)), value), count, coarse)
    shifted, nonzero = register(m, shifted, "float_unscaled"), register(m, nonzero, "float_nonzero")
    # An exponent that varies needs the whole count early, to check its range.
    if is_fixed_point and len(changes) > GROUP:
        count = _count_in_two_cycles(m, changes, count)
    else:
        count = register(m, count, "float_spare_bits")

    def held(x: Value, name: str) -> Value:
        return x if is_fixed_point else register(m, x, name)

    def count_under(limit: int, name: str) -> Value:
        """Whether the exponent, `top - count`, is above the limit, without waiting for it."""
        room, bits = exponent.as_signed() + (size - 2 - limit), len(count)
        clamped = Mux(room[-1], 0, Mux(room[bits:].any(), 1 << bits, room[:bits]))
        return less(count, held(clamped, name))

    representable = count_under(MIN_EXPONENT, "float_shift_to_underflow")
    overflow = nonzero & count_under(MAX_EXPONENT, "float_shift_from_overflow")
    top = held(exponent + (size - 2), "float_top_exponent")

    for bit in reversed(fine):
        shifted = shift_stage(shifted, count, bit)
    out = storage(float_layout(word), "float")
    m.d.sync += out.mantissa.eq(shifted[-word:])
    m.d.sync += out.exponent.eq(Mux(overflow, MAX_EXPONENT, top - count))
    with m.If(~nonzero | ~representable):
        m.d.sync += [out.mantissa.eq(0), out.exponent.eq(MIN_EXPONENT)]
    return out, register(m, overflow, "float_overflow")


def to_coefficient(
    m: Module, scalar: Any, word: int, name: str = "coefficient"
) -> tuple[Value, Value]:
    """A scalar's word, a cycle later, and now the other operand's shift."""
    mantissa, exponent = scalar.mantissa, scalar.exponent
    bits = word.bit_length()  # a shift by all ones leaves nothing of a word
    low, top, small = exponent[:bits], exponent[bits:], exponent[-1]
    # -exponent is ~exponent + 1: shift by one more, and the amount needs no adder.
    right = ~low | (~top.all()).replicate(bits)
    coarse = mantissa.shift_right(1) >> Cat(Const(0, 2), right[2:])
    held = register(m, Mux(small, coarse, mantissa), name)
    fine = register(m, Mux(small, right[:2], 0), f"{name}_right_shift")
    return held >> fine, Mux(small, 0, low | top.any().replicate(bits))
