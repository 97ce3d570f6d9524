"""The streaming core's table of steps, encoded for `templates/stream.c`."""

from __future__ import annotations

import itertools

from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.stream import coefficients, core, intake, ledger, products, update, weights
from ross_svd.model.stream.steps import Plan, Rule, steps_for
from ross_svd.sim.cmodel.image import Image, Interpreter, Line

_SHAPE = ("SHORT_SIDE", "LONG_SIDE", "Q_SIDE", "TRANSPOSED", "GUARD_BITS", "SPAN_BITS", "STEPS")
_FRAME = ("TRIPLETS", "SENT_ROWS", "SENDS_N", "SENDS_REMAINDER", "LEAD", "PIVOT_RULE")
_INVERSE = ("INVERTS", "RIDGE", "VARIANCES")
_PLACES = ("ROWS", "SIGMA", "SPAN", "WEIGHTS", "HYPOTENUSES", "TOLERANCES", "CUTOFFS", "COSINES")
_PIVOT_RULES = ("LARGEST_ENTRY", "FIRST_ENTRY", "LAST_ENTRY")
_NUMBERS = {
    "HYPOTENUSE_BITS": coefficients.HYPOTENUSE_BITS,
    "ROOT_BITS": coefficients.ROOT_BITS,
    "HEADROOM": coefficients.HEADROOM,
    "SIZE_BITS": intake.SIZE_BITS,
    "EPSILON_BITS": ledger.EPSILON_BITS,
    "OVERLAP_BITS": ledger.OVERLAP_BITS,
    "ALONG_BITS": ledger.ALONG_BITS,
    "LEADING_BITS": ledger.LEADING_BITS,
    "COSINE_LIMIT": ledger.COSINE_LIMIT,
    "KEY_BITS": products.KEY_BITS,
    "UPDATE_EXTRA_BITS": update.EXTRA_BITS,
    "RESIDUAL": int(Status.RESIDUAL),
    "ORTHOGONALITY": int(Status.ORTHOGONALITY),
}

INTERPRETER = Interpreter(
    ("stream_units.c", "stream_weights.c", "stream_ledger.c", "stream.c"),
    _SHAPE + _FRAME + _INVERSE + _PLACES,
    (
        tuple(rule.name for rule in Rule),
        _PIVOT_RULES,
        tuple("_".join(edge).replace(" ", "_").upper() for edge in core.BRANCHES),
        (*(f"{name.upper()}_TOLERANCE" for name in ledger.Tolerances._fields), "TOLERANCE_FIELDS"),
        (*(f"WEIGHT_{name.upper()}" for name in weights.Weight._fields), "WEIGHT_FIELDS"),
    ),
    tuple(_NUMBERS.items()),
)


def encode(config: Config) -> Image:
    """The steps that the Python model takes and the hardware issues, as an image."""
    image, plan, steps = Image(config, INTERPRETER, core.BRANCHES), Plan(config), steps_for(config)
    q_side, inverse_rows = config.short * plan.keeps_q, config.short * plan.inverts
    # The largest sum is the intake's: five times the squared norm.
    image.addends = 5 * config.rows * config.cols * config.parts
    image.settings |= {
        "SHORT_SIDE": config.short,
        "LONG_SIDE": config.long,
        "Q_SIDE": q_side,
        "TRANSPOSED": int(plan.transposed),
        "GUARD_BITS": config.guard_bits,
        "SPAN_BITS": plan.span_bits,
        "STEPS": len(steps),
        "TRIPLETS": config.triplets,
        "SENT_ROWS": plan.sent_rows,
        "SENDS_N": int(plan.sends_n),
        "SENDS_REMAINDER": int(bool(config.top)),
        "LEAD": core.pivot_lead(config),
        "PIVOT_RULE": _PIVOT_RULES.index(f"{config.phase or 'largest'}_ENTRY".upper()),
        "INVERTS": int(plan.inverts),
        "RIDGE": int(config.ridge),
        "VARIANCES": int(config.variances),
        "ROWS": image.allocate((plan.rows + inverse_rows) * (config.long + q_side) * config.parts),
        "SIGMA": image.allocate(config.short),
        "SPAN": image.allocate(config.long),
        "WEIGHTS": image.allocate(inverse_rows * len(weights.Weight._fields)),
    }
    image.add_table("HYPOTENUSES", coefficients.hypotenuses())
    image.add_table("TOLERANCES", itertools.chain(*ledger.tolerances(config)))
    image.add_table("CUTOFFS", weights.cutoffs(config) if plan.inverts else ())
    image.add_table("COSINES", ledger.squared_cosines() if plan.inverts else ())
    for step in steps:
        on_q = step.rule == Rule.SEND and plan.pivots_on_q(step.b)
        image.lines.append(Line(str(step), [step.rule.name, step.a, step.b, int(on_q)]))
    return image.finish()
