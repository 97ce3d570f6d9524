"""The core of another family that meets the same targets with fewer multipliers.

An SVD without U can come from the eigenvectors of AᴴA, and an inverse from Cholesky's method. Both
promise less than an SVD, so such a core is shown beside the choice and never takes its place.
"""

from __future__ import annotations

import dataclasses
from typing import Any

from ross_svd.explorer import bounds, choice, grid, rate
from ross_svd.explorer.ledger import Ledger, quiet
from ross_svd.explorer.measure import Point, config_of
from ross_svd.explorer.results import Exploration
from ross_svd.explorer.scaling import Scaling
from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.jobs import Contract

_GIVES_UP = {
    "eigen": (
        "It sends each singular value squared, and fixes no vector's sign without --phase. Its "
        "contract is on A'A, so a small singular value has half the good bits, and this error is "
        "measured but not guaranteed."
    ),
    "cholesky": (
        "It drops no singular value: it flags a matrix that is singular, or too ill-conditioned "
        "for its width. Its error grows with the square of the condition number."
    ),
}
_ALWAYS_NAMED = ("method", "rows", "cols", "width", "input_width", "lanes")


def _settings(core: Config) -> dict[str, Any] | None:
    """What to change so that the other family does this core's job, if there is one."""
    if core.job.contract is Contract.INVERSE:
        return {"method": "cholesky"}
    if core.job.contract is Contract.SVD and not (core.has_u or core.full_matrices):
        top = core.triplets if core.triplets < core.cols else None
        return {"method": "eigen", "gram": True, "top": top}
    return None


def _flags(core: Config) -> str:
    plain = Config(2, 2, method=core.method).to_options() | {"max_iterations": core.max_iterations}
    options = core.to_options()
    named = {key: options[key] for key in _ALWAYS_NAMED}
    named |= {key: value for key, value in options.items() if value != plain[key]}
    if core.sweeps:
        named["sweeps"] = core.sweeps
    flags = {f"--{key.replace('_', '-')}": value for key, value in named.items()}
    return " ".join(flag if value is True else f"{flag} {value}" for flag, value in flags.items())


def cheaper(
    result: Exploration,
    fixed: dict[str, Any],
    axes: dict[str, Any],
    ledger: Ledger,
    synth: str | None,
    scaling: Scaling,
) -> Point | None:
    """Its point, with its `flags` and what it `gives_up`. It is no slower than `result.best`.

    `fixed` and `axes` are those of the sweep, of which it keeps the widths.
    """
    best, changes = result.best, _settings(config_of(result.points[0]))
    if not (changes and result.target_error and (best or result.target_rate)):
        return None
    method, fixed = changes.pop("method"), fixed | changes | {"track": False}
    if any(point["method"] == method for point in result.points):
        return None
    widths = grid.values("widths", axes["widths"], grid.DEFAULT_WIDTHS)
    widths = sorted({min(width, ARCHITECTURES[method].widest) for width in widths})
    try:
        smallest = Config(**fixed, method=method, width=widths[0], lanes=1)
        if best and bounds.product_cost(smallest) >= bounds.product_cost(config_of(best)):
            return None
        open_axes = dict.fromkeys(axes) | {"input_widths": axes["input_widths"]}
        cores = grid.candidates(fixed, **open_axes | {"widths": widths, "methods": method})
    except InputError:  # it does not offer this size or these settings
        return None

    wanted = dataclasses.replace(result, points=[], best=None)
    if best and not result.target_rate:
        clock_mhz = result.clock_mhz or 1.0
        pace = 1e6 * clock_mhz / best["interval"]
        wanted = dataclasses.replace(wanted, target_rate=pace, clock_mhz=clock_mhz)
    own = dataclasses.replace(
        ledger, heading=wanted, order=[], folder=None, progress=quiet, as_svd=method == "eigen"
    )
    found = rate.meet(wanted, cores, own, synth, scaling, with_alternatives=False).best
    # A price begins with what the products cost, in LUTs and in blocks.
    if not found or (best and choice.price(found)[:2] >= choice.price(best)[:2]):
        return None
    if not result.clock_mhz:
        del found["rate"]
    return found | {"flags": _flags(config_of(found)), "gives_up": _GIVES_UP[method]}
