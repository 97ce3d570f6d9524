"""A RAM with registered reads."""

from typing import Any

from amaranth.hdl import Module, Shape, Signal, Value

from ross_svd.hdl.memory import CollisionFreeRam
from ross_svd.hdl.outline import outlining, stand_in
from ross_svd.hdl.pipeline import MOST_IN_LUTS

READ_DELAY = 2
"""Of `Ram.read`. A block RAM's output is too slow to feed anything but a register."""


class Ram:
    """One write port, and a copy of the contents for each read port."""

    def __init__(self, m: Module, name: str, shape: Any, depth: int) -> None:
        self._m, self._name, self._shape = m, name, shape
        width = Shape.cast(shape).width
        self._memory: Any = CollisionFreeRam(width, depth, MOST_IN_LUTS // 2)
        m.submodules[name] = self._memory

    def write(self, enable: Any, address: Value, value: Any) -> None:
        if outlining():
            return
        port = self._memory.write_port()
        self._m.d.comb += [port.en.eq(enable), port.addr.eq(address), port.data.eq(value)]

    def read(self, address: Value, purpose: str = "read") -> Any:
        if outlining():
            return stand_in(self._shape)
        port = self._memory.read_port()
        out = Signal(self._shape, name=f"{self._name}_{purpose}", reset_less=True)
        self._m.d.comb += port.addr.eq(address)
        self._m.d.sync += Value.cast(out).eq(port.data)
        return out
