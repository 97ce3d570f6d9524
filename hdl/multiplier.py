"""A pipelined signed multiplier, cut to fit 18x18 DSP blocks."""

import functools

from amaranth.hdl import Cat, Module, Signal, Value

from ross_svd.hdl.pipeline import add, register

LIMB = 17


def limb_count(bits: int) -> int:
    return max(1, -(-(bits - 1) // LIMB))


def multiplier_delay(a_bits: int, b_bits: int) -> int:
    """One cycle in the DSP blocks, and one more to add their products if there are several."""
    return 1 + (limb_count(a_bits) * limb_count(b_bits) > 1)


def _limbs(x: Value) -> list[Value]:
    """Unsigned low limbs, then the signed top one."""
    top = LIMB * (limb_count(len(x)) - 1)
    return [*(x[i : i + LIMB] for i in range(0, top, LIMB)), x[top:].as_signed()]


def _own_copy(m: Module, x: Value, copy: int, name: str) -> Value:
    """A register for one DSP block alone, so that it can be placed beside it.

    Copies start from different values only to keep synthesis from merging them.
    """
    init = (1 << len(x)) - 1 if copy % 2 else 0
    out = Signal(len(x), init=init, reset_less=True, name=name)
    m.d.sync += out.eq(x)
    return out.as_signed() if x.shape().signed else out


def multiply(m: Module, a: Value, b: Value, name: str, *, register_inputs: bool = False) -> Value:
    """The exact product, `multiplier_delay` cycles after its inputs are in registers."""
    bits = len(a) + len(b)
    # Products on one diagonal of the limb table do not overlap, so they join without an adder.
    diagonals: dict[int, list[Value]] = {}
    offsets: dict[int, int] = {}
    for i, x in enumerate(_limbs(a)):
        for j, y in enumerate(_limbs(b)):
            left, right = x, y
            if register_inputs:
                left, right = _own_copy(m, x, j, f"{name}_a"), _own_copy(m, y, i, f"{name}_b")
            diagonals.setdefault(i - j, []).append(register(m, left * right, f"{name}_{i}{j}"))
            offsets.setdefault(i - j, LIMB * (i + j))
    if len(diagonals) == 1:
        return diagonals[0][0]
    rows = [(offsets[d], Cat(parts).as_signed()) for d, parts in diagonals.items()]
    rows.sort(key=lambda row: -row[0])

    def join(upper: tuple[int, Value], lower: tuple[int, Value]) -> tuple[int, Value]:
        (high, x), (low, y) = upper, lower
        width = min(bits - high, max(len(x), len(y) - (high - low)) + 1)
        return low, Cat(y[: high - low], add(x, y.shift_right(high - low), width)).as_signed()

    return register(m, functools.reduce(join, rows)[1], name)
