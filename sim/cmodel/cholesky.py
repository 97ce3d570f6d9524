"""The Cholesky core's settings and tables, for `templates/cholesky.c`."""

from __future__ import annotations

from ross_svd.model import roots
from ross_svd.model.cholesky import condition, core, rounds, scaling
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.sim.cmodel import gram
from ross_svd.sim.cmodel.image import Image, Interpreter

_SHAPE = (*gram.SETTINGS, "ROW_LENGTH", "HAS_RIDGE", "SENDS_P", "SENDS_VARIANCES")
_FORMATS = ("CROSS_BITS", "FINE_BITS", "MOST_ROOT_EXPONENT", "MOST_FACTOR_EXPONENT")
_PLACES = ("MATRICES", "PIVOT_ROOT", "TRACE_LIMITS")
_NUMBERS = {
    "POLYNOMIAL_EXTRA_BITS": roots.EXTRA_BITS,
    "DIAGONAL_BITS": condition.DIAGONAL_BITS,
    "TRACE_BITS": condition.TRACE_BITS,
    "ILL_CONDITIONED": int(Status.ILL_CONDITIONED),
}

INTERPRETER = Interpreter(
    ("gram.c", "cholesky.c"),
    _SHAPE + _FORMATS + _PLACES,
    (tuple("_".join(edge).upper() for edge in core.BRANCHES),),
    tuple(_NUMBERS.items()),
)


def encode(config: Config) -> Image:
    """Every round is the same, so the image has no program."""
    image, order = Image(config, INTERPRETER, core.BRANCHES), config.cols
    sends_p = config.outputs == "pinv"
    image.sums = order * max(config.row_length, config.rows * sends_p)
    image.addends = 256  # a sum that applies W has up to 32 terms, and C's words may be wider
    image.addends <<= 2 * rounds.fine_bits(order)  # N is kept among the sums
    gram.encode(image)
    image.settings |= {
        "ROW_LENGTH": config.row_length,
        "HAS_RIDGE": int(config.ridge),
        "SENDS_P": int(sends_p),
        "SENDS_VARIANCES": int(config.variances),
        "CROSS_BITS": scaling.cross_bits(config),
        "FINE_BITS": rounds.fine_bits(order),
        "MOST_ROOT_EXPONENT": rounds.most_root_exponent(config.width),
        "MOST_FACTOR_EXPONENT": rounds.most_exponent(config.width),
        "MATRICES": image.allocate(order * config.row_length * config.parts),
    }
    image.add_root("PIVOT_ROOT", rounds.PIVOT_ROOT)
    image.add_table("TRACE_LIMITS", condition.trace_limits(order))
    return image.finish()
