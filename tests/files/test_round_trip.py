"""What an ILA sees on a running core's input port reads back as the matrices that were sent."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from ross_svd import Config, SvdCore
from ross_svd.model.frames import Layout, pack


def probe_input(config, frames, rng):
    """(tdata, tvalid, tready, tlast) in each cycle. The source idles and the sink stalls."""
    core, samples = SvdCore(config), []
    beats = [(beat, n == len(frame) - 1) for frame in frames for n, beat in enumerate(frame)]
    port = (core.i.payload.data, core.i.valid, core.i.ready, core.i.payload.last)

    async def bench(ctx):
        valid = False
        while beats:
            valid = valid or rng.random() < 0.6
            noise = int.from_bytes(rng.bytes(len(core.i.payload.data) // 8))
            ctx.set(core.i.payload.data, beats[0][0] if valid else noise)
            ctx.set(core.i.payload.last, beats[0][1])
            ctx.set(core.i.valid, valid)
            ctx.set(core.o.ready, rng.random() < 0.7)
            samples.append([ctx.get(signal) for signal in port])
            if valid and ctx.get(core.i.ready):
                beats.pop(0)
                valid = False
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return samples


@pytest.mark.parametrize(
    "options",
    [
        {"rows": 3, "cols": 2, "complex": True, "elements_per_beat": 4, "method": "stream"},
        {"rows": 2, "cols": 2, "elements_per_beat": 8, "input_width": 10, "lanes": 1},
    ],
    ids=["stream", "guarded"],
)
def test_the_input_port_reads_back(read, options):
    config, rng = Config(width=14, **options), np.random.default_rng(1)
    layout, top = Layout(config), 1 << (config.input_width - 1)
    count = 24 if config.architecture.pipelined else 3
    codes = rng.integers(-top, top, (count, config.rows, config.cols, config.parts))
    samples = probe_input(config, [pack(config, matrix) for matrix in codes], rng)
    handshakes = {(valid, ready) for _, valid, ready, _ in samples}
    assert (1, 0) in handshakes and handshakes & {(0, 0), (0, 1)}, "it must stall and idle"
    assert layout.in_words % config.elements_per_beat, "the last beat must have fill"

    signals = [f"tdata[{layout.in_bits - 1}:0]", "tvalid", "tready", "tlast"]
    export = [
        "Sample in Buffer,Sample in Window,TRIGGER," + ",".join(f"svd/s_axis_{s}" for s in signals),
        "Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,HEX,HEX",
    ]
    for n, (data, valid, ready, last) in enumerate(samples):
        export.append(f"{n},{n},{int(not n)},{data:0{layout.in_bits // 4}x},{valid},{ready},{last}")
    values, notes = read(
        "\n".join(export),
        when="tvalid,tready",
        split=layout.in_part_bits,
        pairs=config.complex,
        rows=config.rows,
        cols=config.cols,
    )
    assert values == (codes @ [1, 1j][: config.parts]).tolist()
    assert "as fill" in notes and "inside a frame" not in notes
