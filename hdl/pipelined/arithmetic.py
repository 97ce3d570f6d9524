"""Small sums, and the roots of `model.roots`."""

from typing import Any

from amaranth.hdl import Cat, Const, Mux, Value

from ross_svd.hdl import formats
from ross_svd.hdl.pipeline import add, extend
from ross_svd.hdl.pipeline import signed_sum as signed_sum
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import Term, sum_of_products
from ross_svd.model.roots import Root, table


def magnitude(x: Any) -> Value:
    """|x|, less one if x is negative."""
    return x[:-1] ^ x[-1].replicate(len(x) - 1)


def leading_zeros(x: Any) -> Value:
    """From 0 to `len(x)`."""
    return formats.leading_zeros(Cat(Const(-1, (1 << index_bits(len(x) + 1)) - len(x)), x))[0]


def negated_if(x: Any, condition: Any) -> Value:
    return add(x ^ condition.replicate(len(x)), Const(0), len(x), condition)


def rounded(x: Any, drop: int, bits: int) -> Value:
    """`model.fixed.round_shift`, as a signed number of `bits`."""
    return (extend(x.shift_right(drop - 1), bits + 1) + 1)[1 : bits + 1].as_signed()


def rounded_product(p: Pipeline, name: str, a: Staged, b: Staged, drop: int, bits: int) -> Staged:
    """`rounded` of a b. A DSP48 adds the half itself."""
    halves = sum_of_products(p, name, [Term(a, b)], bits + 1, drop - 1, constant=1)
    return halves[1:].map(Value.as_signed)


def root(p: Pipeline, name: str, which: Root, x: Staged, word: int, bias: int = 0) -> Staged:
    """`x ** which.power + bias`: a table, and then a multiplier for each step of Horner's rule."""
    t = table(which, word)
    columns = [*zip(*((*row[:-1], row[-1] + bias) for row in t.rows), strict=True)]
    # The next coefficient dwarfs what is added to it.
    widths = [(max(map(abs, column)) * 17 // 16).bit_length() + 1 for column in columns]
    lows = [sum(widths[:n]) for n in range(len(widths))]
    rows = [
        sum(value % (1 << bits) << low for value, bits, low in zip(row, widths, lows, strict=True))
        for row in zip(*columns, strict=True)
    ]
    row = p.table(name, rows, x[t.offset_bits :]).map(lambda x: extend(x, sum(widths)))
    offset = x[: t.offset_bits].map(lambda x: Cat(x[:-1], ~x[-1]).as_signed())
    total = row[: widths[0]].map(Value.as_signed)
    for low, bits in zip(lows[1:], widths[1:], strict=True):
        terms = [Term(total, offset), Term(row[low : low + bits].map(Value.as_signed))]
        total = sum_of_products(p, f"{name}_sum", terms, bits, t.offset_bits - 1)
    return total


def whole_root(p: Pipeline, name: str, square: Staged) -> Staged:
    """`math.isqrt` of an unsigned number with an even count of bits, by one bit in two cycles."""
    found, rest = Staged(Const(0, 0), square.stage), square
    for low in reversed(range(0, len(square), 2)):
        trial = p.step(f"{name}_trial", lambda x, y: x - Cat(1, 0, y), rest[low:], found)
        size = len(found) + 2
        rest = p.step(
            f"{name}_rest",
            lambda x, less, low=low, size=size: Cat(x[:low], Mux(less[-1], x[low:], less)[:size]),
            rest,
            trial,
        )
        found = p.step(name, lambda less, y: Cat(~less[-1], y), trial, found)
    return found
