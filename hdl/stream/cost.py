"""What a streaming core needs, counted from its structure."""

import math

from ross_svd.hdl.hardware import Cost
from ross_svd.hdl.multiplier import block_share
from ross_svd.hdl.normaliser import Normaliser
from ross_svd.hdl.stream.coefficients import Coefficients
from ross_svd.hdl.stream.intake import squarers
from ross_svd.hdl.stream.outlet import FIFO_DEPTH, result_lanes
from ross_svd.hdl.stream.table import step_layout
from ross_svd.hdl.stream.timing import timing
from ross_svd.hdl.stream.weights import weight_layout
from ross_svd.model.config import Config
from ross_svd.model.stream.coefficients import ROOT_BITS, hypotenuses
from ross_svd.model.stream.ledger import OVERLAP_BITS


def estimate(config: Config) -> Cost:
    t = timing(config)
    g, word, parts, dsp = t.g, config.word, config.parts, config.dsp
    products = g.lanes * (2 * parts + parts**2) + (g.lanes + g.q_lanes) * 2 * (parts + parts**2)
    squares = squarers(config) * block_share(config.input_width, config.input_width, dsp)
    squares += parts * block_share(OVERLAP_BITS, OVERLAP_BITS, dsp)
    # The squares of sigma, delta and a root, and the parts of a sine and of a variance.
    products += g.plan.inverts * (2 + config.ridge + parts) + config.variances * parts
    multipliers = math.ceil(products * block_share(word, word, dsp) + squares)
    elements = (
        t.waiting * config.short * g.beats * g.lanes
        + t.slots * (g.stored_rows * g.lanes + config.short * g.q_lanes)
        + t.results * g.result_rows * g.beats * sum(result_lanes(g).values())
        + FIFO_DEPTH * config.elements_per_beat
    )
    tables = g.period * step_layout(g).size + len(hypotenuses()) * (ROOT_BITS + 1)
    bits = (
        (elements * parts + t.results * config.short) * word + tables + Normaliser.table_bits(word)
    )
    if g.plan.inverts:
        multipliers += Normaliser.blocks(word, dsp)
        bits += t.slots * config.short * weight_layout(config).size + Normaliser.table_bits(word)
    return Cost(multipliers + Coefficients.blocks(config), bits)
