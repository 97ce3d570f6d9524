"""The start of every method: take a matrix and scale it (paper, section 2)."""

from dataclasses import dataclass

from ross_svd.model.methods.limits import limits
from ross_svd.model.operands import Rows, Scalar
from ross_svd.model.operations import Function, Load
from ross_svd.model.program import Program


@dataclass(frozen=True)
class Matrix:
    """The input, stored with its rows along the long side: `u` is short and `v` is long."""

    M: Rows
    N: Rows
    """A working copy."""
    square: Scalar
    """The squared Frobenius norm of M, in [1/4, 1) unless it is zero."""
    limit: Scalar
    """The squared tolerance of a pass."""
    exponent: Scalar
    """M is the input's codes over 2**exponent. Counted in LSBs, ready to send."""


def lsbs(p: Program, count: int) -> Scalar:
    """A constant that reads as `count` in the result frame."""
    return p.constant(count * p.lsb)


def load(p: Program) -> Matrix:
    config = p.config
    M, N = (p.store(name, config.short, long=True).rows for name in "MN")
    p.block("load", 1)
    p.add(Load(N.store))
    p.block("scale")
    raw = p.square("|A|^2", N)
    power = p.compute("power", Function.POWER, raw)
    p.rows(M, N * power)
    square = p.scalar("|M|^2", p.scalar("|A|^2 power", raw * power) * power)
    limit = p.scalar("limit", square * p.constant(limits(config).rank))
    exponent = p.compute("exponent", Function.EXPONENT, raw)
    exponent = p.plus("exponent", exponent, lsbs(p, config.input_width - 2))
    return Matrix(M, N, square, limit, exponent)
