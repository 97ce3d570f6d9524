"""The signs that words are not plain two's complement. They only ever lead to a note."""

from collections.abc import Sequence

import numpy as np

from ross_svd.model.fixed import wrap
from ross_svd.model.host import Array

_USUAL_FIELD = 16
_FIELD_COST = 2
"""Bits that a field costs beside its magnitude, so that cutting noise into fields gains nothing."""


def _fields(words: Sequence[int], bits: int, field: int) -> list[int]:
    return [wrap(word >> shift, field) for word in words for shift in range(0, bits, field)]


def _cost(words: Sequence[int], bits: int, field: int) -> int:
    """The bits that it takes to write the fields down. The true cut gives small numbers."""
    return sum(value.bit_length() + _FIELD_COST for value in _fields(words, bits, field))


def _are_floats(words: Sequence[int], bits: int, size: int) -> bool:
    """Floats in use have modest exponents. Small integers would be subnormal or NaN."""
    patterns = np.array([value for value in _fields(words, bits, size) if value], f"i{size // 8}")
    with np.errstate(invalid="ignore"):
        sizes = abs(patterns.view(f"f{size // 8}"))
        return bool(np.mean((sizes > 2.0**-30) & (sizes < 2.0**24)) >= 0.9)


def likely_flags(words: Sequence[int], bits: int, is_stream: bool) -> tuple[str, str] | None:
    """What these non-zero words look like, and the flags that read them so."""
    if not words:
        return None
    # The low half of a double is noise or zero, so it cannot pass for two singles that vary.
    for size in (32, 64) if any(word % (1 << 32) for word in words) else (64, 32):
        if bits % size == 0 and _are_floats(words, bits, size):
            split = f"--split {size} " if bits > size else ""
            return "floating-point numbers", f"{split}--word-type float"
    costs = {
        n: _cost(words, bits, n) for n in (8, 12, 16, 18, 24, 32) if bits % n == 0 and n < bits
    }
    if not costs or (bits < 24 and len(words) < 32):
        return None
    best = min(costs, key=lambda n: costs[n] * (0.9 if n == _USUAL_FIELD else 1))
    # Fields at full scale look like one noisy word, but few streams carry words of over 24 bits.
    full = is_stream and any(wrap(word, bits).bit_length() > 24 for word in words)
    if full or bits > 64 or costs[best] < 0.8 * _cost(words, bits, bits):
        return f"packed fields of {best} bits, which --pairs joins as I and Q", f"--split {best}"
    return None


def signed_width(parts: Array) -> int | None:
    """The width, if these numbers crowd at both ends of an unsigned word's range."""
    bits = int(parts.max()).bit_length()
    is_usual = bits in (16, 18, 24, 32) or (bits in (8, 12, 14) and len(parts) >= 32)
    if not is_usual or parts.min() < 0 or (parts % 1).any():
        return None
    signed = np.where(parts < 1 << (bits - 1), parts, parts - (1 << bits))
    has_both_signs = min(np.mean(signed < 0), np.mean(signed > 0)) >= 1 / 8
    return bits if has_both_signs and 4 * abs(signed).sum() < parts.sum() else None


def look_unsigned(words: Sequence[int], bits: int) -> bool:
    """Whether a signal runs smoothly through mid-scale, where two's complement would jump."""
    signed = np.array([wrap(word, bits) for word in words], float)
    return bool(2 * abs(np.diff(np.array(words, float))).sum() < abs(np.diff(signed)).sum())
