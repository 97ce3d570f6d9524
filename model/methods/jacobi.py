"""`jacobi`: one-sided Jacobi sweeps. No branch depends on the data."""

from ross_svd.model.methods.entry import Matrix
from ross_svd.model.methods.result import Result
from ross_svd.model.operands import Phase, Place, Row, Scalar, Store, Unit, inner
from ross_svd.model.operations import Function
from ross_svd.model.program import Program

LEAD = 4
"""Pairs whose angles are under way before the first of them is turned."""

MOST_UNROLLED_PAIRS = 32


def jacobi(p: Program) -> None:
    config = p.config
    matrix = Matrix(p)
    here, there = matrix.N.store, p.store("N'", config.short, long=True)
    # Rounds go back and forth between two stores, two to a turn of the loop.
    seats = config.short + config.short % 2
    rounds = config.max_iterations * (seats - 1) if config.short > 1 else 0
    for _ in p.each("two rounds", rounds // 2, unroll=rounds * seats <= 2 * MOST_UNROLLED_PAIRS):
        _round(p, here, there)
        _round(p, there, here)
    if rounds % 2:
        _round(p, here, there)
        here, there = there, here

    result = Result(p, matrix, there)

    def take_largest(j: Place) -> tuple[Row, Scalar]:
        largest = here[p.largest("largest row", inner(here.rows, here.rows))]
        square, row = p.square("b.b", largest), p.row("b", largest * p.one)
        result.put(result.steps, j, p.constant(config.max_iterations * p.tick))
        if j != config.short - 1:
            p.row(largest, Unit(0) * p.zero)
        return row, square

    result.from_rows("finish", take_largest, complete=True)
    result.orient("orient", unroll=result.unroll)
    result.send("send", sort=False)


def _round(p: Program, source: Store, target: Store) -> None:
    """Turn each pair of rows to be orthogonal, and move all rows one seat round the table.

    Row i faces row `ring - 1 - i` of a ring of odd length. The middle row faces the one row
    outside the ring, which keeps its seat; an odd count has none, so the middle row rests.
    """
    count = source.count
    ring = count - 1 + count % 2
    pairs = [(i, ring - 1 - i) for i in range(ring // 2)]

    def moved(i: int) -> Row:
        return target[(i + 1) % ring if i < ring else i]

    if count % 2:
        p.row(moved(ring // 2), source[ring // 2] * p.one)
    else:
        pairs.append((ring // 2, ring))
    angles = []
    for n in range(len(pairs) + LEAD):
        if n < len(pairs):
            angles.append(_angle(p, *(source[i] for i in pairs[n])))
        if n >= LEAD:
            (i, k), (cosine, sine, conjugate_sine) = pairs[n - LEAD], angles[n - LEAD]
            p.row(moved(i), source[i] * cosine + source[k] * sine)
            p.row(moved(k), source[k] * cosine - source[i] * conjugate_sine)


def _angle(p: Program, a: Row, b: Row) -> tuple[Scalar, Scalar | Phase, Scalar | Phase]:
    """The cosine, the sine times the phase of a b*, and that product's conjugate."""
    if p.config.complex:
        overlap, phase = p.polar("a.b", inner(b, a))
    else:
        overlap, phase = p.sum("a.b", inner(b, a)), p.one
    gap = p.sum("a.a - b.b", inner(a, a) - inner(b, b))
    cosine = p.compute("cos", Function.COSINE, overlap, gap)
    sine = p.compute("sin", Function.SINE, overlap, gap)
    if not isinstance(phase, Phase):
        return cosine, sine, sine
    real, imag = p.scalar("real", sine * phase.real), p.scalar("imag", sine * phase.imag)
    minus_imag = p.scalar("-imag", p.zero * p.zero - sine * phase.imag)
    return cosine, Phase(real, imag), Phase(real, minus_imag)
