"""Import paths of earlier releases. Each gives the very module that took its place."""

from __future__ import annotations

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "ross_svd.advice": "ross_svd.results.advice",
    "ross_svd.archive": "ross_svd.results.archive",
    "ross_svd.diagnosis": "ross_svd.results.diagnosis",
    "ross_svd.files.binary": "ross_svd.files.arrays.binary",
    "ross_svd.files.brackets": "ross_svd.files.tables.brackets",
    "ross_svd.files.display": "ross_svd.files.tables.display",
    "ross_svd.files.doubts": "ross_svd.files.tables.doubts",
    "ross_svd.files.header": "ross_svd.files.tables.header",
    "ross_svd.files.ila": "ross_svd.files.captures.ila",
    "ross_svd.files.initialisation": "ross_svd.files.captures.initialisation",
    "ross_svd.files.matlab": "ross_svd.files.arrays.matlab",
    "ross_svd.files.memory": "ross_svd.files.captures.memory",
    "ross_svd.files.samples": "ross_svd.files.captures.samples",
    "ross_svd.files.spreadsheet": "ross_svd.files.arrays.spreadsheet",
    "ross_svd.files.table": "ross_svd.files.tables.table",
    "ross_svd.hdl.addresses": "ross_svd.hdl.vector.addresses",
    "ross_svd.hdl.allocate": "ross_svd.hdl.compiler.allocate",
    "ross_svd.hdl.assemble": "ross_svd.hdl.compiler.assemble",
    "ross_svd.hdl.bridge": "ross_svd.hdl.uart_bridge.bridge",
    "ross_svd.hdl.bridge_packets": "ross_svd.hdl.uart_bridge.packets",
    "ross_svd.hdl.bridge_protocol": "ross_svd.hdl.uart_bridge.protocol",
    "ross_svd.hdl.bridge_top": "ross_svd.hdl.uart_bridge.top",
    "ross_svd.hdl.eigen.arithmetic": "ross_svd.hdl.pipelined.arithmetic",
    "ross_svd.hdl.eigen.gram": "ross_svd.hdl.pipelined.gram",
    "ross_svd.hdl.eigen.snapshots": "ross_svd.hdl.pipelined.snapshots",
    "ross_svd.hdl.eigen.intake": "ross_svd.hdl.pipelined.intake",
    "ross_svd.hdl.footprint": "ross_svd.hdl.compiler.footprint",
    "ross_svd.hdl.instruction": "ross_svd.hdl.vector.instruction",
    "ross_svd.hdl.memories": "ross_svd.hdl.vector.memories",
    "ross_svd.hdl.scalars": "ross_svd.hdl.vector.scalars",
    "ross_svd.hdl.schedule": "ross_svd.hdl.compiler.schedule",
    "ross_svd.hdl.sequencer": "ross_svd.hdl.vector.sequencer",
    "ross_svd.hdl.timing": "ross_svd.hdl.compiler.timing",
    "ross_svd.hdl.uart": "ross_svd.hdl.uart_bridge.uart",
    "ross_svd.model.eigen.gram": "ross_svd.model.gram",
    "ross_svd.model.eigen.roots": "ross_svd.model.roots",
    "ross_svd.model.machine": "ross_svd.model.language.machine",
    "ross_svd.model.operands": "ross_svd.model.language.operands",
    "ross_svd.model.operations": "ross_svd.model.language.operations",
    "ross_svd.model.program": "ross_svd.model.language.program",
    "ross_svd.result": "ross_svd.results.result",
    "ross_svd.sim.accuracy": "ross_svd.sim.checks.accuracy",
    "ross_svd.sim.bench": "ross_svd.sim.rtl.bench",
    "ross_svd.sim.cosim": "ross_svd.sim.rtl.cosim",
    "ross_svd.sim.draws": "ross_svd.sim.inputs.draws",
    "ross_svd.sim.inputs.hermitian": "ross_svd.sim.inputs.forms",
    "ross_svd.sim.inverse_accuracy": "ross_svd.sim.checks.inverse_accuracy",
    "ross_svd.sim.judging": "ross_svd.sim.checks.judging",
    "ross_svd.sim.linear": "ross_svd.sim.checks.linear",
    "ross_svd.sim.matrices": "ross_svd.sim.inputs.matrices",
    "ross_svd.sim.plan": "ross_svd.sim.regression.plan",
    "ross_svd.sim.runner": "ross_svd.sim.rtl.runner",
    "ross_svd.sim.search": "ross_svd.sim.regression.search",
    "ross_svd.sim.simulators": "ross_svd.sim.rtl.simulators",
    "ross_svd.sim.soak": "ross_svd.sim.regression.soak",
    "ross_svd.sim.summary": "ross_svd.sim.regression.summary",
    "ross_svd.sim.tables": "ross_svd.sim.regression.tables",
    "ross_svd.sim.traffic": "ross_svd.sim.rtl.traffic",
    "ross_svd.sim.trials": "ross_svd.sim.regression.trials",
    "ross_svd.solving": "ross_svd.results.solving",
}


class _Aliases(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # The import system hands back whatever `sys.modules` holds when this returns.
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def install() -> None:
    """Make the old paths importable."""
    sys.meta_path.insert(0, _Aliases())
