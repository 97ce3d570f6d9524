"""The cycles and cost of a core that works in rounds. They are read off the built core."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from ross_svd.hdl.hardware import Cost, memory_bits
from ross_svd.hdl.pipelined import admission
from ross_svd.hdl.pipelined.folding import Folding
from ross_svd.hdl.ports import Core
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout
from ross_svd.model.run import Run


class Figures(NamedTuple):
    """What building a core finds out."""

    entering: int
    """From the last beat, or the last snapshot's start, to admission."""
    held: int
    """From there until the intake has read the matrix."""
    loading: int
    rounds: int
    leaving: int
    waiting: int
    """The matrices that the intake holds."""
    blocks: float
    applying: int = 0
    """Between the rounds and `leaving`, in a core that applies an inverse."""


class RoundsCore(Core):
    figures: Figures
    """Set by `elaborate`."""


class Timing:
    """The functions of `Hardware` for one architecture."""

    def __init__(
        self, core: Callable[[Config], RoundsCore], folding: Callable[[Config], Folding]
    ) -> None:
        def build(config: Config) -> tuple[Figures, int]:
            built = core(config)
            bits = memory_bits(built)
            return built.figures, bits

        self._built = functools.lru_cache(maxsize=256)(build)
        self._folding = functools.lru_cache(maxsize=256)(folding)

    def _input_cycles(self, config: Config, run: Run | None) -> tuple[int, int]:
        """From a frame's first beat to its last beat or snapshot; and to the next frame's first."""
        if not config.has_gram_unit:
            return Layout(config).in_beats - 1, Layout(config).in_beats
        counted = run.snapshots if run and config.variable_rows else None
        return self._folding(config).gram_cycles(counted or config.rows)

    def interval(self, config: Config, run: Run | None = None) -> int:
        """Where the snapshots take longer than the rounds, it is the mean."""
        return max(self._folding(config).period, self._input_cycles(config, run)[1])

    def profile(self, config: Config, run: Run | None = None) -> dict[str, int]:
        figures, _ = self._built(config)
        entering = self._input_cycles(config, run)[0] + figures.entering
        return {
            "gram" if config.has_gram_unit else "load": entering,
            "scale": figures.loading,
            "rounds": figures.rounds,
            **({"apply": figures.applying} if figures.applying else {}),
            "send": figures.leaving,
        }

    def latency(self, config: Config) -> int:
        """For a lone matrix of all its rows, first input beat to last output beat."""
        return sum(self.profile(config).values())

    def longest_wait(self, config: Config) -> int:
        figures, _ = self._built(config)
        beats = 1 if config.has_gram_unit else Layout(config).in_beats
        return admission.longest_wait(self.interval(config), figures.waiting, beats, figures.held)

    def cost(self, config: Config) -> Cost:
        figures, bits = self._built(config)
        return Cost(math.ceil(figures.blocks), bits)
