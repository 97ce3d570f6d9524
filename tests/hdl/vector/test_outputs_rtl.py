"""The RTL sends each kind of frame exactly as the model does, stalled or not."""

import numpy as np
import pytest

from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls

NAMES = ("uniform", "low_rank", "zero", "geometric")

QUICK = {
    "wide, damped": Config(2, 5, 16, lanes=2, method="jacobi", outputs="pinv", ridge=True),
    "null space": Config(2, 5, 16, lanes=1, outputs="sv", full_matrices=True),
}
SLOW = {
    "tall, tracked": Config(
        5, 3, 16, lanes=2, complex=True, track=True, outputs="pinv", ridge=True
    ),
    "looped, guard bits": Config(9, 10, 14, lanes=3, outputs="pinv"),
    "staged": Config(19, 2, 14, lanes=2, method="jacobi", complex=True, full_matrices=True),
    "top": Config(4, 3, 16, lanes=2, method="jacobi", top=2, outputs="us"),
    "values": Config(2, 2, 16, lanes=1, method="paper", outputs="s"),
}
CORES = [pytest.param(core, id=name) for name, core in QUICK.items()]
CORES += [pytest.param(core, id=name, marks=pytest.mark.slow) for name, core in SLOW.items()]


@pytest.mark.parametrize("core", CORES)
def test_the_rtl_equals_the_model(core):
    frames = []
    for name, share in zip(NAMES, (0.3, 0, 1, 20), strict=True):
        a = matrices.generate(name, core.rows, core.cols, complex=core.complex)[0]
        delta = core.ridge * share * (np.abs(a).max() or 1)
        frames.append(Frame(host.quantise(core, a, delta).beats))
    cut_short = Frame(frames[0].beats[:1])
    stalled = Burst([frames[0], cut_short, frames[3], frames[1]], Stalls(source=3, sink=40))
    # Icarus shows a read of memory that was never written, and needs no build.
    simulator = "icarus" if core in QUICK.values() else "verilator"
    seen = compare(core, [*(Burst([frame]) for frame in frames), stalled], simulator=simulator)
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    assert len(seen.outputs) == 8 and host.decode(core, seen.outputs[0].frame).converged
