"""`max_dsps`: which of a core's products get DSP blocks, and which are built in LUTs.

A core is built twice. First all its products are left open, which lists them. `allot` then takes
the blocks from the narrowest partial products. The core is built again for that `Budget`, which
gives all products of one shape one delay, and `Budgeted` fills in those that were left open.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from amaranth.hdl import Elaboratable, Fragment, Module, Signal, Value, signed

from ross_svd.hdl.lut_product import LutProduct, ranked

Shape = tuple[int, int]
"""The bits of a product's two operands, the narrower first."""


def shape_of(a_bits: int, b_bits: int) -> Shape:
    return min(a_bits, b_bits), max(a_bits, b_bits)


class Budget(str):
    """A `dsp` setting, with the products that must do with fewer blocks than they could use.

    It is a string so that it can stand in `Config.dsp`. From there it reaches every product
    of every core, and no unit has to know of it.
    """

    short: Mapping[Shape, Sequence[LutProduct]]
    """Every product of each shape of which any is short of blocks."""
    blocks: float
    """Those that the core takes."""

    @property
    def luts(self) -> int:
        """An estimate of the LUT4s that take the place of blocks."""
        return sum(product.luts for products in self.short.values() for product in products)


class Survey(str):
    """A `dsp` setting under which every product is left open."""


def short_delay(a_bits: int, b_bits: int, dsp: str) -> int | None:
    """The cycles of a product whose shape is short of blocks, from operands without a register."""
    products = dsp.short.get(shape_of(a_bits, b_bits)) if isinstance(dsp, Budget) else None
    return max(product.delay for product in set(products)) if products else None


def is_open(a_bits: int, b_bits: int, dsp: str) -> bool:
    return isinstance(dsp, Survey) or short_delay(a_bits, b_bits, dsp) is not None


class OpenProduct(Elaboratable):
    """An exact signed product, in LUTs as far as max_dsps leaves it no DSP block."""

    def __init__(self, a: Value, b: Value, name: str) -> None:
        self.a, self.b = sorted((a, b), key=len)
        self.shape = shape_of(len(a), len(b))
        self.product = Signal(signed(len(a) + len(b)), name=name)
        self._filling: tuple[LutProduct, int] | None = None

    def fill(self, product: LutProduct, cycles: int) -> None:
        self._filling = product, cycles

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self._filling:
            product, cycles = self._filling
            m.d.comb += self.product.eq(product.build(m, self.a, self.b, cycles))
        return m


def _open_products(fragment: Any) -> Iterator[tuple[OpenProduct, list[Any], int]]:
    """Each one below `fragment`, with the list of submodules that holds it and its place there."""
    for place, (inner, *_) in enumerate(fragment.subfragments):
        match inner.origins:
            case [OpenProduct() as product, *_]:
                yield product, fragment.subfragments, place
            case _:
                yield from _open_products(inner)


def allot(surveyed: Elaboratable, dsp: str, most: int) -> Budget:
    """The budget for a design that was built for `Survey(dsp)`, within `most` blocks."""
    shapes = sorted(x.shape for x, *_ in _open_products(Fragment.get(surveyed, None)))
    cuts = [ranked(*shape, dsp) for shape in shapes]
    kept = [len(cut) for cut in cuts]
    claims = [
        (part.area, shapes[number], -rank, number, part.share)
        for number, cut in enumerate(cuts)
        for rank, part in enumerate(cut)
    ]
    blocks = sum(share for *_, share in claims)
    short = set()
    for _, shape, _, number, share in sorted(claims):
        if blocks > most:
            blocks -= share
            kept[number] -= 1
            short.add(shape)
    products = defaultdict(list)
    for shape, count in zip(shapes, kept, strict=True):
        if shape in short:
            products[shape].append(LutProduct(*shape, dsp, count))
    budget = Budget(dsp)
    budget.short, budget.blocks = dict(products), blocks
    return budget


class Budgeted(Elaboratable):
    # No docstring: the Verilog writer would take it for the comment above the design's module.

    def __init__(self, design: Elaboratable, budget: Budget) -> None:
        self.design, self.budget = design, budget

    def elaborate(self, platform: Any) -> Any:
        fragment = Fragment.get(self.design, platform)
        waiting = {shape: list(products) for shape, products in self.budget.short.items()}
        for product, submodules, place in _open_products(fragment):
            cycles = short_delay(*product.shape, self.budget)
            assert cycles is not None
            product.fill(waiting[product.shape].pop(), cycles)
            submodules[place] = (Fragment.get(product, platform), *submodules[place][1:])
        return fragment
