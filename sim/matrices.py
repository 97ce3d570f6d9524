"""Named, seeded test matrices of any shape, real or complex."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import pack
from ross_svd.model.host import Array, Quantised

HUGE = 2.0**500
"""About the square root of the largest float, as in LAPACK's scaled types."""


@dataclass(frozen=True)
class _Draw:
    """The random building blocks for matrices of one shape."""

    rng: np.random.Generator
    rows: int
    cols: int
    complex: bool

    @property
    def short(self) -> int:
        return min(self.rows, self.cols)

    def entries(self, sample: Callable[[tuple[int, ...]], Array], *shape: int) -> Array:
        shape = shape or (self.rows, self.cols)
        return sample(shape) + 1j * sample(shape) if self.complex else sample(shape) + 0.0

    def uniform(self, *shape: int) -> Array:
        return self.entries(lambda size: self.rng.uniform(-1, 1, size), *shape)

    def gaussian(self, *shape: int) -> Array:
        return self.entries(self.rng.standard_normal, *shape)

    def choice(self, values: Sequence[int], *shape: int) -> Array:
        return self.entries(lambda size: self.rng.choice(values, size), *shape)

    def zero(self) -> Array:
        return np.zeros((self.rows, self.cols), np.complex128 if self.complex else np.float64)

    def diagonal(self, sigma: Array) -> Array:
        """A diagonal matrix with random signs, or random phases."""
        matrix = self.zero()
        np.fill_diagonal(matrix, sigma * np.sign(self.gaussian(self.short)))
        return matrix

    def dense(self, sigma: Array) -> Array:
        """A matrix with these singular values and random singular vectors."""
        u, v = (np.linalg.qr(self.gaussian(n, self.short))[0] for n in (self.rows, self.cols))
        return (u * sigma * np.sign(self.gaussian(self.short))) @ v.conj().T

    def near(self, matrix: Array, drift: float) -> Array:
        step = self.gaussian()
        return matrix + step * (drift * np.linalg.norm(matrix) / np.linalg.norm(step))

    def tiny(self) -> float:
        """Stands for LAPACK's ulp. It is drawn afresh, so that it lands near every width's LSB."""
        return 2.0 ** -self.rng.uniform(8, 30)

    def even(self) -> Array:
        return np.linspace(1, self.tiny(), self.short)

    def geometric(self) -> Array:
        return np.geomspace(1, self.tiny(), self.short)

    def clustered(self) -> Array:
        return np.where(np.arange(self.short) == 0, 1, self.tiny())

    def gap(self) -> float:
        return 2.0 ** -self.rng.uniform(5, 20)

    def low_rank(self) -> int:
        return int(self.rng.integers(1, max(2, self.short)))


def _bidiagonal(d: _Draw) -> Array:
    band = np.eye(d.rows, d.cols) + np.eye(d.rows, d.cols, 1 if d.rows >= d.cols else -1)
    return band * np.sign(d.gaussian()) * d.tiny() ** d.rng.uniform(0, 1, band.shape)


def _low_rank(d: _Draw) -> Array:
    rank = d.low_rank()
    return d.gaussian(d.rows, rank) @ d.gaussian(rank, d.cols)


def _rank_deficient(d: _Draw) -> Array:
    # Small integers pass through quantisation unchanged, so the null space is exact.
    rank = d.low_rank()
    return d.choice(range(-2, 3), d.rows, rank) @ d.choice(range(-2, 3), rank, d.cols)


def _repeated(d: _Draw) -> Array:
    # Copies of one block keep their singular values exactly equal after quantisation.
    copies = min(d.short, int(d.rng.integers(2, 5)))
    blocks = np.kron(np.eye(copies), d.uniform(d.rows // copies, d.cols // copies))
    matrix = np.pad(blocks, [(0, d.rows % copies), (0, d.cols % copies)])
    return d.rng.permutation(d.rng.permutation(matrix), axis=1)


def _close_pairs(d: _Draw) -> Array:
    sigma = np.repeat(d.rng.uniform(0.1, 1, d.short), 2)[: d.short]
    sigma[1::2] *= 1 - d.gap()
    return d.dense(sigma)


def _cluster(d: _Draw) -> Array:
    sigma = d.rng.uniform(0, 1, d.short)
    size = min(d.short, max(2, d.short // 2))
    sigma[:size] = d.rng.uniform(0.3, 1) * (1 - d.gap() * d.rng.uniform(0, 1, size))
    return d.dense(sigma)


def _sparse(d: _Draw) -> Array:
    return d.choice(range(-4, 5)) * (d.rng.random((d.rows, d.cols)) < d.rng.uniform(0.1, 0.5))


def _hilbert(d: _Draw) -> Array:
    hilbert = 1 / (np.add.outer(np.arange(d.rows), np.arange(d.cols)) + 1)
    if d.complex:
        return np.sign(d.gaussian(d.rows, 1)) * hilbert * np.sign(d.gaussian(1, d.cols))
    return hilbert


def _one_entry(d: _Draw) -> Array:
    matrix = d.zero()
    matrix.flat[d.rng.integers(matrix.size)] = d.gaussian(1)[0]
    return matrix


def _zero_line(d: _Draw, axis: int) -> Array:
    matrix = d.uniform()
    matrix.swapaxes(0, axis)[d.rng.integers(matrix.shape[axis])] = 0
    return matrix


def _permutation(d: _Draw) -> Array:
    return d.rng.permutation(np.eye(d.rows, d.cols), axis=int(d.cols > d.rows))


def _block_diagonal(d: _Draw) -> Array:
    """One entry makes the longest row and column, but a block of small ones has the larger σ."""
    matrix = d.zero()
    rows, cols = d.rows - 1, d.cols - 1
    matrix[0, 0] = np.sign(d.gaussian(1))[0]
    if rows and cols:
        signs = np.sign(d.gaussian(rows, 1)) * np.sign(d.gaussian(1, cols))
        block = signs * d.rng.uniform(0.8, 1, (rows, cols))
        longest = max(np.linalg.norm(block, axis=axis).max() for axis in (0, 1))
        matrix[1:, 1:] = block / (longest * (np.linalg.norm(block, 2) / longest) ** d.rng.random())
    return np.roll(matrix, d.rng.integers(matrix.shape), axis=(0, 1))


@dataclass(frozen=True)
class Generator:
    """One class of matrices."""

    make: Callable[[_Draw], Array]
    description: str
    clustered: bool = False
    """Whether its singular values crowd together, which may run a pass into its cap."""
    peak: int | None = None
    """The largest input code, for a class that must not be scaled up to fill the input word."""


def _lapack(number: int, description: str) -> str:
    return f"{description} (LAPACK type {number})"


GENERATORS: dict[str, Generator] = {
    "uniform": Generator(_Draw.uniform, _lapack(13, "uniform on [-1, 1)")),
    "gaussian": Generator(_Draw.gaussian, "standard normal"),
    "zero": Generator(_Draw.zero, _lapack(1, "all zero")),
    "identity": Generator(lambda d: np.eye(d.rows, d.cols), _lapack(2, "identity")),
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
    "bidiagonal": Generator(_bidiagonal, _lapack(16, "bidiagonal, log-uniform entries")),
    "low_rank": Generator(_low_rank, "low rank, before quantisation"),
    "rank_deficient": Generator(_rank_deficient, "integers with an exact null space"),
    "repeated": Generator(_repeated, "every σ repeated exactly", clustered=True),
    "close_pairs": Generator(_close_pairs, "σ in pairs 2^-5 to 2^-20 apart", clustered=True),
    "cluster": Generator(_cluster, "half the σ in a cluster, the rest spread", clustered=True),
    "orthogonal": Generator(lambda d: d.dense(np.ones(d.short)), "all σ equal", clustered=True),
    "sparse": Generator(_sparse, "sparse small integers"),
    "hilbert": Generator(_hilbert, "Hilbert matrix"),
    "one_entry": Generator(_one_entry, "one non-zero entry"),
    "zero_row": Generator(lambda d: _zero_line(d, 0), "uniform with a zero row"),
    "zero_column": Generator(lambda d: _zero_line(d, 1), "uniform with a zero column"),
    "equal_rows": Generator(lambda d: d.zero() + d.uniform(1, d.cols), "all rows equal"),
    "rank_one": Generator(lambda d: d.uniform(d.rows, 1) * d.uniform(1, d.cols), "rank one"),
    "permutation": Generator(_permutation, "permutation matrix"),
    "block_diagonal": Generator(_block_diagonal, "the longest row is in the weaker block"),
    "most_negative": Generator(lambda d: d.choice([-1]), "every entry at the most negative code"),
    "one_lsb": Generator(lambda d: d.choice([-1, 1]), "every entry ±1 LSB", peak=1),
}


def _draw(name: str, rows: int, cols: int, count: int, seed: int, complex: bool) -> _Draw:
    if name not in GENERATORS:
        raise InputError(f"no generator is named {name!r}; choose from {', '.join(GENERATORS)}")
    for label, value, least in (
        ("rows", rows, 1),
        ("cols", cols, 1),
        ("count", count, 1),
        ("seed", seed, 0),
    ):
        if value < least:
            raise InputError(f"{label} must be at least {least}, not {value}")
    return _Draw(np.random.default_rng([seed, zlib.crc32(name.encode())]), rows, cols, complex)


def generate(
    name: str, rows: int, cols: int, count: int = 1, seed: int = 0, complex: bool = False
) -> Array:
    """Matrices of one class, shape (count, rows, cols). A larger count extends a smaller one."""
    draw = _draw(name, rows, cols, count, seed, complex)
    return np.array([GENERATORS[name].make(draw) for _ in range(count)], draw.zero().dtype)


def drifting(
    rows: int, cols: int, count: int, seed: int = 0, complex: bool = False, drift: float = 1e-3
) -> Array:
    """A random walk from a uniform matrix. Each step has `drift` times the matrix's norm."""
    draw = _draw("uniform", rows, cols, count, seed, complex)
    sequence = [draw.uniform()]
    while len(sequence) < count:
        sequence.append(draw.near(sequence[-1], drift))
    return np.array(sequence)


def with_spectra(
    rows: int, cols: int, spectra: Array, seed: int = 0, complex: bool = False
) -> Array:
    """One matrix per row of `spectra`, all with the same singular vectors.

    This makes sequences in which singular values cross, or the rank changes.
    """
    draws = (_draw("even", rows, cols, 1, seed, complex) for _ in spectra)
    return np.array([draw.dense(sigma) for draw, sigma in zip(draws, spectra, strict=True)])


def stimuli(config: Config, name: str, count: int = 1, seed: int = 0) -> list[Quantised]:
    """Matrices of one class as input for a core. Classes with a `peak` keep their small codes."""
    batch = generate(name, config.rows, config.cols, count, seed, config.complex)
    quantised = [host.quantise(config, matrix) for matrix in batch]
    peak = GENERATORS[name].peak
    return quantised if peak is None else [_shrink(config, q, peak) for q in quantised]


def _shrink(config: Config, full: Quantised, peak: int) -> Quantised:
    peak = min(peak, 2 ** (config.input_width - 1) - 1)
    codes = np.rint(full.codes * (peak / np.abs(full.codes).max())).astype(np.int64)
    return Quantised(codes, full.exponent, pack(config, codes))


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
                inputs.append((name, host.quantise(config, draw.near(quantised.A, 1e-3))))
    return inputs[:count]
