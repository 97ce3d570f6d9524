"""The eigen core's settings and tables, for `templates/eigen.c`."""

from __future__ import annotations

import itertools

from ross_svd.model import scaling
from ross_svd.model.config import Config
from ross_svd.model.eigen import check, core, roots, rotator, rounds, scaler
from ross_svd.model.frames import Status
from ross_svd.sim.cmodel.image import Image, Interpreter

_SHAPE = ("ORDER", "SNAPSHOTS", "ROUNDS", "GUARD_BITS", "COARSE_BITS")
_FRAME = ("PAIRS_SENT", "VH_COLUMNS", "SENDS_REMAINDER")
_PLACES = ("MATRICES", "PERMUTATION", "SQUARE_ROOT", "INVERSE_ROOT", "TOLERANCES")
_NUMBERS = {
    "POLYNOMIAL_EXTRA_BITS": roots.EXTRA_BITS,
    "ROTATOR_EXTRA_BITS": rotator.EXTRA_BITS,
    "SIZE_BITS": scaling.SIZE_BITS,
    "LEFTOVER_BITS": check.LEFTOVER_BITS,
    "RESIDUAL": int(Status.RESIDUAL),
}

INTERPRETER = Interpreter(
    ("eigen_units.c", "eigen.c"),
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
    snapshots = config.rows if config.gram else 0
    image.sums = order**2
    # A root's argument has more bits than a word, and the Gram unit's products have fewer.
    spare = 2 * (config.word - config.input_width)
    image.addends = max(1 << 2 * roots.EXTRA_BITS, snapshots * config.parts >> spare)
    image.settings |= {
        "ORDER": order,
        "SNAPSHOTS": snapshots,
        "ROUNDS": rounds.round_count(config),
        "GUARD_BITS": config.guard_bits,
        "COARSE_BITS": scaler.coarse_bits(config),
        "PAIRS_SENT": config.triplets,
        "VH_COLUMNS": order * config.has_vh,
        "SENDS_REMAINDER": int(bool(config.top)),
        "MATRICES": image.allocate(4 * order**2 * config.parts),
    }
    image.add_table("PERMUTATION", rounds.permutation(order))
    for name, root in (("SQUARE_ROOT", roots.SQUARE_ROOT), ("INVERSE_ROOT", roots.INVERSE_ROOT)):
        t = roots.table(root, config.word)
        image.add_table(name, [t.offset_bits, len(t.rows[0]), *itertools.chain(*t.rows)])
    image.add_table("TOLERANCES", itertools.chain(*check.tolerances(config)))
    return image.finish()
