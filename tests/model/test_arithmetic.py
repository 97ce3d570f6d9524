"""The model's arithmetic against exact fractions."""

import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ross_svd.model import fixed, inverter, normaliser, rotation
from ross_svd.model.mac import Mac

seeded = settings(derandomize=True, max_examples=200, deadline=None, database=None)
words = st.shared(st.integers(12, 43), key="word")


@st.composite
def scalars(draw, spread=60):
    one = 1 << (draw(words) - 2)
    mantissa = draw(st.integers(one, 2 * one - 1))
    return draw(st.sampled_from([mantissa, ~mantissa])), draw(st.integers(-spread, spread))


def value(scalar, word):
    return scalar[0] * Fraction(2) ** (scalar[1] - word + 2)


def test_every_sum_rounds_to_nearest_or_is_flagged():
    for total in range(-1024, 1024):
        mac, nearest = Mac(6, 1), math.floor(Fraction(total, 16) + Fraction(1, 2))
        assert mac.narrow([total]) == [max(-32, min(31, nearest))]
        assert mac.overflow == (not -32 <= nearest < 32)


def test_every_shift_is_exact_or_is_flagged():
    for x in range(-32, 32):
        for bits in range(7):
            mac = Mac(6, 1)
            assert (mac.shift([[x]], bits) == [[x << bits]]) != mac.overflow


@seeded
@given(words, st.integers(-(2**90), 2**90).filter(bool), st.integers(-100, 100))
def test_to_float_is_normalised_and_rounds_down(word, integer, exponent):
    result, one = fixed.to_float(integer, exponent, word), 1 << (word - 2)
    assert one <= max(result[0], ~result[0]) < 2 * one
    assert (
        0 <= integer * Fraction(2) ** exponent - value(result, word) < value((1, result[1]), word)
    )


def test_a_tiny_scalar_becomes_zero():
    assert fixed.to_float(1, -300, 24) == fixed.to_float(0, 5, 24) == fixed.ZERO


@seeded
@given(words, scalars(), scalars(), scalars(), scalars(), st.booleans())
def test_cross_is_within_three_lsbs_of_its_larger_product(word, a, b, c, d, subtract):
    x, y = value(a, word) * value(b, word), value(c, word) * value(d, word)
    error = value(inverter.cross(a, b, c, d, subtract, word), word) - (x - y if subtract else x + y)
    assert abs(error) <= 3 * max(abs(x), abs(y)) / 2 ** (word - 2)


@seeded
@given(words, scalars(), scalars())
def test_a_singular_determinant_is_exactly_zero(word, a, b):
    assert inverter.cross(a, b, b, a, True, word) == fixed.ZERO


def check_rsqrt(x, word):
    mantissa, exponent = normaliser.rsqrt(x, word)
    assert 1 << (word - 2) <= mantissa < 1 << (word - 1)
    low, high = (value((mantissa + Fraction(n, 4), exponent), word) for n in (-5, 5))
    assert low**2 * value(x, word) < 1 < high**2 * value(x, word)


@pytest.mark.parametrize("word", [12, 13, 14, 15, 16])
def test_rsqrt_of_every_mantissa(word):
    for mantissa in range(1 << (word - 2), 1 << (word - 1)):
        for exponent in (-1, 0):
            check_rsqrt((mantissa, exponent), word)


@seeded
@given(words, scalars())
def test_rsqrt_at_any_width(word, x):
    if x[0] > 0:
        check_rsqrt(x, word)
    else:
        assert normaliser.rsqrt(x, word) == fixed.ZERO


@pytest.mark.parametrize("word", range(12, 44))
def test_rsqrt_of_a_power_of_four_is_exact(word):
    one = 1 << (word - 2)
    assert normaliser.rsqrt((one, -6), word) == (one, 3)


@seeded
@given(words, scalars(12), scalars(12), st.booleans())
def test_rotation_is_unit_and_near_the_angle(word, g, d, wide):
    cosine, sine = (value(rotation.rotation(g, d, s, wide, word), word) for s in (False, True))
    assert abs(cosine**2 + sine**2 - 1) < Fraction(2, 2 ** (word - 2))
    y, x = 2 * value(g, word), value(d, word)
    angle = (math.atan2(y, x) if wide else math.atan(y / x)) / 2
    # The error is a share of the distance to the nearest axis.
    reach = min(abs(angle), math.pi / 2 - abs(angle))
    assert abs(math.atan2(sine, cosine) - angle) <= reach * (0.02 if word > 18 else 0.1)


def test_no_overlap_means_no_rotation():
    one = 1 << 22
    for d in (fixed.ZERO, (one, -40), (~one, 0)):
        assert rotation.rotation(fixed.ZERO, d, False, False, 24) == (one, 0)
        assert rotation.rotation(fixed.ZERO, d, True, False, 24)[0] == 0
