"""The eigen core's units against the mathematics, and what its schedule promises."""

import itertools
import math
import random

import numpy as np
import pytest

from ross_svd.hdl import cost, latency
from ross_svd.model import gram, roots
from ross_svd.model.architectures.eigen import ORDERS, rounds_per_sweep
from ross_svd.model.config import Config
from ross_svd.model.eigen import check, phase, rounds, scaler
from ross_svd.model.eigen.angle import angle
from ross_svd.model.eigen.rotator import rotate
from ross_svd.model.errors import InputError

WORDS = [12, 13, 18, 19, 24, 32, 35]


def eigen(rows, cols=None, **options):
    return Config(rows, cols or rows, **{"width": 18, "method": "eigen"} | options)


@pytest.mark.parametrize("order", ORDERS)
def test_every_two_rows_meet_once_in_a_sweep(order):
    rows, met = list(range(order)), []
    for _ in range(rounds_per_sweep(order)):
        rows = [rows[old] for old in rounds.permutation(order)]
        met += [tuple(sorted((rows[i], rows[j]))) for i, j in rounds.pairs(order)]
    assert sorted(met) == list(itertools.combinations(range(order), 2))


@pytest.mark.parametrize("word", WORDS)
@pytest.mark.parametrize("root", [roots.SQUARE_ROOT, roots.INVERSE_ROOT], ids=["sqrt", "rsqrt"])
def test_a_root_is_within_half_an_lsb(root, word):
    draw, one = random.Random(word), 1 << (word - 2 + roots.EXTRA_BITS)
    least = math.ceil(root.least * one)
    for x in [least, 3 * one, *(draw.randrange(least, 3 * one) for _ in range(2000))]:
        exact = (x / one) ** float(root.power)
        assert abs(roots.evaluate(root, x, word) / one / exact - 1) < 2.0 ** (1 - word)


@pytest.mark.parametrize("word", WORDS)
@pytest.mark.parametrize("parts", [1, 2])
def test_an_angle_is_unitary_and_diagonalises_at_every_scale(word, parts):
    draw, one = random.Random(word), 1 << (word - 2)

    def number():
        most = int(0.8 * one) >> draw.choice([0, 0, draw.randrange(word)])
        return draw.randint(-most, most)

    for _ in range(1000):
        a, b, *g = (number() for _ in range(2 + parts))
        cosine, sine, shift = angle(a, b, g, word)
        s, lower = complex(*sine), complex(*g)
        r = np.array([[cosine, s], [-s.conjugate(), cosine]]) / one
        turned = r @ [[a, lower.conjugate()], [lower, b]] @ r.conj().T
        assert abs(np.linalg.norm(r[0]) - 1) * one < 2.5
        assert abs(turned - np.diag([a + shift, b - shift])).max() < 6


@pytest.mark.parametrize(("a", "b"), [(0, 0), (5, 5), (-9, 40_000), (70_000, -70_000)])
def test_a_diagonal_pair_is_not_turned(a, b):
    cosine, sine, _ = angle(a, b, [0, 0], 18)
    assert rotate(cosine, sine, [7, -65_536], [-1, 0], 18) == [[7, -65_536], [-1, 0]]


@pytest.mark.parametrize("width", range(12, 33))
def test_a_row_turns_by_a_unit_phasor_and_not_at_all_if_its_entry_is_zero(width):
    config, draw = eigen(2, width=width, complex=True, phase="first"), np.random.default_rng(width)
    one = 1 << (config.word - 2)
    assert phase.turned(config, [[0, 0], [one - 1, -3]]) == [[0, 0], [one - 1, -3]]
    drawn = (draw.integers(-one, one, 2) >> draw.integers(width) for _ in range(100))
    for entry in filter(any, [[-1, 0], [0, 1], [-1, -1], [one, 0], *(x.tolist() for x in drawn)]):
        z = complex(*phase.phasor(entry, config.word))
        assert abs(z - one * complex(*entry) / abs(complex(*entry))) < 2.5
        assert phase.turned(config, [entry, entry])[0][0] > 0


def test_the_rotator_rounds_without_a_bias():
    draw, errors = random.Random(1), []
    for _ in range(4000):
        cosine, *sine = (draw.randint(-30_000, 30_000) for _ in range(3))
        x, y = ([draw.randint(-40_000, 40_000) for _ in range(2)] for _ in range(2))
        s, found = complex(*sine), [complex(*z) for z in rotate(cosine, sine, x, y, 18)]
        exact = np.array([[cosine, s], [-s.conjugate(), cosine]]) @ [complex(*x), complex(*y)]
        errors.append((found - exact / 2**16).view(float))
    assert np.abs(errors).max() < 0.7 and np.abs(np.mean(errors, axis=0)).max() < 0.02


@pytest.mark.parametrize("order", [2, 3, 4, 8, 16])
@pytest.mark.parametrize("complex", [False, True])
def test_the_scaler_cannot_overflow_where_it_sees_least_of_the_norm(order, complex):
    """One entry sets the scale, and all others are just too small for the table of squares."""
    config = eigen(order, complex=complex)
    hidden = (1 << (30 - scaler.coarse_bits(config))) - 1
    for peak in range(1 << 29, 1 << 30, 1 << 22):
        g = dict.fromkeys(gram.entries(config), hidden) | {gram.Entry(0, 0, 0): peak}
        words, scale = scaler.scaled(config, g)
        square = sum(x * x << (e.row != e.column) for e, x in words.items())
        assert 0.89 < math.sqrt(square) * config.lsb < 1.96
        assert words[0, 0, 0] == round(peak / 2**scale.exponent / config.lsb)


@pytest.mark.parametrize("order", [3, 4, 5, 8, 16])
def test_the_checks_limit_bounds_the_2_norm_and_is_reached(order):
    """The worst leftover is the same in every place that the last round did not clear."""
    config, block = eigen(order), (np.arange(order) + order % 2) // 2
    counts = np.bincount(block)[block]
    worst = (block[:, None] != block) / np.outer(counts, counts)
    worst *= math.sqrt(check.tolerances(config)[0].leftover / (np.tril(worst) ** 2).sum())
    allowed = check.share(config) * math.sqrt(0.8) * config.epsilon / config.lsb
    assert 0.9 * allowed < np.linalg.norm(worst, 2) <= allowed * (1 + 1e-12)


@pytest.mark.parametrize(
    ("config", "interval", "multipliers"),
    [
        (eigen(4, complex=True, elements_per_beat=4), 9, 138),
        (eigen(4, complex=True, elements_per_beat=4, gram=True), 9, 154),
        (eigen(4, complex=True, elements_per_beat=4, phase="last"), 9, 151),
        (eigen(4, complex=True, gram=True, lanes=1), 108, 23),
        (eigen(3, elements_per_beat=2), 9, 23),
        (eigen(256, 4, complex=True, gram=True, elements_per_beat=4, lanes=1), 256, 51),
    ],
)
def test_the_work_is_folded_without_a_gap(config, interval, multipliers):
    assert (latency.interval(config), cost.estimate(config).multipliers) == (interval, multipliers)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": 5, "cols": 4}, "set gram"),
        ({"rows": 17}, "2 to 16 columns"),
        ({"rows": 9, "cols": 1, "gram": True}, "2 to 16 columns"),
        ({"rows": 65_537, "cols": 4, "gram": True}, "from 1 to 65536"),
        ({"rows": 4, "outputs": "us"}, "outputs sv or s"),
        ({"rows": 4, "outputs": "pinv"}, "no inverse"),
        ({"rows": 4, "full_matrices": True}, "square already"),
        ({"rows": 4, "track": True}, "track needs method guarded"),
        ({"rows": 4, "width": 33}, "widths up to 32"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        eigen(**options)
