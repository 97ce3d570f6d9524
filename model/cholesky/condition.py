"""The check of the condition: K = (G's largest diagonal entry) * (the trace of W).

It takes the top bits of both, and errs only towards the flag, by under 2%.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

from ross_svd.model.cholesky.rounds import fraction_bits
from ross_svd.model.fixed import magnitude

DIAGONAL_BITS = 8
TRACE_BITS = 16
"""The top bits that count of a diagonal entry of W."""
MARGIN_BITS = 5
"""A result is flagged if K is over 2**(width - MARGIN_BITS)."""


@functools.cache
def trace_limits(order: int) -> tuple[int, ...]:
    """The largest trace that passes, by the top bits of G's largest diagonal entry."""
    most = 1 << (TRACE_BITS - MARGIN_BITS + DIAGONAL_BITS)
    # Scaling leaves that entry at 1/2 or more. Each term of the trace may have lost a last bit.
    entries = (max(top + 1, 1 << (DIAGONAL_BITS - 1)) for top in range(1 << DIAGONAL_BITS))
    return tuple(most // entry - order for entry in entries)


def is_beyond(first: Sequence[int], last: Sequence[int], width: int) -> bool:
    """Whether K is too large, from N's diagonal before the first round and after the last."""
    fraction = fraction_bits(width, len(first))
    top = max(map(magnitude, first)) >> (fraction - DIAGONAL_BITS)
    trace = sum(entry >> (width + fraction - TRACE_BITS) for entry in last)
    return trace > trace_limits(len(first))[top]
