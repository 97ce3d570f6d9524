"""`outputs="pinv"`: the inverse of M = sum of sigma u* v, from its checked triplets.

    P = sum of gain v* u,    gain = sigma / (sigma^2 + delta^2)

The gain is zero past the rank, and where sigma is no more than rounding the input can make,
whatever delta is: a small delta would turn that noise into a gain of up to 1 / (2 delta).
One power of two brings P's Frobenius norm into [1/2, 1).
"""

from fractions import Fraction

from ross_svd.model.language.operands import Place, Rows, Scalar, Unit, inner
from ross_svd.model.language.operations import Function
from ross_svd.model.methods.entry import lsbs
from ross_svd.model.methods.limits import NOISE_SHARE, limits
from ross_svd.model.methods.result import MOST_UNROLLED, Result


def _weigh_u(result: Result) -> tuple[Scalar, Scalar]:
    """Multiply each row of U by its scaled gain. Returns the rank and exponent, ready to send."""
    p, matrix, config = result.p, result.matrix, result.p.config
    unroll = result.count <= MOST_UNROLLED
    # Each part of each element is off by half an LSB at most: `frames.rounding_floor`, squared.
    floor = matrix.input_lsbs_squared(Fraction(config.rows * config.cols * config.parts, 4))
    if config.method == "jacobi":
        # What is left of a longer row passes the test of the rank, and its sigma is only rounding.
        noise = matrix.share("noise", limits(config).rank * NOISE_SHARE)
        floor = p.select("floor", p.is_less("is under the noise", floor, noise), noise, floor)
    damping = matrix.damping_squared()

    def gain_of(j: Place) -> Scalar:
        sigma = p.sum("sigma", inner(Unit(j), result.sigma))
        damped = p.scalar("sigma^2 + delta^2", sigma * sigma + damping * p.one)
        square = p.scalar("sigma^2", sigma * sigma) if config.ridge else damped
        is_kept = p.is_less("is kept", floor, square)
        return p.select("gain", is_kept, p.scalar("gain", sigma * p.reciprocal(damped)), p.zero)

    rank, norm_squared = p.copy("inverted", p.zero), p.copy("|P|^2", p.zero)
    gains: dict[Place, Scalar] = {}
    for j in p.each("gains", result.count, unroll=unroll):
        gain = gains[j] = gain_of(j)
        p.note("Inverse", gain=gain)
        p.scalar(norm_squared, norm_squared * p.one + gain * gain)
        is_inverted = p.is_less("is inverted", p.zero, gain)
        p.plus(rank, rank, p.select("rank step", is_inverted, lsbs(p, 1), p.zero))
    power = p.compute("power", Function.POWER, norm_squared)
    for j in p.each("weigh U", result.count, unroll=unroll):
        # No row can hold the gains before they are scaled, so a loop works each out again.
        gain = gains[j] if unroll else gain_of(j)
        p.row(result.U[j], result.U[j] * p.scalar("weight", gain * power))
    exponent = p.compute("exponent", Function.EXPONENT, norm_squared)
    return rank, p.minus("exponent", exponent, matrix.exponent)


def _adjoint_of_inverse(result: Result) -> Rows:
    """P* = U* V, for the weighted U. It has M's shape, and takes M's memory."""
    p, out = result.p, result.matrix.M
    U, V = result.U.first(result.count), result.V.first(result.count)
    for i in p.each("inverse", p.config.short, unroll=result.unroll):
        column = p.sums("column of U", inner(U, p.row("e", Unit(i) * p.one, long=False)))
        p.row(out.store[i], column @ V)
    return out


def send_inverse(result: Result) -> None:
    """Form the inverse, and send it row by row."""
    p, config = result.p, result.p.config
    result.flag_failed_checks()
    rank, exponent = _weigh_u(result)
    adjoint = _adjoint_of_inverse(result)
    result.send_header("send", rank, exponent)
    for i in p.each("send: row", config.cols, unroll=config.cols <= MOST_UNROLLED):
        if config.transposed:
            # M is the input's plain transpose, so the inverse is the conjugate of P*.
            p.send((adjoint.store[i] * result.to_output).conjugated(), elements=config.rows)
        else:
            p.send(inner(adjoint, p.row("e", Unit(i) * result.to_output, long=True)))
    p.jump("load")
