"""The rotator. `model.eigen.rotator` has its equations."""

from amaranth.hdl import Const, Value, signed

from ross_svd.hdl.eigen.angle import Ports
from ross_svd.hdl.eigen.arithmetic import negated_if, signed_sum
from ross_svd.hdl.pipeline import add
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import taps
from ross_svd.model.config import Config
from ross_svd.model.eigen.rotator import EXTRA_BITS


def _combine(
    p: Pipeline, name: str, sign: int, own: list[Staged], other: list[Staged], by: list[Staged]
) -> list[Staged]:
    """`cosine own + sign s other`. `by` is the cosine, Re s, u and v."""
    cosine, real, *crossed = by
    word = len(cosine)
    bits, half = word + EXTRA_BITS, Const(1 << (EXTRA_BITS - 1))

    def product(label: str, x: Staged, y: Staged) -> Staged:
        return p.product(f"{name}_{label}", x, y)[word - 2 - EXTRA_BITS :][:bits]

    both = p.reduce(f"{name}_parts", lambda x, y: add(x, y, word), other)
    shared = product("shared", real, both)
    shared = p.step(f"{name}_rounding", lambda x: signed_sum(half, sign, x, bits), shared)
    result = []
    for part, x in enumerate(own):
        term = product("cosine", cosine, x)
        if crossed:
            across = product("crossed", crossed[part], other[1 - part])
            term = p.step(f"{name}_term", lambda x, y: signed_sum(x, -sign, y, bits), term, across)
        total = p.step(name, lambda x, y: add(x, y, bits)[EXTRA_BITS:], term, shared)
        result.append(total.map(Value.as_signed))
    return result


def rotator(parent: Pipeline, config: Config, *, conjugates: bool) -> Ports:
    """(x, y) becomes (c x + s y, c y - conj(s) x), each part rounded to a word.

    The inputs are the parts of x and of y, a flag for each that conjugates it first, and the
    angle unit's coefficients. At 18 bits it takes 4 multipliers, or 10 if complex.
    """
    p, word = parent.unit("rotator", rotator.__doc__), signed(config.word)
    x, y = ([p.port(name, word, 0) for _ in range(config.parts)] for name in "xy")
    flags = [p.port(f"conjugate_{name}", 1, 0) for name in "xy"]
    inputs = [*x, *y, *flags]
    if conjugates:
        x, y = (
            [z[0], p.step("conjugated", negated_if, z[1], flag)]
            for z, flag in zip((x, y), flags, strict=True)
        )
    # The coefficients go to many rotators, all over the device, so each has its own register.
    # That takes a cycle, as do the sums of a complex element's parts.
    names = ("cosine", "sine", "u", "v")[: 2 * config.parts]
    shared = [p.port(name, word, x[-1].stage + config.complex - 1) for name in names]
    by = [p.copy(f"own_{name}", port) for name, port in zip(names, shared, strict=True)]
    first = _combine(p, "first", 1, x, y, by)
    second = _combine(p, "second", -1, y, x, by[:2] + by[:1:-1])
    return Ports(inputs + shared, taps(p, "first", *first) + taps(p, "second", *second))
