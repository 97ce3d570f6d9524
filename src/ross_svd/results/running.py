"""From matrices to the fields of a result, a chunk at a time: quantise, run an engine, decode."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ross_svd.arrays import frobenius
from ross_svd.engines import Session
from ross_svd.model import host
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_LARGEST_NORM = 2.0**1022

Fields = dict[str, Any]


def gather(session: Session, run: Callable[..., Fields], matrices: Array, *each: Array) -> Fields:
    """What `run(session, matrices, *each)` gives for flat chunks, with the batch's axes again."""
    batch, flat = matrices.shape[:-2], matrices.reshape(-1, *matrices.shape[-2:])
    fields: Fields = {"config": session.config}
    for part in session.chunks():
        for name, values in run(session, flat[part], *(x[part] for x in each)).items():
            if values is None:
                fields[name] = None
                continue
            if name not in fields:
                fields[name] = np.empty(batch + values.shape[1:], values.dtype)
            fields[name].reshape(-1, *values.shape[1:])[part] = values
    return fields


def decompose(session: Session, matrices: Array, ridge: Any = 0.0, cold: Any = None) -> Fields:
    """The fields of a `Decomposition` but `given`, for a flat batch."""
    with np.errstate(over="ignore"):
        # Most batches are far from the limit, and their peak says so at less cost than the norm.
        peak = max(np.abs(part).max() for part in (matrices.real, matrices.imag))
        if peak > 2.0**1000 and frobenius(matrices).max() >= _LARGEST_NORM:
            raise InputError("the matrix is so large that S could overflow a float: scale it down")
    inputs = host.quantise_batch(session.config, matrices, ridge)
    batch = session.run(inputs.words, cold=cold)
    with np.errstate(over="ignore"):
        decoded = host.decode_batch(session.config, batch.words, inputs.exponent, inputs.ridge)
    if decoded.P is not None and not np.isfinite(decoded.P).all():
        raise InputError("the matrix is so small that its inverse overflows a float: scale it up")
    if decoded.variances is not None and not np.isfinite(decoded.variances).all():
        raise InputError("the matrix is so small that its variances overflow a float: scale it up")
    quantised = inputs.A
    return vars(decoded) | {
        "A": quantised,
        "converged": decoded.converged,
        "input_error": frobenius(matrices - quantised),
        "cycles": batch.cycles,
    }
