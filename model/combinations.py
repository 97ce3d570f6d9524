"""The combinations of settings that are not offered, each with its reason."""

from collections.abc import Iterator, Sequence

from ross_svd.model.architectures import ARCHITECTURES, stream
from ross_svd.model.errors import InputError
from ross_svd.model.parameters import TDATA_WIDTHS, Parameters

STREAM_SHORT_SIDES, STREAM_LONG_SIDE = stream.SHORT_SIDES, stream.LONG_SIDE
STREAM_WIDTH = stream.STREAM.widest
FULL_LONG_SIDES = {m: a.full_long_side for m, a in ARCHITECTURES.items() if m != "paper"}


def either(names: Sequence[str]) -> str:
    """Such as `a, b or c`."""
    return " or ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _method_limits(c: Parameters) -> Iterator[str]:
    architecture = ARCHITECTURES[c.method]
    if c.gram and not architecture.hermitian:
        yield f"gram needs method eigen: {c.method} decomposes the matrix itself"
    if c.track and c.method in architecture.sweeping:
        fixed = f"{c.method} works on all triplets at once, in a fixed number of cycles"
        yield f"track needs method guarded: {fixed}"
    yield from architecture.refusals(c)
    if c.width > (most := architecture.widest):
        yield f"{c.method} takes widths up to {most}, not {c.width}: use method jacobi"


def _output_limits(c: Parameters) -> Iterator[str]:
    if c.outputs == "pinv":
        if c.top:
            yield "outputs pinv cannot go with top: the smallest triplets weigh most in an inverse"
        if c.full_matrices:
            yield "full_matrices cannot go with outputs pinv: that frame has no U or Vh"
    elif c.ridge:
        yield "ridge needs outputs pinv: it damps the inverse, and changes no decomposition"
    if c.variances:
        if c.outputs != "pinv":
            yield "variances needs outputs pinv: they are those of the estimate that P gives"
        if not ARCHITECTURES[c.method].has_variances:
            yield f"variances needs method stream: {c.method} sends the inverse alone"
        if c.rows < c.cols:
            yield (
                f"variances needs at least as many rows as cols, not {c.rows}x{c.cols}: "
                "pad the matrix with zero rows"
            )
    if c.full_matrices:
        if c.top:
            yield "full_matrices cannot go with top: the added rows need all the triplets"
        if c.long > (most := FULL_LONG_SIDES[c.method]):
            other = ": use method jacobi" if most < FULL_LONG_SIDES["jacobi"] else ""
            yield f"full_matrices with {c.method} takes sides up to {most}, not {c.long}{other}"


def _stream_limits(c: Parameters) -> Iterator[str]:
    needed = c.width * c.parts * c.elements_per_beat
    if c.tdata_width and c.tdata_width < needed:
        held, fits = "two parts" if c.complex else "a word", 1 << (needed - 1).bit_length()
        remedy = f"use {fits}"
        if c.elements_per_beat > 1:
            held = f"{c.elements_per_beat} {'complex' if c.complex else 'real'} elements"
            fewer = "fewer elements_per_beat"
            remedy = f"{remedy}, or {fewer}" if fits <= TDATA_WIDTHS[-1] else f"use {fewer}"
        yield f"tdata_width {c.tdata_width} cannot hold {held} of width {c.width}: {remedy}"
    if c.copies > 1 and c.track:
        yield "copies cannot go with track: each matrix starts from the result of the one before"


def check_combination(config: Parameters) -> None:
    """Refuse settings that are each valid, but not together."""
    for limits in (_method_limits, _output_limits, _stream_limits):
        for reason in limits(config):
            raise InputError(reason)
