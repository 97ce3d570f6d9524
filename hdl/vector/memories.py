"""The row memory: a RAM for each lane, with two read ports and one write port."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.mac import element_layout, output, word_layout
from ross_svd.hdl.memory import CollisionFreeRam
from ross_svd.hdl.pipeline import MOST_IN_LUTS, read_port, register
from ross_svd.hdl.pipeline import NO_COLLISIONS as NO_COLLISIONS
from ross_svd.hdl.vector.instruction import Geometry
from ross_svd.hdl.vector.preloader import Preloader

ELEMENT_DELAY = 1
"""An element waits in a register, on its way to all lanes or to the stream."""


def element_port(g: Geometry) -> wiring.Member:
    return output(element_layout(g.config), g.address_bits, lane=g.lane_bits)


class RowMemory(wiring.Component):
    """Reads take one cycle. A write is a whole `row` word, or one `element`, never both at once.

    The row's data must be zero unless it is valid, which saves a gate on the way to the RAM.

    Writing an element to lane 0 clears the other lanes. Rows are filled in order, so the lanes
    past a row's end are always zero and no sum has to mask them. The `constants` are written after
    each reset, and nothing else may be while `preloading`.
    """

    a_address: Signal
    b_address: Signal
    a: Any
    b: Any
    row: Any
    element: Any
    preloading: Signal

    def __init__(self, geometry: Geometry, constants: Mapping[int, Sequence[int]]) -> None:
        self.geometry, self.constants = geometry, constants
        words, bits = word_layout(geometry.config), geometry.address_bits
        super().__init__(
            {
                "a_address": In(bits),
                "b_address": In(bits),
                "a": Out(words),
                "b": Out(words),
                "row": output(words, bits).flip(),
                "element": element_port(geometry).flip(),
                "preloading": Out(1),
            }
        )

    def _with_constants(self, m: Module) -> tuple[Value, Value, Value, Value]:
        """The element to write, or a constant: whether there is one, its address, lane and data."""
        g, element = self.geometry, self.element
        if not self.constants:
            return element.valid, element.out, element.lane, element.data
        fields = {"address": g.address_bits, "lane": g.lane_bits, "word": signed(g.config.word)}
        entries = [
            {"address": address, "lane": lane, "word": word}
            for address, words in self.constants.items()
            for lane, word in enumerate(words)
        ]
        m.submodules.row_preloader = preloader = Preloader(data.StructLayout(fields), entries)
        m.d.comb += self.preloading.eq(preloader.busy)
        valid, entry = preloader.valid, preloader.entry
        return (
            valid | element.valid,
            Mux(valid, entry.address, element.out),
            Mux(valid, entry.lane, element.lane),
            Mux(valid, entry.word.as_unsigned(), element.data),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        g, row = self.geometry, self.row
        valid, out, element_lane, value = self._with_constants(m)
        chosen = Cat(valid & (element_lane == lane) for lane in range(g.config.lanes))
        mine = register(m, chosen, "element_lanes", reset=True)
        value, out = register(m, value, "element_value"), register(m, out, "element_address")
        shape = element_layout(g.config).size
        reads = (("a", self.a_address, self.a), ("b", self.b_address, self.b))
        for lane in range(g.config.lanes):
            memory: Any = CollisionFreeRam(shape, g.depth, MOST_IN_LUTS)
            m.submodules[f"lane{lane}"] = memory
            for name, address_in, data_out in reads:
                port = read_port(memory, f"lane{lane}_{name}")
                m.d.comb += [port.addr.eq(address_in), Value.cast(data_out[lane]).eq(port.data)]
            write = memory.write_port()
            m.d.comb += [
                write.en.eq(row.valid | mine[lane] | mine[0]),
                write.addr.eq(Mux(row.valid, row.out, out)),
                write.data.eq(Value.cast(row.data[lane]) | Mux(mine[lane], value, 0)),
            ]
        return m
