"""Scalars in a pipeline: a normalised mantissa and an exponent, as `formats.float_layout`."""

from amaranth.hdl import Const

from ross_svd.hdl import formats
from ross_svd.hdl.normaliser import PipelinedNormaliser
from ross_svd.hdl.outline import outlining, stand_in
from ross_svd.hdl.pipelined.staged import Pipeline, Staged


def to_scalar(p: Pipeline, x: Staged, exponent: Staged | int, word: int) -> Staged:
    """`x * 2**exponent`."""
    if isinstance(exponent, int):
        value, power, stage = x.value, Const(exponent), x.stage
    else:
        (value, power), stage = p.align("scalar", x, exponent)
    if outlining():  # it has neither a multiplier nor a memory, and is slow to build
        scalar = stand_in(formats.float_layout(word))
    else:
        scalar, _ = formats.to_float(p.m, value, power, word)
    return Staged(scalar, stage + formats.TO_FLOAT_DELAY)


def inverse_root(p: Pipeline, x: Staged, word: int) -> tuple[Staged, Staged]:
    """The mantissa and the exponent of 1 / sqrt(x), from registers."""
    normaliser = PipelinedNormaliser(word, p.dsp)
    p.include("normaliser", normaliser, normaliser.blocks(word, p.dsp))
    p.drive(Staged(normaliser.x, x.stage), x)
    result = Staged(normaliser.result, x.stage + normaliser.delay(word, p.dsp))
    mantissa = p.step("root", lambda x: x.mantissa, result)
    return mantissa, p.step("root_exponent", lambda x: x.exponent, result)
