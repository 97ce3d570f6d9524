"""The text of each file of a bundle."""

from __future__ import annotations

import contextlib
import functools
from collections import Counter
from collections.abc import Callable

import jinja2

from ross_svd.arrays import MAX_FRACTION
from ross_svd.bundle import interface, transfers, vectors
from ross_svd.bundle.contents import Settings
from ross_svd.bundle.interface import EXPONENT_LIMIT as EXPONENT_LIMIT
from ross_svd.bundle.interface import fixed_interval as fixed_interval
from ross_svd.bundle.names import python_module
from ross_svd.bundle.tdata import tdata_advice
from ross_svd.hdl import axi, cost, latency
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.cold_mark import mark_bit
from ross_svd.model.frames import FRAME_FORMAT, STATUS_MEANINGS, Layout, rounding_floor
from ross_svd.model.run import Run
from ross_svd.settings import describe
from ross_svd.sim.checks.solver_accuracy import least_k
from ross_svd.sim.cmodel.export import export
from ross_svd.version import __version__

DSP_BLOCKS = {
    "generic": "multipliers of 18x18 bits",
    "ecp5": "MULT18X18D blocks",
    "ice40": "SB_MAC16 blocks",
    "dsp48e1": "DSP48E1 blocks",
    "dsp48e2": "DSP48E2 blocks",
    "intel": "variable-precision DSP blocks",
}
"""What `cost.estimate` counts, for each `dsp`."""

_ONE_SNAPSHOT = Run([], Counter(), snapshots=1)

Progress = Callable[[int], contextlib.AbstractContextManager[Callable[[int], object]]]
"""Given the number of matrices that the model will run, yields the function that counts them."""


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ross_svd.bundle"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["grouped"] = lambda number: f"{round(number, 3):,}"
    environment.filters["power_of_two"] = lambda number: 1 << (number - 1).bit_length()
    return environment


def render(settings: Settings, progress: Progress) -> tuple[dict[str, str], int | None]:
    """Each file's name and text, and the typical cycles if the model ran."""
    config, name = settings.config, settings.name
    layout = Layout(config)
    texts: dict[str, str] = {}
    cases: list[vectors.Case] = []
    typical = None
    if settings.testbench:
        sample = vectors.Sample(config)
        with progress(len(sample)) as advance:
            results, typical = sample.run(advance)
        cases = sample.cases
        texts["in.hex"] = vectors.input_hex(config, cases)
        texts["out.hex"] = vectors.output_hex(config, cases, results)
    values = {
        **vars(settings),
        "version": __version__,
        "command": settings.command(),
        "summary": describe(config),
        "files": settings.files().values(),
        "module": python_module(name),
        "job": config.job,
        "contract": config.job.contract.name,
        "has_b": config.row_length > config.cols,
        "title": config.job.title,
        "layout": layout,
        "constants": interface.constants(config),
        "fields": interface.fields(config),
        "members": interface.members(config),
        "units": interface.UNITS,
        "transfers": transfers.Transfers(config),
        "default_length_bits": transfers.DEFAULT_LENGTH_BITS,
        "most_length_bits": transfers.MOST_LENGTH_BITS,
        "dsp_blocks": DSP_BLOCKS[config.dsp],
        "ports": axi.ports(config),
        "tdata_advice": tdata_advice(config),
        "mark_bit": mark_bit(config),
        "rounding_floor": rounding_floor(config),
        "least_k": least_k(config),
        "rank_zero_exponent": interface.rank_zero_exponent(config),
        "exponent_limit": EXPONENT_LIMIT,
        "most_fraction": MAX_FRACTION,
        "interval": fixed_interval(config),
        "statuses": {bit: STATUS_MEANINGS[bit] for bit in layout.statuses},
        "frame_format": FRAME_FORMAT,
        "period": f"{1000 / settings.clock_mhz:.3f}",
        "worst": latency.worst_case_cycles(config),
        "queued": latency.queued_cycles(config),
        "longest_interval": latency.interval(config),
        "shortest_interval": config.variable_rows and latency.interval(config, _ONE_SNAPSHOT),
        "typical": typical,
        "built_lanes": plan(config).inner.lanes,
        "product_luts": cost.product_luts(config),
        "cost": cost.estimate(config),
        "c_model": export(config),
        "cases": cases,
        "sent_beats": sum(len(case.beats) for case in cases),
        "magic": vectors.MAGIC + vectors.VECTOR_FORMAT,
        "verilog": axi.verilog(config, name),
    }
    files = {
        file: texts.get(key) or _templates().get_template(f"{key}.j2").render(values)
        for key, (file, _) in settings.files().items()
    }
    return files, typical.mean_cycles if typical else None
