"""Sums of products: in a DSP48's own adders where they fit, and otherwise in the fabric."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from amaranth.hdl import Const, Value

from ross_svd.hdl.pipeline import extend, signed_sum
from ross_svd.hdl.pipelined.chain import Chain, Factor, factor_bits, fits_block
from ross_svd.hdl.pipelined.chain import PreAdded as PreAdded
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.vendor.dsp48 import P_BITS

_LONGEST_EXACT_CHAIN, _LONGEST_CUT_CHAIN = 4, 2
"""Further on, a block's operands would wait in shift registers that cost more than an adder."""
_LATEST_START = 2
"""The most cycles for which a chain waits to begin with a term that has no product."""


class Term(NamedTuple):
    """`sign a b`, or without b just `sign a`. Both are signed, and a factor may be `PreAdded`."""

    a: Factor
    b: Factor | None = None
    sign: int = 1


class _Product(NamedTuple):
    a: Factor
    b: Factor
    sign: int

    @property
    def stage(self) -> int:
        return max(self.a.stage, self.b.stage)


class _Addend(NamedTuple):
    value: Staged
    sign: int


def _formed(p: Pipeline, x: Factor) -> Staged:
    if isinstance(x, Staged):
        return x
    return p.step(x.name, lambda first, second: signed_sum(first, x.sign, second, x.bits), x.x, x.y)


def _added(p: Pipeline, name: str, x: _Addend, y: _Addend, most_bits: int) -> _Addend:
    """The sign of the result is negative only if both of theirs are."""
    if x.sign < y.sign:
        x, y = y, x
    bits = min(most_bits, max(len(x.value), len(y.value)) + 1)
    total = p.step(name, lambda a, b: signed_sum(a, x.sign * y.sign, b, bits), x.value, y.value)
    return _Addend(total, x.sign)


def _in_fabric(
    p: Pipeline, name: str, terms: Sequence[Term], bits: int, drop: int, constant: int
) -> Staged:
    """The two earliest terms are added in each cycle. The constant joins the first term."""

    def value(term: Term) -> Staged:
        if term.b is None:
            return _formed(p, term.a)
        product = p.product(f"{name}_product", _formed(p, term.a), _formed(p, term.b))
        return product.map(lambda x: x.shift_right(drop))

    left = [_Addend(value(term), term.sign) for term in terms]
    if constant:
        first, sign = left[0]
        total = p.step(name, lambda x: signed_sum(Const(constant), sign, x, bits), first)
        left[0] = _Addend(total, 1)
    while len(left) > 1:
        earliest, second, *rest = sorted(left, key=lambda addend: addend.value.stage)
        left = [*rest, _added(p, name, earliest, second, bits)]
    assert left[0].sign > 0
    return left[0].value


def _runs(products: Sequence[_Product], longest: int) -> Iterator[list[_Product]]:
    """Products that are ready in the same cycle, in runs of at most `longest`."""
    for stage in sorted({product.stage for product in products}):
        ready = [product for product in products if product.stage == stage]
        yield from (ready[n : n + longest] for n in range(0, len(ready), longest))


def _sum_bits(run: Sequence[_Product], start: Staged | int | None, drop: int) -> int:
    """Enough for a chain's sum, whatever its operands."""
    most = sum(1 << max(0, factor_bits(a) + factor_bits(b) - 2 - drop) for a, b, _ in run)
    most += 1 << len(start) - 1 if isinstance(start, Staged) else abs(start or 0)
    return most.bit_length() + 1


def _chained(
    p: Pipeline, name: str, terms: Sequence[Term], bits: int, drop: int, constant: int
) -> tuple[list[Term], int]:
    """Sum in DSP48s what they can take. Returns the terms and the constant that are left."""
    products, left = [], []
    for term in terms:
        if term.b is not None and fits_block(p, term.a, term.b):
            products.append(_Product(term.a, term.b, term.sign))
        else:
            left.append(term)
    for run in _runs(products, _LONGEST_CUT_CHAIN if drop else _LONGEST_EXACT_CHAIN):
        chain = Chain(p, name, drop)
        latest = chain.adding_stage(run[0].a, run[0].b) + _LATEST_START
        starts = (
            (term, term.a)
            for term in left
            if term.b is None and term.sign > 0 and isinstance(term.a, Staged)
            if term.a.stage <= latest and drop + min(bits, _sum_bits(run, term.a, drop)) <= P_BITS
        )
        start: Staged | int | None = None
        if constant:
            start, constant = constant, 0
        elif found := next(starts, None):
            left.remove(found[0])
            start = found[1]
        for number, (a, b, sign) in enumerate(run):
            chain.add(a, b, sign, None if number else start)
        kept = min(bits, _sum_bits(run, start, drop))
        assert drop + kept <= P_BITS
        left.append(Term(chain.total[:kept].map(Value.as_signed)))
    return left, constant


def sum_of_products(
    p: Pipeline, name: str, terms: Sequence[Term], bits: int, drop: int = 0, constant: int = 0
) -> Staged:
    """`constant` and the terms, wrapped to `bits` signed bits. One must have a plus sign.

    Each product loses its `drop` low bits before it is added; a term without b loses none. In the
    fabric, a single term takes no cycle beyond its product's.
    """

    def wrapped(x: Value) -> Value:
        return x if len(x) == bits else extend(x, bits).as_signed()

    left, constant = _chained(p, name, terms, bits, drop, constant)
    return _in_fabric(p, name, left, bits, drop, constant).map(wrapped)


def sum_of_squares(p: Pipeline, name: str, values: Sequence[Staged], bits: int) -> Staged:
    return sum_of_products(p, name, [Term(x, x) for x in values], bits)
