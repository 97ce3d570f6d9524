"""The eigen core's settings and tables, for `templates/eigen.c`."""

from __future__ import annotations

import itertools

from ross_svd.model import roots, scaling
from ross_svd.model.config import Config
from ross_svd.model.eigen import check, core, phase, rotator, rounds, scaler
from ross_svd.model.frames import Status
from ross_svd.sim.cmodel import gram
from ross_svd.sim.cmodel.image import Image, Interpreter

_SHAPE = (*gram.SETTINGS, "ROUNDS", "GUARD_BITS", "COARSE_BITS")
_FRAME = ("PAIRS_SENT", "VH_COLUMNS", "SENDS_REMAINDER", "HAS_PHASE", "NAMED_COLUMN")
_PLACES = ("MATRICES", "PERMUTATION", "SQUARE_ROOT", "INVERSE_ROOT", "TOLERANCES")
_NUMBERS = {
    "POLYNOMIAL_EXTRA_BITS": roots.EXTRA_BITS,
    "ROTATOR_EXTRA_BITS": rotator.EXTRA_BITS,
    "SIZE_BITS": scaling.SIZE_BITS,
    "LEFTOVER_BITS": check.LEFTOVER_BITS,
    "RESIDUAL": int(Status.RESIDUAL),
}

INTERPRETER = Interpreter(
    ("gram.c", "eigen_units.c", "eigen.c"),
    _SHAPE + _FRAME + _PLACES,
    (
        tuple("_".join(edge).upper() for edge in core.BRANCHES),
        (*(f"{name.upper()}_TOLERANCE" for name in check.Tolerances._fields), "TOLERANCE_FIELDS"),
    ),
    tuple(_NUMBERS.items()),
)


def encode(config: Config) -> Image:
    """Every round is the same, so the image has no program."""
    image, order = Image(config, INTERPRETER, core.BRANCHES), config.order
    image.sums = order**2
    image.addends = 1 << 2 * roots.EXTRA_BITS  # a root's argument has more bits than a word
    gram.encode(image)
    image.settings |= {
        "ROUNDS": rounds.round_count(config),
        "GUARD_BITS": config.guard_bits,
        "COARSE_BITS": scaler.coarse_bits(config),
        "PAIRS_SENT": config.triplets,
        "VH_COLUMNS": order * config.has_vh,
        "SENDS_REMAINDER": int(bool(config.top)),
        "HAS_PHASE": int(bool(config.phase)),
        "NAMED_COLUMN": phase.named_column(config),
        "MATRICES": image.allocate(4 * order**2 * config.parts),
    }
    image.add_table("PERMUTATION", rounds.permutation(order))
    image.add_root("SQUARE_ROOT", roots.SQUARE_ROOT)
    image.add_root("INVERSE_ROOT", roots.INVERSE_ROOT)
    image.add_table("TOLERANCES", itertools.chain(*check.tolerances(config)))
    return image.finish()
