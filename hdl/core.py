"""The whole core, with native Amaranth streams."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring

from ross_svd.hdl.ports import Core
from ross_svd.hdl.wrappers.copies import Copies
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.hdl.wrappers.single import add_single
from ross_svd.hdl.wrappers.tags import connect_tagged


class SvdCore(Core):
    """A matrix in on `i`, its decomposition out on `o`, in the frames of `model.frames`.

    Payloads have `data` and `last`, and `tag` with a `tag_width`; with `track` or `forgetting`
    the input also has `cold`. `i.ready` and `o.valid` depend on registers alone. `hdl.latency`
    gives the cycles.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        parts = plan(self.config)
        if self.config.copies > 1:
            m.submodules.copies = copies = Copies(parts)
            i, o = copies.i, copies.o
        else:
            i, o = add_single(m, parts)
        if self.config.tag_width:
            connect_tagged(m, self, i, o, parts.tags)
        else:
            wiring.connect(m, wiring.flipped(self.i), i)
            wiring.connect(m, o, wiring.flipped(self.o))
        return m
