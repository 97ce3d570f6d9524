"""The whole core, with native Amaranth streams."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring

from ross_svd.hdl.architectures import HARDWARE
from ross_svd.hdl.ports import Core


class SvdCore(Core):
    """A matrix in on `i`, its decomposition out on `o`, in the frames of `model.frames`.

    Payloads have `data` and `last`; a tracking core's input also has `cold`. `i.ready` and
    `o.valid` come from registers. `hdl.latency` gives the cycles.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        hardware = HARDWARE[self.config.architecture]
        m.submodules[hardware.instance] = inner = hardware.core(self.config)
        wiring.connect(m, wiring.flipped(self.i), inner.i)
        wiring.connect(m, inner.o, wiring.flipped(self.o))
        return m
