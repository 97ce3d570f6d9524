"""Whether a job goes to the Python model or to the compiled one."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

from ross_svd.model.config import Config
from ross_svd.model.errors import ToolError
from ross_svd.model.golden import Model

if TYPE_CHECKING:
    from ross_svd.sim.cmodel.compiled import CompiledModel

# Seconds in the Python model from which each pays.
LOADING = 0.01
COMPILING = 1.0
TELLING = 10.0


class SlowModelWarning(RuntimeWarning):
    """A long job runs in the Python model, because the compiled one cannot be had."""


def python_seconds(config: Config, count: int) -> float:
    """A rough estimate of the Python model's time for `count` matrices."""
    short, parts = config.short, config.parts
    if config.architecture.solver:
        products = config.cols * (config.rows * config.row_length + config.cols**2)
        return count * (200e-6 + 0.3e-6 * parts**2 * products)
    if config.sweeps:
        steps = short * (config.sweeps * (short - 1) / 2 + 6)
        return count * steps * parts**2 * (25e-6 + 0.6e-6 * config.long)
    steps = config.triplets * (config.max_iterations / 2 if config.method == "paper" else short + 2)
    return count * steps * parts * (100e-6 + 0.3e-6 * parts * short * config.long)


def model_for(config: Config, count: int, engine: str = "model") -> Model | CompiledModel:
    """A core from reset, for a job of `count` matrices. `engine` may force `python` or `c`."""
    seconds = python_seconds(config, count)
    if engine == "python" or (engine != "c" and seconds < LOADING):
        return Model(config)
    from ross_svd.sim.cmodel import compiled, library

    try:
        if engine == "c" or seconds >= COMPILING:
            return compiled.CompiledModel(config)
        if library.is_built(compiled.image_for(config).variant):
            return compiled.CompiledModel(config)
    except ToolError as error:
        if engine == "c":
            raise
        if seconds >= TELLING:
            message = f"using the Python model, which is over 100 times slower than in C: {error}"
            warnings.warn(message, SlowModelWarning, stacklevel=2)
    return Model(config)
