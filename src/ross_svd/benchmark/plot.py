"""The interval against the size of the matrix."""

import contextlib
import io
import statistics
from typing import Any

from matplotlib.figure import Figure

from ross_svd import engines
from ross_svd.hdl import latency
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.sim.inputs import matrices

SIZES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
LINES: dict[str, dict[str, Any]] = {
    "guarded": {},
    "jacobi": {"method": "jacobi"},
    "guarded, top 1": {"top": 1},
    "stream": {"method": "stream"},
    "eigen, 8 elements a beat": {"method": "eigen", "elements_per_beat": 8},
    "cholesky, 8 elements a beat": {"method": "cholesky", "elements_per_beat": 8},
}


def _mean_interval(config: Config, seed: int) -> float:
    if config.fixed_latency:
        return latency.interval(config)
    inputs = matrices.stimuli(config, "uniform", max(2, 4096 // config.rows**2 // 4), seed)
    model = engines.model_for(config, len(inputs))
    return statistics.mean(latency.interval(config, model.run(q.beats)) for q in inputs)


def cycles_against_size(seed: int) -> bytes:
    """A PNG. The counts come from the schedule, which the tests hold equal to the RTL."""
    figure = Figure((7, 4.2), layout="constrained")
    axes = figure.add_subplot()
    for label, options in LINES.items():
        intervals = {}
        for n in SIZES:
            with contextlib.suppress(InputError):  # a size that the method does not take
                intervals[n] = _mean_interval(Config(n, n, **options), seed)
        axes.loglog(list(intervals), list(intervals.values()), "o-", markersize=4, label=label)
    axes.set_xticks(SIZES, list(map(str, SIZES)))
    axes.set_xticks([], minor=True)
    axes.set(xlabel="n, for an n × n uniform matrix", ylabel="mean cycles between results")
    axes.set_title("Width 24, default lanes")
    axes.grid(alpha=0.3)
    axes.legend()
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    return image.getvalue()
