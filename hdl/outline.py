"""Building a design for its figures alone, several times as fast as building all of it.

An outline has the design's stages, widths, multipliers and memories. It has no registers, nothing
inside a product, no rows in a table and no ports on a RAM, so it can be neither simulated
nor exported.
"""

import contextlib
import functools
import gc
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

from amaranth.hdl import Elaboratable, Fragment, Shape, Signal
from amaranth.lib import data

_OUTLINING = ContextVar("outlining", default=False)

Unit = TypeVar("Unit", bound=Elaboratable)


@contextlib.contextmanager
def outline() -> Iterator[None]:
    """Whatever is built or elaborated within this is an outline."""
    token, collecting = _OUTLINING.set(True), gc.isenabled()
    gc.disable()  # the collector would take a third of the time, and free next to nothing
    try:
        yield
    finally:
        _OUTLINING.reset(token)
        if collecting:
            gc.enable()


def outlining() -> bool:
    return _OUTLINING.get()


@functools.lru_cache(maxsize=64)
def outlined(unit: Callable[..., Unit], *arguments: Hashable, **options: Hashable) -> Unit:
    """The outline of one unit alone."""
    with outline():
        made = unit(*arguments, **options)
        Fragment.get(made, None)  # Amaranth warns of a unit that is never elaborated
    return made


def built(unit: Callable[..., Unit], *arguments: Hashable, **options: Hashable) -> Unit:
    """A new unit, but that within an outline equal ones are made only once."""
    return outlined(unit, *arguments, **options) if outlining() else unit(*arguments, **options)


def stand_in(shape: Shape | data.Layout) -> Any:
    """What takes the place of every register and port of this shape."""
    return shape(_signal(Shape.cast(shape))) if isinstance(shape, data.Layout) else _signal(shape)


@functools.cache
def _signal(shape: Shape) -> Signal:
    return Signal(shape, name="stand_in")
