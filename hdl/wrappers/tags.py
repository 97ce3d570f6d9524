"""Tags, which go round the core in a queue of their own."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal

from ross_svd.hdl.pipelined.counters import FramePosition
from ross_svd.hdl.pipelined.framer import Framing
from ross_svd.hdl.ports import Core
from ross_svd.hdl.wrappers.queue import Queue
from ross_svd.model.frames import Layout


def connect_tagged(m: Module, ports: Core, i: Any, o: Any, depth: int) -> None:
    """Join `ports` to the untagged streams `i` and `o`, with room for the tags of `depth` frames.

    The tag of a frame's first beat is queued as the frame ends, when it is known to get a result.
    """
    config, given = ports.config, ports.i.payload
    m.submodules.tags = tags = Queue(config.tag_width, depth)
    for source, sink, untagged in ((ports.i, i, i), (o, ports.o, o)):
        m.d.comb += [sink.payload[x].eq(source.payload[x]) for x, _ in untagged.payload.shape()]

    framing, taken = Framing(m, config, given.last), ports.i.valid & ports.i.ready
    framing.follow(taken)
    held = Signal(config.tag_width, name="held_tag", reset_less=True)
    tag = Mux(framing.first, given.tag, held)
    m.d.sync += held.eq(tag)

    position, sent = FramePosition(m, "result", Layout(config).out_beats), o.valid & o.ready
    position.count(sent)
    m.d.comb += [
        i.valid.eq(ports.i.valid & tags.i.ready),
        ports.i.ready.eq(i.ready & tags.i.ready),
        tags.i.valid.eq(taken & framing.ends & ~framing.dropped),
        tags.i.payload.eq(tag),
        # No result comes within Queue.DELAY of its matrix, so its tag is always waiting.
        ports.o.valid.eq(o.valid),
        o.ready.eq(ports.o.ready),
        ports.o.payload.tag.eq(tags.o.payload),
        tags.o.ready.eq(sent & position.final),
    ]
