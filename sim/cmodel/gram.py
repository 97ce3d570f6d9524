"""The Gram unit's settings, for `templates/gram.c`."""

from __future__ import annotations

from ross_svd.sim.cmodel.image import Image

SETTINGS = ("ORDER", "SNAPSHOTS", "FORGETTING", "INTERLEAVE", "SUM_FRACTION", "RUNNING_SUMS")


def encode(image: Image) -> None:
    """Add its settings to the image of a core that may have one, and make room for its sums."""
    config = image.config
    entries = config.order * config.row_length * config.parts
    if config.has_gram_unit:
        # Delta^2 takes a bit more. `addends` counts products of whole words.
        spare = config.sum_bits + 1 - 2 * (config.word - 1)
        image.addends = max(image.addends, 1 << max(0, spare - 1))
    image.settings |= {
        "ORDER": config.order,
        "SNAPSHOTS": config.rows * config.has_gram_unit,
        "FORGETTING": config.forgetting,
        "INTERLEAVE": config.interleave,
        "SUM_FRACTION": config.sum_fraction,
        "RUNNING_SUMS": image.allocate(config.forgetting and 1 + 2 * entries * config.interleave),
    }
