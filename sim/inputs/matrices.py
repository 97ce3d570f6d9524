"""Named, seeded test matrices of any shape, real or complex."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Codes, input_words, pack
from ross_svd.model.host import Array, Quantised, QuantisedBatch
from ross_svd.sim.inputs import draws, forms
from ross_svd.sim.inputs.draws import Draw

HUGE = 2.0**500
"""About the square root of the largest float, as in LAPACK's scaled types."""

DRIFT = 1e-3


@dataclass(frozen=True)
class Generator:
    """One class of matrices."""

    make: Callable[[Draw], Array]
    description: str
    clustered: bool = False
    """Whether its singular values crowd together, which may run a pass into its cap."""
    peak: int | None = None
    """The largest input code, for a class that must not be scaled up to fill the input word."""


def _lapack(number: int, description: str) -> str:
    return f"{description} (LAPACK type {number})"


GENERATORS: dict[str, Generator] = {
    "uniform": Generator(Draw.uniform, _lapack(13, "uniform on [-1, 1)")),
    "gaussian": Generator(Draw.gaussian, "standard normal"),
    "zero": Generator(Draw.zero, _lapack(1, "all zero")),
    "identity": Generator(Draw.identity, _lapack(2, "identity")),
    "diagonal_even": Generator(lambda d: d.diagonal(d.even()), _lapack(3, "evenly spaced")),
    "diagonal_geometric": Generator(
        lambda d: d.diagonal(d.geometric()), _lapack(4, "geometrically spaced")
    ),
    "diagonal_clustered": Generator(
        lambda d: d.diagonal(d.clustered()), _lapack(5, "one large, the rest tiny"), clustered=True
    ),
    "diagonal_huge": Generator(
        lambda d: d.diagonal(d.even()) * HUGE, _lapack(6, "evenly spaced, near overflow")
    ),
    "diagonal_tiny": Generator(
        lambda d: d.diagonal(d.even()) / HUGE, _lapack(7, "evenly spaced, near underflow"), peak=7
    ),
    "even": Generator(lambda d: d.dense(d.even()), _lapack(8, "evenly spaced σ")),
    "geometric": Generator(lambda d: d.dense(d.geometric()), _lapack(9, "geometrically spaced σ")),
    "clustered": Generator(
        lambda d: d.dense(d.clustered()), _lapack(10, "one large σ, the rest tiny"), clustered=True
    ),
    "even_huge": Generator(
        lambda d: d.dense(d.even()) * HUGE, _lapack(11, "evenly spaced σ, near overflow")
    ),
    "even_tiny": Generator(
        lambda d: d.dense(d.even()) / HUGE, _lapack(12, "evenly spaced σ, near underflow"), peak=7
    ),
    "uniform_huge": Generator(lambda d: d.uniform() * HUGE, _lapack(14, "near overflow")),
    "uniform_tiny": Generator(lambda d: d.uniform() / HUGE, _lapack(15, "near underflow"), peak=7),
    "bidiagonal": Generator(draws.bidiagonal, _lapack(16, "bidiagonal, log-uniform entries")),
    "low_rank": Generator(draws.low_rank, "low rank, before quantisation"),
    "rank_deficient": Generator(draws.rank_deficient, "integers with an exact null space"),
    "repeated": Generator(draws.repeated, "every σ repeated exactly", clustered=True),
    "close_pairs": Generator(draws.close_pairs, "σ in pairs 2^-5 to 2^-20 apart", clustered=True),
    "cluster": Generator(draws.cluster, "half the σ in a cluster, the rest spread", clustered=True),
    "orthogonal": Generator(lambda d: d.dense(np.ones(d.short)), "all σ equal", clustered=True),
    "sparse": Generator(draws.sparse, "sparse small integers"),
    "hilbert": Generator(draws.hilbert, "Hilbert matrix"),
    "one_entry": Generator(draws.one_entry, "one non-zero entry"),
    "zero_row": Generator(lambda d: draws.zero_line(d, 1), "uniform with a zero row"),
    "zero_column": Generator(lambda d: draws.zero_line(d, 2), "uniform with a zero column"),
    "equal_rows": Generator(lambda d: d.zero() + d.uniform(1, d.cols), "all rows equal"),
    "rank_one": Generator(lambda d: d.uniform(d.rows, 1) * d.uniform(1, d.cols), "rank one"),
    "permutation": Generator(
        lambda d: d.shuffled(d.identity(), 1 + (d.cols > d.rows)), "permutation matrix"
    ),
    "block_diagonal": Generator(draws.block_diagonal, "the longest row is in the weaker block"),
    "most_negative": Generator(lambda d: d.choice([-1]), "every entry at the most negative code"),
    "one_lsb": Generator(lambda d: d.choice([-1, 1]), "every entry ±1 LSB", peak=1),
}

CHANNELS: dict[str, Generator] = {
    "line_of_sight": Generator(draws.line_of_sight, "one or two plane waves over faint scatter"),
    "padded": Generator(draws.padded, "fewer layers and antennas, padded with zeros"),
}
"""What an equaliser meets. These are drawn only by name, and are in no mix of all classes."""

SYSTEMS: dict[str, Generator] = {
    "graded_columns": Generator(draws.graded_columns, "columns of geometrically spaced sizes"),
    "kahan": Generator(draws.kahan, "Kahan's matrix, whose pivots hide its condition"),
    "dependent_column": Generator(draws.dependent_column, "exactly singular, by one column"),
    "equicorrelated": Generator(draws.equicorrelated, "all pairs of columns alike, one tiny σ"),
    "centring": Generator(draws.centring, "all pairs of columns alike, and exactly singular"),
    "one_column": Generator(draws.one_column, "one column that is not padding"),
    "spikes": Generator(draws.spikes, "a few large entries over a faint floor"),
    "full_scale": Generator(lambda d: d.choice([-1, 1]) * (1 - 2**-11), "every entry ± full scale"),
}
"""What tries a solver. These too are drawn only by name."""

_NAMED = GENERATORS | CHANNELS | SYSTEMS


def _draw(name: str, rows: int, cols: int, count: int, seed: int, complex: bool) -> Draw:
    if name not in _NAMED:
        raise InputError(f"no generator is named {name!r}; choose from {', '.join(_NAMED)}")
    for label, value, least in (
        ("rows", rows, 1),
        ("cols", cols, 1),
        ("count", count, 1),
        ("seed", seed, 0),
    ):
        if value < least:
            raise InputError(f"{label} must be at least {least}, not {value}")
    return Draw(np.random.default_rng([seed, zlib.crc32(name.encode())]), rows, cols, complex)


def generate(
    name: str, rows: int, cols: int, count: int = 1, seed: int = 0, complex: bool = False
) -> Array:
    """Matrices of one class, shape (count, rows, cols). A larger count extends a smaller one."""
    draw = _draw(name, rows, cols, count, seed, complex)
    return np.concatenate([_NAMED[name].make(draw) for _ in range(count)])


def bulk(
    name: str,
    rows: int,
    cols: int,
    count: int,
    seed: int = 0,
    complex: bool = False,
    tiny_bits: tuple[float, float] = draws.TINY_BITS,
) -> Array:
    """Like `generate` and many times quicker, but another count gives other matrices."""
    draw = _draw(name, rows, cols, count, seed, complex)
    return _NAMED[name].make(replace(draw, count=count, tiny_bits=tiny_bits))


def drifting(
    rows: int, cols: int, count: int, seed: int = 0, complex: bool = False, drift: float = 1e-3
) -> Array:
    """A random walk from a uniform matrix. Each step has `drift` times the matrix's norm."""
    draw = _draw("uniform", rows, cols, count, seed, complex)
    sequence = [draw.uniform()]
    while len(sequence) < count:
        sequence.append(draw.near(sequence[-1], drift))
    return np.concatenate(sequence)


def with_spectra(
    rows: int, cols: int, spectra: Array, seed: int = 0, complex: bool = False
) -> Array:
    """One matrix per row of `spectra`, all with the same singular vectors.

    This makes sequences in which singular values cross, or the rank changes.
    """
    return _draw("even", rows, cols, 1, seed, complex).dense(np.asarray(spectra))


def stimuli(config: Config, name: str, count: int = 1, seed: int = 0) -> list[Quantised]:
    """Matrices of one class as input for a core. Classes with a `peak` keep their small codes."""
    batch = generate(name, config.rows, config.cols, count, seed, config.complex)
    quantised = [host.quantise(config, a) for a in forms.for_core(config, batch, seed)]
    if _NAMED[name].peak is None:
        return quantised
    small = _shrunk(config, name, np.array([q.codes for q in quantised]))
    exponents = _decodable(config, np.array([q.exponent for q in quantised])).tolist()
    return [Quantised(x, e, pack(config, x)) for x, e in zip(small, exponents, strict=True)]


def _decodable(config: Config, exponents: Array) -> Array:
    """The variances of a matrix near underflow would overflow a float. No core sees the scale."""
    return exponents.clip(-400) if config.variances else exponents


def _shrunk(config: Config, name: str, codes: Codes) -> Codes:
    peak = min(_NAMED[name].peak or 0, 2 ** (config.input_width - 1) - 1)
    largest = np.abs(codes).max(axis=(1, 2, 3), keepdims=True).clip(1)
    return np.rint(codes * (peak / largest)).astype(np.int64)


def mixed(
    config: Config, count: int, seed: int = 0, names: Sequence[str] = tuple(GENERATORS)
) -> list[tuple[str, Quantised]]:
    """`count` inputs with their class names, taking the classes in turn.

    For a tracking core every second one is the one before after a drift of 0.1%, so that warm
    starts are both good and useless.
    """
    draw = _draw("gaussian", config.rows, config.cols, count, seed, config.complex)
    each = -(-count // len(names))
    batches = [stimuli(config, name, each, seed) for name in names]
    inputs = []
    for turn in zip(*batches, strict=True):
        for name, quantised in zip(names, turn, strict=True):
            inputs.append((name, quantised))
            if config.track:
                inputs.append((name, host.quantise(config, draw.near(quantised.A, DRIFT)[0])))
    return inputs[:count]


def _tiny_bits(config: Config) -> tuple[float, float]:
    """A solver's graded classes lie on both sides of the condition at which it flags."""
    if not config.architecture.solver:
        return draws.TINY_BITS
    edge = (config.width - 5) / 2
    return edge - 3, edge + 2


def mixed_batch(
    config: Config, count: int, seed: int = 0, names: Sequence[str] = tuple(GENERATORS)
) -> tuple[Array, QuantisedBatch]:
    """`mixed` in bulk: the place of each matrix's class in `names`, and the inputs.

    With `ridge`, delta is log-uniform from 1e-7 to 100 times the largest entry; a tenth are zero.
    Half of the right-hand sides are from 1/1024 to 8 times as large as A.
    """
    shape, repeats = (config.rows, config.row_length), 1 + config.track
    each = -(-count // (len(names) * repeats))
    options = each, seed, config.complex, _tiny_bits(config)
    batches = [bulk(name, config.rows, config.cols, *options) for name in names]
    batches = [forms.for_core(config, batch, seed) for batch in batches]
    floats = np.stack(batches, axis=1).reshape(-1, *shape).repeat(repeats, axis=0)[:count]
    classes = np.arange(count) // repeats % len(names)
    # A stream that no class draws from.
    draw = Draw(np.random.default_rng([seed, 0]), *shape, config.complex, count)
    if config.track:
        floats[1::2] = draw.near(floats, DRIFT)[1::2]
    if config.row_length > config.cols:
        gain = np.where(draw.between(0, 1) < 0.5, 2 ** draw.between(-10, 3), 1)
        floats[..., config.cols :] *= gain[:, None, None]
    delta = np.zeros(count)
    if config.ridge:
        share = 10 ** draw.between(-7, 2) * (draw.between(0, 1) > 0.1)
        delta = share * np.abs(floats).max(axis=(1, 2))
    full = host.quantise_batch(config, floats, delta)
    codes, ridge = full.codes.copy(), full.ridge.copy()
    for place, name in enumerate(names):
        if peak := _NAMED[name].peak:
            small = (classes == place) & (np.arange(count) % repeats == 0)
            codes[small] = _shrunk(config, name, codes[small])
            ridge[small] = ridge[small] * peak >> config.input_width
    exponent = _decodable(config, full.exponent)
    return classes, QuantisedBatch(codes, exponent, input_words(config, codes, ridge), ridge)
