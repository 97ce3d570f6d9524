"""A pipelined signed multiplier, cut to fit 18x18 DSP blocks."""

import functools

from amaranth.hdl import Cat, Module, Value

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


def multiply(m: Module, a: Value, b: Value, name: str) -> Value:
    """The exact product of two registered values, `multiplier_delay` cycles later."""
    bits = len(a) + len(b)
    # Products on one diagonal of the limb table do not overlap, so they join without an adder.
    diagonals: dict[int, list[Value]] = {}
    offsets: dict[int, int] = {}
    for i, x in enumerate(_limbs(a)):
        for j, y in enumerate(_limbs(b)):
            diagonals.setdefault(i - j, []).append(register(m, x * y, f"{name}_{i}{j}"))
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
