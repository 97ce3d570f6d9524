"""From matrices to the fields of a result, a chunk at a time: quantise, run an engine, decode."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ross_svd import memory
from ross_svd.arrays import frobenius, widened
from ross_svd.engines import Session
from ross_svd.model import host
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout
from ross_svd.model.host import Array
from ross_svd.results.sampling import sample_size

_LARGEST_NORM = 2.0**1022

# Bytes beside the results, rounded up from measured peaks.
_PER_MATRIX = 72
_PER_WORD_IN_A_CHUNK = 160
_PER_PART_IN_A_SAMPLE = 80

Fields = dict[str, Any]


def _memory_needed(session: Session, matrices: Array) -> int:
    """Bytes for the results, and for the larger of a chunk's work and the advice's."""
    config, layout, count = session.config, Layout(session.config), session.count
    blank = host.decode_batch(config, np.zeros((1, layout.out_words, config.parts), np.int64))
    sent = sum(np.asarray(x).nbytes for x in vars(blank).values() if x is not None)
    parts = matrices.size // count * config.parts
    sent += 16 * config.cols * config.row_length * config.parts * bool(config.forgetting)
    words = parts + layout.out_words * config.parts
    chunk = next(session.chunks()).stop * words * _PER_WORD_IN_A_CHUNK
    sample = min(count, sample_size(config)) * max(parts, words // 3) * _PER_PART_IN_A_SAMPLE
    return matrices.nbytes + count * (sent + 8 * parts + _PER_MATRIX) + max(chunk, sample)


def gather(session: Session, run: Callable[..., Fields], matrices: Array, *each: Array) -> Fields:
    """What `run(session, matrices, *each)` gives for flat chunks, with the batch's axes again.

    `config` and `given` are added. A batch that would not fit is refused before any work.
    """
    memory.require(
        _memory_needed(session, matrices),
        f"decomposing {session.count:,} matri{'ces' if session.count > 1 else 'x'}",
        "cut the batch into parts, or keep less of each result with --outputs or --top",
    )
    given = np.array(matrices, order="C")
    batch, flat = given.shape[:-2], given.reshape(-1, *given.shape[-2:])
    fields: Fields = {"config": session.config, "given": given}
    for part in session.chunks():
        for name, values in run(session, widened(flat[part]), *(x[part] for x in each)).items():
            if values is None:
                fields[name] = None
                continue
            if name not in fields:
                fields[name] = np.empty(batch + values.shape[1:], values.dtype)
            fields[name].reshape(-1, *values.shape[1:])[part] = values
    return fields


def check_finite(decoded: host.Decoded) -> None:
    """Refuse an inverse that a float cannot hold."""
    inverse = decoded.W if decoded.P is None else decoded.P
    if inverse is not None and not np.isfinite(inverse).all():
        raise InputError("the matrix is so small that its inverse overflows a float: scale it up")
    if decoded.variances is not None and not np.isfinite(decoded.variances).all():
        raise InputError("the matrix is so small that its variances overflow a float: scale it up")


def decompose(
    session: Session,
    matrices: Array,
    ridge: Any = 0.0,
    cold: Any = None,
    fraction: int | None = None,
) -> Fields:
    """The fields of a `Decomposition` but `given`, for a flat batch."""
    with np.errstate(over="ignore"):
        # Most batches are far from the limit, and their peak says so at less cost than the norm.
        peak = max(np.abs(part).max() for part in (matrices.real, matrices.imag))
        if peak > 2.0**1000 and frobenius(matrices).max() >= _LARGEST_NORM:
            raise InputError("the matrix is so large that S could overflow a float: scale it down")
    inputs = host.quantise_batch(session.config, matrices, ridge, fraction)
    batch = session.run(inputs.words, cold=cold)
    with np.errstate(over="ignore"):
        decoded = host.decode_batch(session.config, batch.words, inputs.exponent, inputs.ridge)
    check_finite(decoded)
    quantised = inputs.A
    return {k: v for k, v in vars(decoded).items() if k not in ("X", "W")} | {
        "A": quantised,
        "converged": decoded.converged,
        "input_error": frobenius(matrices - quantised),
        "clipped": inputs.clipped,
        "cycles": batch.cycles,
    }
