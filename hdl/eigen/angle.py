"""The angle unit. `model.eigen.angle` has its equations, under the same names."""

from amaranth.hdl import Cat, Const, Mux, Value, signed

from ross_svd.hdl.pipeline import add
from ross_svd.hdl.pipelined.arithmetic import (
    magnitude,
    negated_if,
    root,
    rounded,
    rounded_product,
    signed_sum,
)
from ross_svd.hdl.pipelined.block_float import filled_together
from ross_svd.hdl.pipelined.loop import Ports as Ports
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import Term, sum_of_products
from ross_svd.hdl.pipelined.switch import taps
from ross_svd.model.config import Config
from ross_svd.model.roots import EXTRA_BITS, INVERSE_ROOT, SQUARE_ROOT


def _filled(p: Pipeline, d: Staged, g: list[Staged]) -> tuple[list[Staged], Staged]:
    """d and g, shifted up together until the largest fills [-1, 1); and by how many places."""
    doubled = [
        d.map(lambda x: Cat(x, 0).as_signed()),
        *(x.map(lambda x: x.shift_left(1)) for x in g),
    ]
    shifted, zeros = filled_together(p, doubled)
    return [x.map(lambda x: x.shift_right(1)) for x in shifted], zeros


def _squares(
    p: Pipeline, name: str, values: list[Staged], fraction: int, word: int, *addends: Staged
) -> Staged:
    """The squares of numbers with `fraction` bits, and the addends, as the argument of a root."""
    kept = word - 2 + EXTRA_BITS
    terms = [*(Term(x, x) for x in values), *(Term(x.map(Value.as_signed)) for x in addends)]
    return sum_of_products(p, name, terms, kept + 2, 2 * fraction - kept).map(Value.as_unsigned)


def _diagonal(
    p: Pipeline, both: Staged, t: Staged, zeros: Staged, negative: Staged
) -> list[Staged]:
    """a + t and b - t, once t has been shifted back."""
    word = len(both) // 2
    t = p.shift("t_shifted", t.map(lambda x: x.shift_left(1)), zeros, left=False)
    t = p.step(
        "t", negated_if, p.step("t_rounded", lambda x: rounded(x, EXTRA_BITS, word), t), negative
    )
    return [
        p.step("new_a", lambda x, t: signed_sum(x[:word], 1, t, word), both, t),
        p.step("new_b", lambda x, t: signed_sum(x[word:], -1, t, word), both, t),
    ]


def _coefficients(
    p: Pipeline, real: Staged, g: list[Staged], r: Staged, gg: Staged
) -> list[Staged]:
    word = len(r)
    cosine, *sine = (rounded_product(p, "coefficient", x, r, word - 2, word) for x in (real, *g))
    turns = p.step("turns", Value.any, gg[EXTRA_BITS:])
    one = Const(1 << (word - 2), signed(word))
    outputs = [p.step("cosine", lambda x, y: Mux(y, x, one), cosine, turns), sine[0]]
    for name, sign in (("u", 1), ("v", -1)) if len(sine) == 2 else ():
        outputs.append(p.step(name, lambda x, y, sign=sign: signed_sum(x, sign, y, word), *sine))
    return outputs


def angle(parent: Pipeline, config: Config) -> Ports:
    """The rotation that diagonalises [[a, conj(g)], [g, b]], and the new a and b.

    The inputs are a, b and the parts of g. The outputs are the new a and b, the cosine, Re s,
    and if complex u = Re s + Im s and v = Re s - Im s. All are words. At 18 bits it takes 7
    multipliers, or 9 if complex.
    """
    p, word = parent.unit("angle", angle.__doc__), config.word
    fraction = word - 2
    wide = fraction + EXTRA_BITS + 2
    a, b = (p.port(name, signed(word), 0) for name in "ab")
    gap = p.step("gap", lambda a, b: a - b, a, b)
    negative, d = gap[-1], p.step("d", lambda x: Cat(1, magnitude(x)[1:]), gap)
    entry = [p.port("g", signed(word), d.stage) for _ in range(config.parts)]
    (d, *g), zeros = _filled(p, d, entry)

    def plus(x: Value, y: Value) -> Value:
        return add(x, y, wide).as_unsigned()

    gg = _squares(p, "gg", g, fraction + 1, word)
    hh = _squares(p, "hh", [d], fraction + 1, word, gg)
    h = root(p, "h", SQUARE_ROOT, hh, word)
    d = d.map(lambda x: x.shift_left(EXTRA_BITS - 1))
    t = p.step("h_less_d", lambda h, d: signed_sum(h, -1, d, wide), h, d)
    diagonal = _diagonal(p, p.join("diagonal", a, b), t, zeros, negative)

    halve = p.step("halve", lambda x: x[2:].any() | x[:2].all(), hh[-4:])

    def halved(name: str, x: Staged, drop: int, more: int = 1) -> Staged:
        return p.step(
            name, lambda x, y: Mux(y, x.shift_right(drop + more), x.shift_right(drop)), x, halve
        )

    real = halved("p", p.step("h_plus_d", plus, h, d), EXTRA_BITS).map(Value.as_signed)
    square = _squares(p, "square", [real], fraction, word, halved("gg_halved", gg, 0, 2))
    r = root(p, "r", INVERSE_ROOT, square, word, bias=1 << (EXTRA_BITS - 1))
    r = r[EXTRA_BITS:][:word].map(Value.as_signed)
    signs = [negative, negative.map(lambda x: ~x)]
    g = [halved("g_halved", x, 1).map(lambda x: Cat(x, x[-1]).as_signed()) for x in g]
    g = [p.step("g_signed", negated_if, x, sign) for x, sign in zip(g, signs, strict=False)]
    outputs = taps(p, "diagonal", *diagonal) + taps(p, "out", *_coefficients(p, real, g, r, gg))
    return Ports([a, b, *entry], outputs)
