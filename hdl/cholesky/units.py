"""The units of a round. `model.cholesky.rounds` has their equations and number formats.

A factor is a mantissa of `width` bits and a shift, which is `most_exponent` less the model's
exponent.
"""

from __future__ import annotations

import operator

from amaranth.hdl import Cat, Const, Mux, Value, signed

from ross_svd.hdl import formats
from ross_svd.hdl.cholesky.products import inner_product
from ross_svd.hdl.pipeline import add
from ross_svd.hdl.pipelined.arithmetic import leading_zeros, magnitude, root, rounded_product
from ross_svd.hdl.pipelined.block_float import to_word
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.loop import Operation, Ports
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import taps
from ross_svd.model.cholesky.rounds import (
    PIVOT_ROOT,
    fine_bits,
    fraction_bits,
    most_exponent,
    most_root_exponent,
)
from ross_svd.model.config import Config
from ross_svd.model.roots import EXTRA_BITS


def entry_bits(config: Config) -> int:
    """Of an entry of N."""
    return config.width + fraction_bits(config.width, config.cols)


def _shift_bits(config: Config) -> int:
    return index_bits(most_exponent(config.width) + fine_bits(config.cols) + 1)


def pivot(parent: Pipeline, config: Config) -> Ports:
    """r = 1 / sqrt(-N[0, 0]), or zero if that pivot is skipped.

    The input is N[0, 0]. The outputs are whether it is skipped and r's shift, and later r's
    mantissa and its shift again. At 18 bits it takes one multiplier.
    """
    p, width = parent.unit("pivot", pivot.__doc__), config.width
    entry = p.port("entry", signed(entry_bits(config)), 0)
    # No pivot is over 1, so a negative entry's fraction bits, inverted, are the pivot less an LSB.
    fraction, large_bits = entry[:-width], 2 * most_root_exponent(width)
    skipped = p.step("skipped", lambda x, sign: ~sign | x[-large_bits:].all(), fraction, entry[-1])
    octaves = p.step("zeros", lambda x: leading_zeros(~x), fraction)[1:]
    shift = p.step(
        "shift", lambda x: (most_exponent(width) - 1 - x)[: _shift_bits(config)], octaves
    )
    raised = p.shift("raised", fraction, octaves.map(lambda x: Cat(0, x)), left=True)
    argument = raised.map(lambda x: ~Cat(Const(0, EXTRA_BITS), x)[-width - EXTRA_BITS :])
    drop = EXTRA_BITS - 1
    found = root(p, "root", PIVOT_ROOT, argument, width, bias=1 << (drop - 1))

    def mantissa(x: Value, skipped: Value) -> Value:
        return Mux(skipped, 0, formats.saturate(x.shift_right(drop), width)[0])

    r = p.step("mantissa", mantissa, found, skipped)
    outputs = taps(p, "skipped", skipped) + taps(p, "root_shift", shift) + taps(p, "r", r, shift)
    return Ports([entry], outputs)


def scale(parent: Pipeline, config: Config) -> Ports:
    """An element of v: an entry of N's first column, times r.

    The inputs are the entry's parts, and r's mantissa and shift. The outputs are the element's
    parts and shift. At 18 bits it takes a multiplier for each part.
    """
    p, width = parent.unit("scale", scale.__doc__), config.width
    entry = [p.port("entry", signed(entry_bits(config)), 0) for _ in range(config.parts)]
    spread = p.step("spread", lambda *x: magnitude(x[0]) | magnitude(x[-1]), *entry)
    zeros = p.step("zeros", leading_zeros, spread)
    r_shift = p.port("r_shift", _shift_bits(config), zeros.stage)
    # Raised by more than `most`, a small entry would give the product too low an exponent.
    fixed_point = width - 1 + most_exponent(width) + fine_bits(config.cols)
    most = p.step("most", lambda x: (fixed_point - x)[: index_bits(fixed_point)], r_shift)
    places = p.step("places", lambda x, y: Mux(x < y, x, y)[: len(y)], zeros, most)
    words = [to_word(p, x, places, width) for x in entry]
    r = p.port("r", signed(width), words[0].stage)
    mantissa = [rounded_product(p, "mantissa", word, r, width - 1, width) for word in words]
    wanted = p.step("wanted", lambda x, y: x + y - (width - 1), places, r_shift)
    shift = p.step("shift", lambda x: Mux(x[-1], 0, x[: len(r_shift)]), wanted)
    return Ports([*entry, r, r_shift], taps(p, "v", *mantissa, shift))


def update(parent: Pipeline, config: Config, share: list[Operation]) -> Ports:
    """An entry of N plus x conj(y), rounded and saturated.

    The inputs are the entry's parts, and then the parts and the shift of x and of y. The outputs
    are the new entry's parts. At 18 bits it takes a multiplier, or up to 4 if complex.
    """
    p, width, parts = parent.unit("update", update.__doc__), config.width, config.parts
    x, y = ([p.port(name, signed(width), 0) for _ in range(parts)] for name in "xy")

    def used(ports: list[Staged], first_input: int) -> list[Staged]:
        """Those that are not always zero. Each gets a register, since v goes to many units."""
        inputs = enumerate(ports, first_input)
        return [p.copy("own", x) for n, x in inputs if any(op.inputs[n] != 0 for op in share)]

    own_x = used(x, parts)
    on_diagonal = all(op.inputs[parts] == op.inputs[2 * parts + 1] for op in share)
    own_y = own_x if on_diagonal else used(y, 2 * parts + 1)
    products = inner_product(p, [(own_x, own_y)], 2 * width + 1, 1 if on_diagonal else parts)

    shifts = [p.port("shift", _shift_bits(config), products[0].stage - 1) for _ in "xy"]
    places = p.step("places", operator.add, shifts[0], shifts[not on_diagonal])
    # Without a shift, a product goes up by this much. One more place keeps a bit for rounding.
    up = 2 * (most_exponent(width) + fine_bits(config.cols)) - (width - 2)
    terms = [
        p.shift("term", x.map(lambda x: x.shift_left(up + 1)), places, left=False) for x in products
    ]
    old = [p.port("entry", signed(entry_bits(config)), terms[0].stage) for _ in range(parts)]
    new = []
    for entry, term in zip(old, terms, strict=False):
        total = p.step("total", lambda x, y: add(x, y.shift_right(1), len(y), y[0]), entry, term)
        new.append(p.step("entry", lambda x: formats.saturate(x, entry_bits(config))[0], total))
    return Ports([*old, *x, shifts[0], *y, shifts[1]], taps(p, "entry", *new))
