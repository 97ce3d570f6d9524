"""Exact sums of x conj(y), for elements that are real or complex."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Const, signed

from ross_svd.hdl.multiplier import block_share
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import PreAdded, Term, sum_of_products

Element = Sequence[Staged]
"""A real part, and an imaginary part unless that is known to be zero."""
Pairs = Sequence[tuple[Element, Element]]


def _three_pay(p: Pipeline, x: Element, y: Element) -> bool:
    """Whether three products take fewer blocks than four, though each has a wider factor."""
    x_bits, y_bits = len(x[0]), len(y[0])
    three = block_share(x_bits + 1, y_bits, p.dsp) + 2 * block_share(x_bits, y_bits + 1, p.dsp)
    return len(x) == len(y) == 2 and three < 4 * block_share(x_bits, y_bits, p.dsp)


def _by_three(p: Pipeline, pairs: Pairs, bits: int) -> list[Staged]:
    """(a + ib)(c - id) has the parts (a + b) c - b (c - d) and (a + b) c - a (c + d)."""
    shared, real, imaginary = [], [], []
    for (a, b), (c, d) in pairs:
        shared.append(Term(PreAdded("x_sum", a, 1, b, len(a) + 1), c))
        real.append(Term(b, PreAdded("y_difference", c, -1, d, len(c) + 1), -1))
        imaginary.append(Term(a, PreAdded("y_sum", c, 1, d, len(c) + 1), -1))
    both = Term(sum_of_products(p, "shared", shared, bits))
    return [
        sum_of_products(p, "real", [both, *real], bits),
        sum_of_products(p, "imaginary", [both, *imaginary], bits),
    ]


def inner_product(p: Pipeline, pairs: Pairs, bits: int, parts: int) -> list[Staged]:
    """The first `parts` parts of the sum, as numbers of `bits` in one stage."""
    if parts == 2 and _three_pay(p, *pairs[0]):
        return _by_three(p, pairs, bits)
    real = [Term(a, b) for x, y in pairs for a, b in zip(x, y, strict=False)]
    sums = [sum_of_products(p, "real", real, bits)]
    if parts == 2:
        zero = Term(Staged(Const(0, signed(1)), sums[0].stage - 1))
        added = [Term(x[1], y[0]) for x, y in pairs if len(x) == 2] or [zero]
        taken = [Term(x[0], y[1], -1) for x, y in pairs if len(y) == 2]
        sums.append(sum_of_products(p, "imaginary", added + taken, bits))
    stage = max(x.stage for x in sums)
    return [p.delayed(x, stage) for x in sums]
