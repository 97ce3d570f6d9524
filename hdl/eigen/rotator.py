"""The rotator. `model.eigen.rotator` has its equations."""

from amaranth.hdl import Value, signed

from ross_svd.hdl.pipelined.arithmetic import negated_if
from ross_svd.hdl.pipelined.loop import Ports
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import PreAdded, Term, sum_of_products
from ross_svd.hdl.pipelined.switch import taps
from ross_svd.model.config import Config
from ross_svd.model.eigen.rotator import EXTRA_BITS


def _combine(
    p: Pipeline, name: str, sign: int, own: list[Staged], other: list[Staged], by: list[Staged]
) -> list[Staged]:
    """`cosine own + sign s other`. `by` is the cosine, Re s, u and v."""
    cosine, real, *crossed = by
    word = len(cosine)
    bits, drop, half = word + EXTRA_BITS, word - 2 - EXTRA_BITS, 1 << (EXTRA_BITS - 1)
    both = PreAdded(f"{name}_parts", other[0], 1, other[1], word) if crossed else other[0]
    shared = sum_of_products(p, f"{name}_shared", [Term(real, both, sign)], bits, drop, half)
    result = []
    for part, x in enumerate(own):
        terms = [Term(cosine, x)]
        if crossed:
            terms.append(Term(crossed[part], other[1 - part], -sign))
        total = sum_of_products(p, name, [*terms, Term(shared)], bits, drop)
        result.append(total[EXTRA_BITS:].map(Value.as_signed))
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
    cosine, real, *crossed = by  # conjugating s exchanges u and v
    second = _combine(p, "second", -1, y, x, [cosine, real, *reversed(crossed)])
    return Ports(inputs + shared, taps(p, "first", *first) + taps(p, "second", *second))
