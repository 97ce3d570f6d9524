"""Stands in for the part of PYNQ that the datasheet calls, on the registers of a test's engine."""

import numpy as np

engine = None


class Buffer(np.ndarray):
    def flush(self):
        engine.flush(self.ctypes.data, self.nbytes)

    def invalidate(self):
        engine.invalidate(self.ctypes.data, self.nbytes)


def allocate(shape, dtype):
    return np.zeros(shape, dtype).view(Buffer)


class Channel:
    def __init__(self, base):
        self.base, self.sends = base, base == 0
        self.start()

    running = property(lambda self: not engine.read(self.base + 4) & 0x01)
    idle = property(lambda self: bool(engine.read(self.base + 4) & 0x02))
    error = property(lambda self: bool(engine.read(self.base + 4) & 0x70))

    def start(self):
        engine.write(self.base, 1)
        self.fresh = True

    def transfer(self, array, start=0, nbytes=0):
        assert start == 0 and 0 < nbytes <= array.nbytes
        if not (self.running and (self.idle or self.fresh) and engine.accepts(self.base, nbytes)):
            raise RuntimeError("the channel refuses")
        if self.sends:
            array.flush()
        self.array, self.fresh = array, False
        for offset, value in (0x18, array.ctypes.data % 2**32), (0x1C, array.ctypes.data >> 32):
            engine.write(self.base + offset, value)
        engine.write(self.base + 0x28, nbytes)

    def wait(self):
        assert self.idle and self.running, "PYNQ would wait for ever"
        if not self.sends:
            self.array.invalidate()
        self.transferred = engine.read(self.base + 0x28)


class DMA:
    def __init__(self):
        self.mmio, self.buffer_max_size = engine, engine.limit
        self.sendchannel, self.recvchannel = Channel(0x00), Channel(0x30)
