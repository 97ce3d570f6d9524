"""The combinations of settings that are not offered, each with its reason."""

from collections.abc import Iterator, Sequence

from ross_svd.model.architectures import ARCHITECTURES, stream
from ross_svd.model.errors import InputError
from ross_svd.model.jobs import SOLVER_JOBS
from ross_svd.model.parameters import SUMMED_OUTPUTS, TDATA_WIDTHS, Parameters

STREAM_SHORT_SIDES, STREAM_LONG_SIDE = stream.SHORT_SIDES, stream.LONG_SIDE
STREAM_WIDTH = stream.STREAM.widest
FULL_LONG_SIDES = {m: a.full_long_side for m, a in ARCHITECTURES.items() if m != "paper"}
WIDEST_SUM = 126
"""The C model adds delta^2 to a running sum in 128 bits."""


def either(names: Sequence[str]) -> str:
    """Such as `a, b or c`."""
    return " or ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _method_limits(c: Parameters) -> Iterator[str]:
    architecture = ARCHITECTURES[c.method]
    if c.gram and not architecture.hermitian:
        does = "forms A'A in any case" if architecture.solver else "decomposes the matrix itself"
        yield f"gram needs method eigen: {c.method} {does}"
    if architecture.solver and c.outputs not in SOLVER_JOBS:
        offered = either(list(SOLVER_JOBS))
        yield f"{c.method} has outputs {offered}, not {c.outputs}: it forms no singular values"
    if c.outputs in SUMMED_OUTPUTS and not architecture.solver:
        yield f"outputs {c.outputs} needs method cholesky: {c.method} does not solve through A'A"
    if c.track and architecture.solver:
        yield f"track needs method guarded: {c.method} does not iterate"
    if c.track and c.method in architecture.sweeping:
        fixed = f"{c.method} works on all triplets at once, in a fixed number of cycles"
        yield f"track needs method guarded: {fixed}"
    yield from architecture.refusals(c)
    if c.width > (most := architecture.widest):
        yield f"{c.method} takes widths up to {most}, not {c.width}: use method jacobi"


def _output_limits(c: Parameters) -> Iterator[str]:
    inverses = either(list(SOLVER_JOBS))
    if c.outputs in SOLVER_JOBS:
        if c.top:
            why = "the smallest triplets weigh most in an inverse"
            yield f"outputs {c.outputs} cannot go with top: {why}"
        if c.full_matrices:
            yield f"full_matrices cannot go with outputs {c.outputs}: that frame has no U or Vh"
    elif c.ridge:
        yield f"ridge needs outputs {inverses}: it damps the inverse, and changes no decomposition"
    if c.rhs != 1 and c.outputs != "solve":
        yield "rhs needs outputs solve: it counts the columns of B in A X = B"
    if c.variances:
        if c.outputs not in SOLVER_JOBS:
            yield f"variances needs outputs {inverses}: they are those of an estimate"
        if not ARCHITECTURES[c.method].has_variances:
            yield f"variances needs method stream or cholesky: {c.method} sends the inverse alone"
        if c.rows < c.cols and not c.sums_rows:
            yield (
                f"variances needs at least as many rows as cols, not {c.rows}x{c.cols}: "
                "pad the matrix with zero rows"
            )
    if c.phase and not (c.has_u or c.has_vh):
        yield f"phase cannot go with outputs {c.outputs}: that frame has no vectors"
    if c.phase and not ARCHITECTURES[c.method].has_phase:
        yield f"phase cannot go with method {c.method}"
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


def _forgetting_limits(c: Parameters) -> Iterator[str]:
    if c.interleave > 1 and not c.forgetting:
        yield "interleave needs forgetting: it counts the running sums that take turns"
    if c.forgetting and not (c.sums_rows and ARCHITECTURES[c.method].has_forgetting):
        yield (
            "forgetting needs a core that sums A'A: method eigen with gram, or method cholesky "
            "with outputs solve or gram_inverse"
        )
    if c.forgetting and c.sum_bits > WIDEST_SUM:
        yield (
            f"forgetting {c.forgetting} needs running sums of {c.sum_bits} bits here, and the "
            f"limit is {WIDEST_SUM}: lower it, the input_width or the rows"
        )
    if c.forgetting and c.copies > 1:
        yield "copies cannot go with forgetting: each frame adds to the sum of the one before"


def check_combination(config: Parameters) -> None:
    """Refuse settings that are each valid, but not together."""
    for limits in (_method_limits, _output_limits, _stream_limits, _forgetting_limits):
        for reason in limits(config):
            raise InputError(reason)
