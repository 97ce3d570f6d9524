"""Each unit of the streaming core against its model, at a new input every cycle."""

import random

import pytest

from ross_svd.hdl.cost import estimate
from ross_svd.hdl.outline import outlined
from ross_svd.hdl.pipelined.ram import READ_DELAY
from ross_svd.hdl.stream.coefficients import Coefficients
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.intake import Intake
from ross_svd.hdl.stream.ledger import Ledger
from ross_svd.hdl.stream.products import Products
from ross_svd.hdl.stream.stores import RowStore
from ross_svd.hdl.stream.timing import timing
from ross_svd.hdl.stream.update import Update
from ross_svd.model.config import Config
from ross_svd.model.frames import Status, pack
from ross_svd.model.stream import coefficients, intake, ledger, products, update
from ross_svd.model.stream.core import PIVOT_LEAD
from ross_svd.sim.inputs import matrices

CONFIGS = [
    Config(3, 5, 18, method="stream", complex=True, lanes=3, dsp="ecp5"),
    Config(4, 4, 12, method="stream"),
    Config(2, 3, 32, method="stream", complex=True, lanes=1, dsp="dsp48e1"),
]
each_config = pytest.mark.parametrize(
    "config", CONFIGS, ids=["complex 18", "real 12", "complex 32"]
)


def row(config, draw, length=None, least=-1):
    """Of any length from zero to 1.25, often with equal entries."""
    length = length or config.long
    peak = int(1.25 * 2 ** draw.uniform(least, config.word - 2) / (length * config.parts) ** 0.5)
    entry = draw.choice([lambda: draw.randint(-peak, peak), lambda: draw.choice([-peak, 0, peak])])
    return [[entry() for _ in range(length)] for _ in range(config.parts)]


def word(g, vector, beat, lanes=None):
    lanes = lanes or g.lanes
    elements = [list(x) for x in zip(*vector, strict=True)][beat * lanes :][:lanes]
    return (elements + [[0] * len(vector)] * g.lanes)[: g.lanes]


@each_config
def test_products(staged, config):
    g, draw = Geometry(config), random.Random(1)
    dut = Products(g, 16 * g.beats)
    pairs = [(row(config, draw), row(config, draw)) for _ in range(100)]
    cases = [
        ({"send": 1}, n, word(g, a, n), word(g, b, n)) for a, b in pairs for n in range(g.beats)
    ]
    seen = staged(dut, [dut.issued, dut.beat, dut.a, dut.b], cases, [dut.sums, dut.place])
    for (a, b), (sums, place) in zip(pairs, seen[g.beats - 1 :: g.beats], strict=True):
        assert (sums.aa, sums.bb, list(sums.g)) == products.inner_products(a, b, config.word)
        found = place.beat * g.lanes + place.lane, list(sums.pivot)
        assert found == products.pivot(b, config.word)


@pytest.mark.parametrize(
    "config",
    [
        Config(3, 5, 12, method="stream", complex=True, lanes=2, phase="first"),
        Config(5, 3, 12, method="stream", complex=True, lanes=3, phase="last", full_matrices=True),
        Config(2, 3, 12, method="stream", phase="last"),
    ],
    ids=["first", "last of Q or N", "real"],
)
def test_the_entry_that_phase_names(staged, config):
    g, draw = Geometry(config), random.Random(7)
    dut, cases, expected = Products(g, 16 * g.beats), [], []
    for number in range(60):
        on_q = g.plan.pivots_on_q(number % config.long)
        length, lanes = (config.short, g.q_lanes) if on_q else (config.long, g.lanes)
        b = row(config, draw, length)
        step = {"send": 1, "on_q": on_q}
        cases += [(step, n, word(g, b, n, lanes)) for n in range(g.beats)]
        place, entry = products.fixed_pivot(b, config.phase)
        expected.append((divmod(place, lanes), entry))
    seen = staged(dut, [dut.issued, dut.beat, dut.b], cases, [dut.place, dut.sums])
    ends = seen[g.beats - 1 :: g.beats]
    assert [((place.beat, place.lane), list(sums.pivot)) for place, sums in ends] == expected


@each_config
def test_the_least_spanned_unit_row(staged, config):
    g, draw, count = Geometry(config), random.Random(2), 8
    dut, cases, expected = Products(g, count * g.beats), [], []
    spans = [[0] * config.long] * count
    for turn in range(2):
        for n in range(count):
            b = row(config, draw, least=config.word - 3)
            if turn:
                spans[n] = products.widen_span(spans[n], b, g.plan.span_bits, config.word)
            expected.append(spans[n].index(min(spans[n])))
            cases += [({"lift": 1, "alone": turn == 0}, i, word(g, b, i)) for i in range(g.beats)]
    seen = staged(dut, [dut.issued, dut.beat, dut.b], cases, [dut.place])[g.beats - 1 :: g.beats]
    assert [place.beat * g.lanes + place.lane for (place,) in seen] == expected
    assert any(expected)


@each_config
def test_coefficients(staged, config):
    draw, bits, dut = random.Random(3), config.word, Coefficients(Geometry(config))
    cases = []
    for _ in range(400):
        a, b = row(config, draw), row(config, draw)
        aa, bb, g = products.inner_products(a, draw.choice([a, b, b, b]), bits)
        pivot, mode = products.pivot(b, bits)[1], draw.choice(["rotation", "phase", "gain", None])
        cases.append(({mode: 1} if mode else {}, {"aa": aa, "bb": bb, "g": g, "pivot": pivot}))
    outputs = [dut.real, dut.element, dut.swap, dut.small, dut.whole]
    seen = staged(dut, [dut.mode, dut.sums], cases, outputs)
    for (mode, sums), (real, element, swap, small, whole) in zip(cases, seen, strict=True):
        element, (aa, bb, g, pivot) = list(element), sums.values()
        if "rotation" in mode:
            cosine = 1 << (bits - 2) if small else real
            assert (cosine, element, swap) == coefficients.rotation(aa, bb, g, bits)
        elif "phase" in mode:
            assert element == coefficients.phase(pivot, bits)
        elif "gain" in mode:
            assert (real, (element[0], whole)) == coefficients.unit_gain(aa, bits)
        else:
            assert (real, element) == coefficients.along(aa, g, bits)


@each_config
def test_update(staged, config):
    draw, bits, dut = random.Random(4), config.word, Update(config, scales=True)
    cases, expected = [], []
    for _ in range(200):
        a, b, s, t = (row(config, draw, 1) for _ in range(4))
        s, t = [x for (x,) in s], [x for (x,) in t]
        kind, one = draw.choice(["has_cosine", "whole", "unit"]), draw.random() < 0.3
        c = draw.randrange(1 << (bits - 2))
        own, pivot = c * (kind == "has_cosine"), one and kind != "has_cosine"
        first, second = update.first(own, s, a, b, bits), update.second(own, t, a, b, bits)
        if pivot and config.complex:
            first = [[first[0][0] + (PIVOT_LEAD << config.guard_bits)], [0]]
        if kind == "whole":
            second = update.scaled(coefficients.Gain(t[0], True), a, bits)
        if kind == "unit":
            second = update.unit_row(0 if one else 1, 1, config.parts, bits)
        matrix = {"cosine": c, "first_sine": s, "second_sine": t, kind: 1}
        cases.append((matrix, pivot, one, [x for (x,) in a], [x for (x,) in b]))
        expected.append((first, second))
    ports = [dut.matrix, dut.pivot, dut.one, dut.a, dut.b]
    seen = staged(dut, ports, cases, [dut.first, dut.second])
    assert [tuple([[x] for x in element] for element in pair) for pair in seen] == expected


def test_ledger(staged):
    config = Config(3, 5, 18, method="stream", complex=True, full_matrices=True, sweeps=30)
    g, draw, count = Geometry(config), random.Random(5), 60
    dut, sizes = Ledger(g, count), [draw.randrange(32) for _ in range(count)]
    books = [ledger.Ledger(config, size) for size in sizes]
    opening = [({"opens": 1}, {"size": size}, 0, [0, 0]) for size in sizes]
    cases = list(opening)
    for rule in ("lift", "project", "lift", "project", "project", "lift", "verify"):
        for book in books:
            length = max(0, draw.choice([0, 60, 60, 5000]) + draw.randint(-60, 60))
            overlap = [round(draw.gauss(0, 70)) for _ in "ri"]
            enter = {"lift": book.record, "project": book.count, "verify": book.verify}[rule]
            enter(length if rule == "lift" else overlap)
            cases.append(({rule: 1, "wanted": 1}, {}, length, overlap))
    ports = [dut.issued, dut.sideband, dut.length, dut.overlap]
    seen = staged(dut, ports, cases + opening, [dut.header, dut.value])
    headers, values = zip(*seen, strict=True)
    for n, (book, header) in enumerate(zip(books, headers[8 * count :], strict=True)):
        flags = Status.RESIDUAL * header.residual | Status.ORTHOGONALITY * header.orthogonality
        assert (flags, header.rank) == (book.flags, book.rank)
        assert [values[turn * count + n] for turn in (1, 3, 6)] == book.sigma
    assert len({book.flags for book in books}) == 4


@each_config
def test_intake(stream, config):
    g, batch = Geometry(config), [q for _, q in matrices.mixed(config, 34)]
    dut, inputs = Intake(g, 64), [[]]
    for q in batch:
        beats = pack(config, q.codes)
        for n, beat in enumerate(beats, 1):
            inputs.append(
                [(dut.i.valid, 1), (dut.i.payload, {"data": beat, "last": n == len(beats)})]
            )
        inputs.append([(dut.i.valid, 0)])
    inputs += [[]] * Intake.delay(config) + [[(dut.sideband_number, n)] for n in range(len(batch))]
    seen = stream(dut, inputs, [dut.sideband], READ_DELAY)[-len(batch) :]
    squares = (sum(int(x) ** 2 for x in q.codes.flat) for q in batch)
    assert [(x.exponent, x.size) for (x,) in seen] == list(map(intake.scale, squares))


@each_config
def test_the_delays_that_earlier_releases_named_are_the_built_ones(config):
    g, t = Geometry(config), timing(config)
    ledger_unit = outlined(Ledger, g, t.slots)
    assert (ledger_unit.live.stage, ledger_unit.value.stage) == (
        Ledger.LIVE_DELAY,
        Ledger.VALUE_DELAY,
    )
    assert Coefficients.delay(config) == t.ledger - t.coefficients
    assert Update.delay(config) == t.written - t.update
    assert 3 + 2 * config.parts < Coefficients.blocks(config) < estimate(config).multipliers


def test_the_row_store_takes_two_rows_and_gives_two_in_every_cycle(stream):
    g, draw, slots, rows, writer = Geometry(CONFIGS[1]), random.Random(6), 10, 3, 8
    dut = RowStore(g.word(1), rows, slots, [0], writer)
    held, inputs, expected = {}, [[] for _ in range(300 + writer)], []
    for cycle in range(300):
        read, written = ([(cycle % slots, n) for n in draw.sample(range(rows), 2)] for _ in "rw")
        expected.append([held.get(at, 0) for at in read])
        inputs[cycle] += [(port.row, at[1]) for port, at in zip(dut.reads[0], read, strict=True)]
        for port, at in zip(dut.write, written, strict=True):
            enable, value = draw.random() < 0.8, draw.randrange(1, 2000)
            inputs[cycle + writer].append((port, {"enable": enable, "row": at[1], "data": value}))
            held |= {at: value} if enable else {}
    seen = stream(dut, inputs, [port.data for port in dut.reads[0]], RowStore.READ_DELAY)
    assert [list(pair) for pair in seen[:300]] == expected
