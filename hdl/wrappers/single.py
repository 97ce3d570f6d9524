"""One core of any architecture, at the width of the ports."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring

from ross_svd.hdl.budget import Budgeted
from ross_svd.hdl.wrappers.converters import Joiner, Splitter
from ross_svd.hdl.wrappers.plan import Plan


def add_single(m: Module, plan: Plan) -> tuple[Any, Any]:
    """Add the architecture's core, and any converters that it needs. Returns the two streams."""
    core = plan.hardware.core(plan.inner)
    m.submodules[plan.hardware.instance] = Budgeted(core, plan.budget) if plan.budget else core
    if not plan.converts:
        return core.i, core.o
    m.submodules.splitter = splitter = Splitter(plan.outer, plan.inner)
    m.submodules.joiner = joiner = Joiner(plan.outer, plan.inner)
    wiring.connect(m, splitter.o, core.i)
    wiring.connect(m, core.o, joiner.i)
    return splitter.i, joiner.o
