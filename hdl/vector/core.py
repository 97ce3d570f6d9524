"""The vector machine's units, wired together."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring

from ross_svd.hdl import unloader
from ross_svd.hdl.compiler.assemble import assemble
from ross_svd.hdl.loader import Loader
from ross_svd.hdl.mac import MacArray
from ross_svd.hdl.pipeline import delay, register
from ross_svd.hdl.ports import Core
from ross_svd.hdl.vector.addresses import MEMORY_READ, Addresses
from ross_svd.hdl.vector.instruction import Engine
from ross_svd.hdl.vector.memories import ELEMENT_DELAY, RowMemory
from ross_svd.hdl.vector.scalars import Scalars
from ross_svd.hdl.vector.sequencer import Sequencer
from ross_svd.model.frames import Layout, Status


class VectorCore(Core):
    """One matrix at a time, by the program in its ROM."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        image = assemble(self.config)
        g = image.geometry
        m.submodules.control = control = Sequencer(g, image.layout, image.words)
        m.submodules.addresses = addresses = Addresses(g)
        m.submodules.rows = rows = RowMemory(g, image.row_constants)
        m.submodules.mac = mac = MacArray(self.config, g.address_bits)
        m.submodules.scalar_units = scalars = Scalars(g, image.scalar_constants)
        m.submodules.loader = loader = Loader(
            self.config, image.load_base, g.long_height, ridge_address=image.ridge_address
        )
        m.submodules.unloader = output = unloader.Unloader(self.config)

        wiring.connect(m, wiring.flipped(self.i), loader.i)
        wiring.connect(m, output.o, wiring.flipped(self.o))
        wiring.connect(m, mac.row, rows.row)
        wiring.connect(m, mac.scalar_sum, scalars.sum)
        wiring.connect(m, mac.largest, control.largest)

        def issues(engine: Engine) -> Value:
            return control.scalar_start & (control.scalar.engine == engine)

        hold, loads = Signal(init=1, name="hold"), issues(Engine.LOAD)
        preloading = scalars.preloading | rows.preloading
        m.d.sync += loader.start.eq(loads)
        m.d.sync += hold.eq(preloading | loads | loader.start | loader.busy | output.crowded)
        # Two cycles to stop issuing, then all that is in the pipeline must still fit.
        under_way = 2 + MEMORY_READ + 1 + mac.delays.element + ELEMENT_DELAY
        assert unloader.CROWDED + under_way <= unloader.DEPTH
        m.d.comb += [
            control.hold.eq(hold),
            control.cold.eq(loader.cold),
            control.negative.eq(scalars.negative),
            addresses.hold.eq(hold),
            addresses.start.eq(control.row_start),
            addresses.operation.eq(control.row),
            addresses.indices.eq(control.indices),
            rows.a_address.eq(addresses.a),
            rows.b_address.eq(addresses.b),
            scalars.start.eq(control.scalar_start),
            scalars.operation.eq(control.scalar),
            scalars.numbers.eq(addresses.scalars),
            mac.valid.eq(addresses.valid),
            mac.beat.eq(addresses.beat),
            mac.a.eq(rows.a),
            mac.b.eq(rows.b),
            mac.scalar.eq(scalars.coefficient),
            rows.element.valid.eq(loader.valid | mac.element.valid),
            rows.element.out.eq(Mux(loader.valid, loader.address, mac.element.out)),
            rows.element.lane.eq(Mux(loader.valid, loader.lane, mac.element.lane)),
            rows.element.data.eq(Mux(loader.valid, loader.element, mac.element.data)),
            output.valid.eq(
                delay(m, mac.element.stream, ELEMENT_DELAY, "result_valid", reset=True)
            ),
            output.closes.eq(loader.closes),
            output.element.eq(delay(m, mac.element.data, ELEMENT_DELAY, "result_beat")),
        ]

        faults = Signal(len(Layout(self.config).statuses))
        bit = register(
            m, Mux(issues(Engine.FLAG), 1 << control.scalar.out[:3], 0), "status_bit_tested"
        )
        overflow = register(m, mac.overflow | scalars.overflow, "any_overflow")
        raised = Mux(scalars.negative[0], bit, 0) | Mux(overflow, Status.OVERFLOW, 0)
        m.d.sync += faults.eq(Mux(loader.busy, 0, faults | raised))
        framing = Mux(loader.early, Status.EARLY_LAST, Mux(loader.missing, Status.MISSING_LAST, 0))
        m.d.comb += output.faults.eq(faults | framing)
        return m
