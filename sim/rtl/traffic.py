"""What a bench sends to the core, and how the core's framing rules divide it up."""

from __future__ import annotations

import dataclasses
import random
from collections.abc import Iterator, Sequence

from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, pack
from ross_svd.model.host import Quantised


@dataclasses.dataclass(frozen=True)
class Frame:
    """Input beats. They may be too few or too many for a matrix."""

    beats: Sequence[int]
    last: bool = True
    """Whether the final beat has TLAST."""
    cold: Sequence[int] = ()
    """The beats that ask for a cold start in TUSER."""
    tag: int | None = None
    """For a core with a `tag_width`. None leaves the choice to `divide`."""


@dataclasses.dataclass(frozen=True)
class Stalls:
    """Random pauses: the longest, in cycles, of the source and of the sink."""

    source: int = 8
    sink: int = 8
    seed: int = 0


@dataclasses.dataclass(frozen=True)
class Burst:
    """Frames sent back to back. The next burst waits for their results."""

    frames: Sequence[Frame]
    stalls: Stalls | None = None
    reset_after: int | None = None
    """Reset the core for one cycle this long into the burst, and give up its results."""


def with_ridge(config: Config, matrix: Quantised, number: int) -> Quantised:
    """Matrix `number` of a run, with a delta from 0 to its largest code if the core takes one."""
    if not config.ridge:
        return matrix
    peak = min(int(abs(matrix.codes).max()), 2 ** (config.input_width - 1) - 1)
    ridge = (peak // 8, 0, peak, peak // 200, 1)[number % 5]
    return dataclasses.replace(matrix, beats=pack(config, matrix.codes, ridge), ridge=ridge)


def in_packets(config: Config, frames: Sequence[Frame], size: int | None = None) -> list[Frame]:
    """Frames with TLAST after every `size` of them and at the end, if the core takes `packets`."""
    if not config.packets:
        return list(frames)
    whole, size = Layout(config).in_beats, size or len(frames)
    return [
        dataclasses.replace(frame, last=False)
        if count % size and count < len(frames) and len(frame.beats) == whole
        else frame
        for count, frame in enumerate(frames, 1)
    ]


def _pieces(frame: Frame, size: int) -> Iterator[Frame]:
    if not frame.beats or (not frame.last and len(frame.beats) % size):
        raise ValueError("a frame must end with TLAST or with the last element of a matrix")
    for start in range(0, len(frame.beats), size):
        end = start + size
        cold = [beat - start for beat in frame.cold if start <= beat < end]
        yield Frame(frame.beats[start:end], frame.last and end >= len(frame.beats), cold, frame.tag)


def divide(config: Config, bursts: Sequence[Burst]) -> Iterator[list[tuple[Frame, bool]]]:
    """For each burst, the frames as the core takes them, and whether each gets a result.

    The core ends a frame at TLAST or at the last element. A short frame that follows one without
    TLAST is the tail of that one, and is dropped. With `packets` it is a matrix cut short.
    """
    size = Layout(config).in_beats
    overran, draw = False, random.Random(0)
    for burst in bursts:
        taken = []
        for piece in (piece for frame in burst.frames for piece in _pieces(frame, size)):
            if piece.tag is None and config.tag_width:
                piece = dataclasses.replace(piece, tag=draw.getrandbits(config.tag_width))
            tail = overran and len(piece.beats) < size
            taken.append((piece, not tail and burst.reset_after is None))
            overran = not (piece.last or config.packets) and burst.reset_after is None
        yield taken
