"""When a step reaches each unit, and what follows from that: capacities, latency and interval."""

from __future__ import annotations

import functools
from collections import Counter
from dataclasses import dataclass

from ross_svd.hdl.outline import outlined
from ross_svd.hdl.pipelined.admission import longest_wait
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.stream.coefficients import Coefficients
from ross_svd.hdl.stream.control import Control
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.intake import Intake
from ross_svd.hdl.stream.ledger import Ledger
from ross_svd.hdl.stream.outlet import Outlet
from ross_svd.hdl.stream.products import Products
from ross_svd.hdl.stream.stores import RowStore
from ross_svd.hdl.stream.update import Update
from ross_svd.model.config import Config
from ross_svd.model.fixed import ceil_div
from ross_svd.model.frames import Layout


@dataclass(frozen=True)
class Timing:
    """The first five count cycles from a beat's issue to its arrival at a unit's inputs."""

    g: Geometry
    products: int
    coefficients: int
    ledger: int
    update: int
    """A step's first beat waits here for the coefficients, which need its last."""
    written: int

    @property
    def matrix(self) -> int:
        """The stage in which a step's last beat gives its 2x2 matrix."""
        return self.update - Update.LEAD - self.g.beats

    @property
    def in_flight(self) -> int:
        return self.g.in_flight(self.written + RowStore.WRITE_DELAY)

    @property
    def slots(self) -> int:
        """The cycles from one step of a matrix to its next."""
        return self.in_flight * self.g.beats

    @functools.cached_property
    def entering(self) -> int:
        """From a lone matrix's first beat to its first step."""
        config = self.g.config
        return Layout(config).in_beats - 1 + Intake.delay(config) + Control.DELAY

    @property
    def leaving(self) -> int:
        """From the issue of its last step until its last beat has left."""
        return self.written + self.g.beats + Outlet.DELAY + Layout(self.g.config).out_beats

    @property
    def latency(self) -> int:
        """For a lone matrix, first input beat to last output beat."""
        steps = self.g.period + self.g.leaving_steps - 1
        return self.entering + steps * self.slots + self.leaving

    def _capacity(self, held: int) -> int:
        """A power of two of matrices, each held for so many cycles, that never slows the core."""
        return 1 << index_bits(max(2, ceil_div(held, self.g.pace.interval)))

    @property
    def _held(self) -> int:
        """From a lone matrix's first beat until its last row has been loaded from the intake."""
        return self.entering + (self.g.config.short - 1) * self.slots + self.written + self.g.beats

    @property
    def waiting(self) -> int:
        """The matrices that the intake holds. A place takes up to 4 cycles to be given back."""
        return self._capacity(self._held + 4)

    @property
    def longest_wait(self) -> int:
        beats = Layout(self.g.config).in_beats
        return longest_wait(self.g.pace.interval, self.waiting, beats, self._held)

    @property
    def results(self) -> int:
        """Room is kept for the result of every matrix in flight, so that none has to stall."""
        return max(self.waiting, self._capacity(self.latency - self.entering + Control.DELAY))

    def profile(self) -> dict[str, int]:
        """The latency, by rule."""
        g = self.g
        steps = Counter(step.rule.name.lower() for step in g.body)
        idle = g.period - len(g.body) - g.config.short
        counts = {"load": g.config.short, **steps, "idle": idle, "send": g.leaving_steps - 1}
        spent = {name: count * self.slots for name, count in counts.items()}
        spent["load"] += self.entering
        spent["send"] += self.leaving
        return spent


@functools.lru_cache(maxsize=256)
def timing(config: Config) -> Timing:
    """Each unit's delay is read off its outline."""
    g, products = Geometry(config), RowStore.READ_DELAY
    coefficients = products + Products.delay(g)
    ledger = outlined(Coefficients, g, coefficients).real.stage
    update = ledger + Ledger.delay(g) + g.beats + Update.LEAD
    written = update + Update.delay(config, update)
    return Timing(g, products, coefficients, ledger, update, written)
