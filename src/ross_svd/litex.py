"""A generated core in a LiteX design. It needs the `litex` extra.

`add_svd(soc, folder)` puts the core between LiteX's own DMA reader and writer. `SvdStream` is the
core alone, on LiteX streams.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ross_svd.bundle import SETTINGS_FILE, Settings
from ross_svd.bundle.tdata import tdata_advice
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout
from ross_svd.output import PathLike
from ross_svd.settings import combine

try:
    from litex.gen import LiteXModule
    from litex.soc.cores.dma import WishboneDMAReader, WishboneDMAWriter
    from litex.soc.interconnect import stream, wishbone
    from litex.soc.interconnect.csr import CSRStorage
    from migen import Cat, ClockSignal, Instance, ResetSignal, Signal
except ImportError as error:
    raise ImportError(f"{error}; in the ross-svd clone, run: pip install '.[litex]'") from error

_UNSWAPPED = "big"
"""The `endianness` with which LiteX's DMA engines leave the bytes of a bus word in place."""


class SvdStream(LiteXModule):
    """The core that `generate` wrote into `folder`, in the `sys` domain.

    Matrices go into `sink` and results come from `source`, with `last` as TLAST. A tracking core
    also has `cold`, which is low unless driven. With `tag_width`, both streams have the tag as
    `user`. While `flush` is high the core is held in reset, and `sink` drops what it is given.
    """

    def __init__(self, platform: Any, folder: PathLike) -> None:
        settings = Settings.from_options(combine(Path(folder, SETTINGS_FILE), {}))
        verilog = Path(folder, f"{settings.name}.v").absolute()
        if not verilog.is_file():
            raise InputError(f"{verilog} is missing: run ross-svd generate --out {folder}")
        platform.add_source(str(verilog))

        self.config = settings.config
        layout = Layout(self.config)
        tag = [("user", self.config.tag_width)] if self.config.tag_width else []
        self.sink = sink = stream.Endpoint([("data", layout.in_bits), *tag])
        self.source = source = stream.Endpoint([("data", layout.out_bits), *tag])
        self.flush, ready = Signal(), Signal()
        self.comb += sink.ready.eq(ready | self.flush)
        ports = {
            "i_aclk": ClockSignal(),
            "i_aresetn": ~(ResetSignal() | self.flush),
            "i_s_axis_tdata": sink.data,
            "i_s_axis_tvalid": sink.valid,
            "o_s_axis_tready": ready,
            "i_s_axis_tlast": sink.last,
            "o_m_axis_tdata": source.data,
            "o_m_axis_tvalid": source.valid,
            "i_m_axis_tready": source.ready,
            "o_m_axis_tlast": source.last,
        }
        user = []
        if tag:
            user.append(sink.user)
            ports["o_m_axis_tuser"] = source.user
        if self.config.keeps_state:
            self.cold = Signal()
            user.append(self.cold)
        if user:
            ports["i_s_axis_tuser"] = Cat(*user)
        self.specials += Instance(settings.name, **ports)


class SvdDma(LiteXModule):
    """`reader` sends a buffer to the core, and `writer` stores the results up to their TLAST.

    Each is a Wishbone master as wide as its stream, with the registers `base`, `length` (in bytes),
    `enable`, `done` and `offset` (in beats). The writer drops beats until it is enabled.
    While the register `reset` is 1 the core is held in reset, and the reader's FIFO empties.
    """

    def __init__(self, platform: Any, folder: PathLike, address_width: int = 32) -> None:
        self.core = core = SvdStream(platform, folder)
        if advice := tdata_advice(core.config):
            raise InputError(advice)
        from_memory, to_memory = (
            wishbone.Interface(len(end.data), address_width=address_width, addressing="word")
            for end in (core.sink, core.source)
        )
        self.reader = WishboneDMAReader(from_memory, _UNSWAPPED, with_csr=True)
        self.writer = WishboneDMAWriter(to_memory, _UNSWAPPED, with_csr=True)
        self._reset = CSRStorage(name="reset")
        self.comb += core.flush.eq(self._reset.storage)
        self.comb += self.reader.source.connect(core.sink)
        self.comb += core.source.connect(self.writer.sink, omit={"user"})


def add_svd(soc: Any, folder: PathLike, name: str = "svd") -> SvdDma:
    """Add the core in `folder` to a SoC.

    Its registers are `NAME_reader_*`, `NAME_writer_*` and `NAME_reset`.
    """
    if getattr(soc.cpu, "endianness", "little") != "little":
        raise InputError("add_svd needs a little-endian processor: frames have TDATA[7:0] first")
    bus = getattr(soc, "dma_bus", soc.bus)  # the coherent one, where the processor has it
    svd = SvdDma(soc.platform, folder, bus.address_width)
    soc.add_module(name, svd)
    bus.add_master(f"{name}_reader", svd.reader.bus)
    bus.add_master(f"{name}_writer", svd.writer.bus)
    return svd
