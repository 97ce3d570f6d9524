"""The scheduler: it gives every operation its cycle when the core is generated.

Each block is list-scheduled. Results may still be on their way when a block ends, so what is
pending is carried into its successors until nothing changes.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from ross_svd.hdl.compiler.footprint import (
    BRANCH,
    STREAM,
    Footprint,
    Location,
    Read,
    Write,
    footprint,
)
from ross_svd.model.config import Config
from ross_svd.model.language.operands import Scalar
from ross_svd.model.language.operations import Note, Operation
from ross_svd.model.language.program import Block, Program
from ross_svd.model.methods.build import program_for

JUMP_CYCLES = 2
"""A block's jump stands in its last cycle but one."""

REACH = 1024
"""How far back from a block's end so far a free cycle is sought; it keeps long blocks quick."""


@dataclass
class Pending:
    """What earlier blocks may have left unfinished, in cycles from this block's start."""

    ready: dict[Location, int] = field(default_factory=dict)
    last_read: dict[Location, int] = field(default_factory=dict)
    row_port: int = 0
    """A mask of cycles, as is `scalar_port`."""
    scalar_port: int = 0

    def note(self, ready: dict[Location, int], last_read: dict[Location, int], shift: int) -> None:
        for mine, theirs in ((self.ready, ready), (self.last_read, last_read)):
            for location, cycle in theirs.items():
                if cycle + shift > mine.get(location, -3):
                    mine[location] = cycle + shift

    def merged(self, other: Pending, shift: int = 0) -> Pending:
        """Both together, with `other` seen from `shift` cycles later."""
        rows, scalars = other.row_port >> shift, other.scalar_port >> shift
        both = Pending({}, {}, self.row_port | rows, self.scalar_port | scalars)
        both.note(self.ready, self.last_read, 0)
        both.note(other.ready, other.last_read, -shift)
        return both


@dataclass
class Timed:
    """One block, scheduled."""

    block: Block
    operations: list[Operation]
    footprints: list[Footprint]
    cycles: list[int]
    length: int
    entry: Pending
    exit: Pending
    """In cycles from this block's start."""

    @property
    def beats(self) -> int:
        """The cycles in which the multipliers work."""
        return sum(f.beats for f in self.footprints)


def _mask(cycles: range) -> int:
    return ((1 << len(cycles)) - 1) << cycles.start


def _after_read(write: Write, last_read: int) -> int:
    """Cycles from a reader's issue to that of an operation that overwrites what it read.

    A scalar's write may already be under way. Other writers wait their turn, since a stalled
    output stretches the time between issues.
    """
    distance = last_read + 2 - write.ready
    return distance if isinstance(write.location, Scalar) else max(1, distance)


def _dependences(footprints: Sequence[Footprint]) -> list[dict[int, int]]:
    """For each operation: the earlier ones that it must follow, and by how many cycles."""
    writers: dict[Location, tuple[int, Write]] = {}
    readers: dict[Location, list[tuple[int, Read]]] = defaultdict(list)
    result = []
    for n, f in enumerate(footprints):
        edges = []
        for read in f.reads:
            if read.location in writers:
                writer, write = writers[read.location]
                needed = read.tail if write.serial and read.tail else read.first
                edges.append((writer, write.ready - needed))
        for write in f.writes:
            edges += [(r, _after_read(write, x.last)) for r, x in readers.pop(write.location, ())]
            if write.location in writers:
                writer, earlier = writers[write.location]
                edges.append((writer, max(1, earlier.ready + 1 - write.ready)))
            writers[write.location] = n, write
        for read in f.reads:
            readers[read.location].append((n, read))
        result.append(dict(sorted(edges, key=lambda edge: edge[1])))
    return result


def _release(f: Footprint, entry: Pending) -> int:
    """The first cycle that the earlier blocks allow."""
    bounds = [entry.ready[r.location] - r.first for r in f.reads if r.location in entry.ready]
    for w in f.writes:
        for pending, gap in ((entry.ready, 1), (entry.last_read, 2)):
            if w.location in pending:
                bounds.append(pending[w.location] + gap - w.ready)
    return max([0, *bounds])


def _place(
    footprints: Sequence[Footprint], edges: list[dict[int, int]], order: list[int], entry: Pending
) -> tuple[int, list[int], Pending]:
    """Give each operation in turn the first cycle that it can have."""
    cycles, length = [0] * len(footprints), JUMP_CYCLES
    array, slot, exit = 0, 0, Pending().merged(entry)
    for n in order:
        f = footprints[n]
        cycle = max([_release(f, entry), *(cycles[e] + gap for e, gap in edges[n].items())])
        cycle = max(cycle, length - REACH)
        needs = (
            (array, (1 << f.beats) - 1) if f.beats else (slot, 1),
            (exit.row_port, _mask(f.row_port)),
            (exit.scalar_port, _mask(f.scalar_port)),
        )
        while clashes := [
            (busy >> cycle & mask, mask) for busy, mask in needs if busy >> cycle & mask
        ]:
            clash, mask = clashes[0]
            cycle += clash.bit_length() - (mask & -mask).bit_length() + 1
        cycles[n] = cycle
        array |= ((1 << f.beats) - 1) << cycle
        slot |= (not f.beats) << cycle
        exit.row_port |= _mask(f.row_port) << cycle
        exit.scalar_port |= _mask(f.scalar_port) << cycle
        ready = {w.location: w.ready for w in f.writes}
        exit.note(ready, {r.location: r.last for r in f.reads}, cycle)
        length = max(length, cycle + _occupies(f))
    return length, cycles, exit


def _occupies(f: Footprint) -> int:
    """The cycles that its block must last from an operation's issue."""
    return max(1, f.beats, *(w.ready + JUMP_CYCLES for w in f.writes if w.location == BRANCH))


def _orders(footprints: Sequence[Footprint], edges: list[dict[int, int]]) -> list[list[int]]:
    """As written, and by the longest way to the block's end."""
    count = len(footprints)
    height = [max([_occupies(f), *(w.ready // 2 for w in f.writes)]) for f in footprints]
    for n in reversed(range(count)):
        for earlier, gap in edges[n].items():
            height[earlier] = max(height[earlier], height[n] + max(gap, 0))
    return [list(range(count)), sorted(range(count), key=lambda n: -height[n])]


def _schedule_block(config: Config, block: Block, entry: Pending) -> Timed:
    operations = [o for o in block.operations if not isinstance(o, Note)]
    footprints = [footprint(config, o) for o in operations]
    if any(w.location == STREAM for f in footprints for w in f.writes):
        # A stall would move later results onto a port cycle that an earlier one still has.
        assert not any(f.scalar_port or any(w.serial for w in f.writes) for f in footprints)
    edges = _dependences(footprints)
    tries = [_place(footprints, edges, order, entry) for order in _orders(footprints, edges)]
    # Hoisting work costs registers, so the written order stands unless it loses clearly.
    length, cycles, exit = min(tries, key=lambda t: t[0] * (100 if t is tries[0] else 101))
    return Timed(block, operations, footprints, cycles, length, entry, exit)


def schedule(config: Config) -> dict[str, Timed]:
    """Every block by name, in the program's order."""
    return _schedule(program_for(config))


# By the program and not its config: one that left its own cache comes back with other operands.
@functools.lru_cache(maxsize=16)
def _schedule(program: Program) -> dict[str, Timed]:
    config = program.config
    entries = {block: Pending() for block in program.blocks}
    timed: dict[str, Timed] = {}
    while stale := [
        b for b in program.blocks if b.name not in timed or timed[b.name].entry != entries[b]
    ]:
        result = timed[stale[0].name] = _schedule_block(config, stale[0], entries[stale[0]])
        for following in program.successors(stale[0]):
            entries[following] = entries[following].merged(result.exit, result.length)
    return timed
