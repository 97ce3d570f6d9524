"""The eigen core's cycles and cost. They are read off the built core, so they cannot drift."""

from __future__ import annotations

import functools
import math
from typing import Any

from amaranth.hdl import Fragment, Shape
from amaranth.lib.memory import Memory

from ross_svd.hdl.eigen.core import EigenCore, Figures
from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.hardware import Cost
from ross_svd.hdl.pipelined import admission
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout
from ross_svd.model.run import Run

_geometry = functools.lru_cache(maxsize=256)(Geometry)


def _memory_bits(fragment: Any) -> int:
    memories = (x for x in fragment.origins or () if isinstance(x, Memory))
    own = sum(x.depth * Shape.cast(x.shape).width for x in memories)
    return own + sum(_memory_bits(inner) for inner, *_ in fragment.subfragments)


@functools.lru_cache(maxsize=256)
def _built(config: Config) -> tuple[Figures, int]:
    core = EigenCore(config)
    bits = _memory_bits(Fragment.get(core, None))
    return core.figures, bits


def _input_cycles(config: Config, run: Run | None) -> tuple[int, int]:
    """From a frame's first beat to its last beat or snapshot; and to the next frame's first."""
    if not config.gram:
        return Layout(config).in_beats - 1, Layout(config).in_beats
    counted = run.snapshots if run and config.variable_rows else None
    return _geometry(config).gram_cycles(counted or config.rows)


def interval(config: Config, run: Run | None = None) -> int:
    """Where the snapshots take longer than the rounds, it is the mean."""
    return max(_geometry(config).period, _input_cycles(config, run)[1])


def profile(config: Config, run: Run | None = None) -> dict[str, int]:
    figures, _ = _built(config)
    return {
        "gram" if config.gram else "load": _input_cycles(config, run)[0] + figures.entering,
        "scale": figures.loading,
        "rounds": figures.rounds,
        "send": figures.leaving,
    }


def latency(config: Config) -> int:
    """For a lone matrix of all its rows, first input beat to last output beat."""
    return sum(profile(config).values())


def longest_wait(config: Config) -> int:
    figures, beats = _built(config)[0], 1 if config.gram else Layout(config).in_beats
    return admission.longest_wait(interval(config), figures.waiting, beats, figures.held)


def cost(config: Config) -> Cost:
    figures, bits = _built(config)
    return Cost(math.ceil(figures.blocks), bits)
