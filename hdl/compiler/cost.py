"""What a vector machine needs, counted from its structure."""

import math

from ross_svd.hdl import unloader
from ross_svd.hdl.compiler.assemble import assemble
from ross_svd.hdl.formats import float_layout
from ross_svd.hdl.hardware import Cost
from ross_svd.hdl.multiplier import block_share
from ross_svd.hdl.normaliser import Normaliser
from ross_svd.model import rotation
from ross_svd.model.config import Config


def estimate(config: Config) -> Cost:
    word, image = config.word, assemble(config)
    multipliers = math.ceil(
        (config.lanes * config.parts**2 + 2) * block_share(word, word, config.dsp)
    )
    multipliers += Normaliser.blocks(word, config.dsp)
    memories = (
        (image.geometry.depth, config.lanes * config.parts * word),
        (image.geometry.scalars, float_layout(word).size),
        (len(image.words), image.layout.size),
        (1, Normaliser.table_bits(word)),
        (2 * len(rotation.table(word).sines), word - 1),
        (unloader.DEPTH, config.parts * config.width + 1),
    )
    return Cost(multipliers, sum(depth * bits for depth, bits in memories))
