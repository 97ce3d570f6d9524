"""A cold start asked for inside TDATA, for DMA engines that have no TUSER.

A number padded with its sign or with zeros has its two top bits equal. A word in which they
differ is marked, and acts as TUSER does. Only a core that keeps state, with `tdata_width`, looks.
"""

from __future__ import annotations

from collections.abc import Sequence

from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, split_beats


def mark_bit(config: Config) -> int | None:
    """A word's top bit, if this core compares it with the one below. Both must be padding."""
    layout = Layout(config)
    has_room = layout.in_part_bits - config.input_width >= 2
    looks = config.keeps_state and config.tdata_width
    return layout.in_word_bits - 1 if looks and has_room else None


def marked(config: Config, beats: Sequence[int]) -> list[int]:
    """The frame with its first word marked. The core must have a `mark_bit`."""
    bit = mark_bit(config)
    assert bit is not None
    return [beats[0] & ~(1 << bit) | 1 << (bit - 1), *beats[1:]]


def is_marked(config: Config, beats: Sequence[int]) -> bool:
    """Whether any word of a frame asks this core for a cold start."""
    if (bit := mark_bit(config)) is None:
        return False
    words = split_beats(beats, bit + 1, config.elements_per_beat)[: Layout(config).in_words]
    return any(word >> (bit - 1) in (1, 2) for word in words)
