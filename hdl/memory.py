"""RAMs and a FIFO, with what each synthesis tool must be told about them."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.pipeline import NO_COLLISIONS, read_port
from ross_svd.hdl.vendor import Export, dsp48

AMD_LUT_RAM_WORDS = 64
"""A LUT6 holds this many words of one bit, and the LUT4 of other devices a quarter of that."""


class CollisionFreeRam(Memory):
    """A RAM of which no word is used that was read as it was written.

    With more than `most_in_luts` words it is a block RAM. A core for an AMD device leaves the
    choice to the tool up to AMD_LUT_RAM_WORDS.
    """

    def __init__(self, shape: Any, depth: int, most_in_luts: int) -> None:
        super().__init__(shape=shape, depth=depth, init=[], attrs=NO_COLLISIONS)
        self._most_in_luts = most_in_luts

    def elaborate(self, platform: Any) -> Any:
        for_amd = isinstance(platform, Export) and platform.dsp in dsp48.CELLS
        if self.depth > (AMD_LUT_RAM_WORDS if for_amd else self._most_in_luts):
            self.attrs["ram_style"] = "block"
        return super().elaborate(platform)


class Fifo(wiring.Component):
    """A FIFO whose RAM is read straight into the output register. An entry takes two cycles.

    A word is read a cycle after it was written at the earliest, so the RAM may be of any kind.
    `level` counts the entries in the RAM. The writer must keep it from passing `depth`.
    """

    write: Signal
    data: Signal
    level: Signal
    o: Any

    def __init__(self, width: int, depth: int) -> None:
        self.depth = depth
        inputs = {"write": In(1), "data": In(width)}
        outputs = {"level": Out(range(depth + 1)), "o": Out(stream.Signature(width))}
        super().__init__(inputs | outputs)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Should Vivado take the read pointer for the RAM's register, it then adds a bypass.
        attributes: Any = {"rw_addr_collision": "yes"}
        storage: Any = Memory(shape=len(self.data), depth=self.depth, init=[], attrs=attributes)
        m.submodules.storage = storage
        writer, reader = storage.write_port(), read_port(storage, "head")
        advances, has_entry = self.o.ready | ~self.o.valid, self.level != 0
        m.d.comb += [
            writer.en.eq(self.write),
            writer.data.eq(self.data),
            reader.en.eq(advances & has_entry),
            self.o.payload.eq(reader.data),
        ]
        for port, name in ((writer, "write_pointer"), (reader, "read_pointer")):
            pointer = Signal(range(self.depth), name=name)
            m.d.comb += port.addr.eq(pointer)
            wraps_by_itself = self.depth == 1 << len(pointer)
            following = Mux(pointer == self.depth - 1, 0, pointer + 1)
            with m.If(port.en):
                m.d.sync += pointer.eq(pointer + 1 if wraps_by_itself else following)
        with m.If(advances):
            m.d.sync += self.o.valid.eq(has_entry)
        with m.If(writer.en & ~reader.en):
            m.d.sync += self.level.eq(self.level + 1)
        with m.Elif(reader.en & ~writer.en):
            m.d.sync += self.level.eq(self.level - 1)
        return m
