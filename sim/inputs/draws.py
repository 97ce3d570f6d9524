"""The random building blocks of the test matrices. Each makes a whole batch at once."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from ross_svd.model.host import Array
from ross_svd.sim.checks.linear import adjoint

TINY_BITS = (8, 30)
"""The smallest singular value of a graded class is so many bits under its largest."""


@dataclasses.dataclass(frozen=True)
class Draw:
    """`count` matrices of one shape. Every array that it gives has them on its first axis."""

    rng: np.random.Generator
    rows: int
    cols: int
    complex: bool
    count: int = 1
    tiny_bits: tuple[float, float] = TINY_BITS

    @property
    def short(self) -> int:
        return min(self.rows, self.cols)

    def entries(self, sample: Callable[[tuple[int, ...]], Array], *shape: int) -> Array:
        shape = (self.count, *(shape or (self.rows, self.cols)))
        return sample(shape) + 1j * sample(shape) if self.complex else sample(shape) + 0.0

    def between(self, low: float, high: float, *shape: int) -> Array:
        """Real numbers, whether or not the matrices are complex."""
        return self.rng.uniform(low, high, (self.count, *shape))

    def uniform(self, *shape: int) -> Array:
        return self.entries(lambda size: self.rng.uniform(-1, 1, size), *shape)

    def gaussian(self, *shape: int) -> Array:
        return self.entries(self.rng.standard_normal, *shape)

    def signs(self, *shape: int) -> Array:
        """Random signs, or random phases."""
        return np.sign(self.gaussian(*shape))

    def choice(self, values: Sequence[int], *shape: int) -> Array:
        return self.entries(lambda size: self.rng.choice(values, size), *shape)

    def zero(self) -> Array:
        dtype = np.complex128 if self.complex else np.float64
        return np.zeros((self.count, self.rows, self.cols), dtype)

    def identity(self) -> Array:
        return self.zero() + np.eye(self.rows, self.cols)

    def diagonal(self, sigma: Array) -> Array:
        matrices, along = self.zero(), np.arange(self.short)
        matrices[:, along, along] = sigma * self.signs(self.short)
        return matrices

    def dense(self, sigma: Array) -> Array:
        """Matrices with these singular values and random singular vectors."""
        u, v = (np.linalg.qr(self.gaussian(n, self.short))[0] for n in (self.rows, self.cols))
        return (u * sigma[..., None, :] * self.signs(1, self.short)) @ adjoint(v)

    def near(self, matrices: Array, drift: float) -> Array:
        step = self.gaussian()
        size, length = (np.linalg.norm(x, axis=(-2, -1), keepdims=True) for x in (matrices, step))
        return matrices + step * (drift * size / length)

    def shuffled(self, matrices: Array, axis: int) -> Array:
        """With their rows (`axis` 1) or their columns (2) in a random order."""
        order = self.rng.permuted(np.tile(np.arange(matrices.shape[axis]), (self.count, 1)), axis=1)
        return np.take_along_axis(matrices, np.expand_dims(order, 3 - axis), axis)

    def with_each(self, low: int, high: int, make: Callable[[Draw, int], Array]) -> Array:
        """Matrices whose making depends on a whole number, drawn from [low, high) for each."""
        numbers, matrices = self.rng.integers(low, high, self.count), self.zero()
        for number, count in zip(*np.unique(numbers, return_counts=True), strict=True):
            matrices[numbers == number] = make(dataclasses.replace(self, count=count), number)
        return matrices

    def tiny(self) -> Array:
        """Stands for LAPACK's ulp. It is drawn afresh, so that it lands near every width's LSB."""
        return 2.0 ** -self.between(*self.tiny_bits)

    def even(self) -> Array:
        return np.linspace(1, self.tiny(), self.short, axis=-1)

    def geometric(self) -> Array:
        return np.geomspace(1, self.tiny(), self.short, axis=-1)

    def clustered(self) -> Array:
        return np.where(np.arange(self.short) == 0, 1, self.tiny()[:, None])

    def gap(self) -> Array:
        return 2.0 ** -self.between(5, 20, 1)


def bidiagonal(d: Draw) -> Array:
    band = np.eye(d.rows, d.cols) + np.eye(d.rows, d.cols, 1 if d.rows >= d.cols else -1)
    return band * d.signs() * d.tiny()[:, None, None] ** d.between(0, 1, d.rows, d.cols)


def _thin_product(d: Draw, factor: Callable[..., Array]) -> Array:
    def make(some: Draw, rank: int) -> Array:
        return factor(some, d.rows, rank) @ factor(some, rank, d.cols)

    return d.with_each(1, max(2, d.short), make)


def low_rank(d: Draw) -> Array:
    return _thin_product(d, Draw.gaussian)


def rank_deficient(d: Draw) -> Array:
    # Small integers pass through quantisation unchanged, so the null space is exact.
    return _thin_product(d, lambda some, *shape: some.choice(range(-2, 3), *shape))


def repeated(d: Draw) -> Array:
    # Copies of one block keep their singular values exactly equal after quantisation.
    def make(some: Draw, most: int) -> Array:
        copies = min(d.short, most)
        blocks = np.kron(np.eye(copies)[None], some.uniform(d.rows // copies, d.cols // copies))
        return np.pad(blocks, [(0, 0), (0, d.rows % copies), (0, d.cols % copies)])

    return d.shuffled(d.shuffled(d.with_each(2, 5, make), 1), 2)


def close_pairs(d: Draw) -> Array:
    sigma = np.repeat(d.between(0.1, 1, d.short), 2, axis=1)[:, : d.short]
    sigma[:, 1::2] *= 1 - d.gap()
    return d.dense(sigma)


def cluster(d: Draw) -> Array:
    sigma = d.between(0, 1, d.short)
    size = min(d.short, max(2, d.short // 2))
    sigma[:, :size] = d.between(0.3, 1, 1) * (1 - d.gap() * d.between(0, 1, size))
    return d.dense(sigma)


def sparse(d: Draw) -> Array:
    return d.choice(range(-4, 5)) * (d.between(0, 1, d.rows, d.cols) < d.between(0.1, 0.5, 1, 1))


def hilbert(d: Draw) -> Array:
    matrix = 1 / (np.add.outer(np.arange(d.rows), np.arange(d.cols)) + 1)
    return d.signs(d.rows, 1) * matrix * d.signs(1, d.cols) if d.complex else d.zero() + matrix


def line_of_sight(d: Draw) -> Array:
    """A plane wave between two linear arrays, an echo, and scatter from 10 to 100 dB down."""

    def wave() -> Array:
        receiving = np.arange(d.rows)[:, None] * d.between(-1, 1, 1, 1)
        turns = receiving + np.arange(d.cols) * d.between(-1, 1, 1, 1) + d.between(-1, 1, 1, 1)
        return np.exp(1j * np.pi * turns) if d.complex else np.cos(np.pi * turns)

    echo = wave() * 10 ** -d.between(0, 3, 1, 1) * (d.between(0, 1, 1, 1) < 0.5)
    return wave() + echo + d.gaussian() * 10 ** -d.between(0.5, 5, 1, 1)


def padded(d: Draw) -> Array:
    """A smaller Gaussian matrix in the top left corner."""
    rows, cols = (np.arange(n) <= d.rng.integers(n, size=(d.count, 1)) for n in (d.rows, d.cols))
    return d.gaussian() * rows[:, :, None] * cols[:, None, :]


def one_entry(d: Draw) -> Array:
    values, size = d.gaussian(1), d.rows * d.cols
    chosen = np.arange(size) == d.rng.integers(size, size=(d.count, 1))
    return np.where(chosen, values, 0).reshape(d.count, d.rows, d.cols)


def zero_line(d: Draw, axis: int) -> Array:
    """A zero row (`axis` 1) or a zero column (2)."""
    matrices = d.uniform()
    lines = d.rng.integers(matrices.shape[axis], size=d.count)
    matrices.swapaxes(1, axis)[np.arange(d.count), lines] = 0
    return matrices


def block_diagonal(d: Draw) -> Array:
    """One entry makes the longest row and column, but a block of small ones has the larger σ."""
    matrices = d.zero()
    rows, cols = d.rows - 1, d.cols - 1
    matrices[:, :1, 0] = d.signs(1)
    if rows and cols:
        block = d.signs(rows, 1) * d.signs(1, cols) * d.between(0.8, 1, rows, cols)
        longest = np.maximum(*(np.linalg.norm(block, axis=axis).max(axis=1) for axis in (1, 2)))
        scale = longest * (np.linalg.norm(block, 2, axis=(1, 2)) / longest) ** d.between(0, 1)
        matrices[:, 1:, 1:] = block / scale[:, None, None]
    down, right = d.rng.integers((d.rows, d.cols), size=(d.count, 2)).T[..., None, None]
    each, row, col = np.ogrid[: d.count, : d.rows, : d.cols]
    return matrices[each, (row - down) % d.rows, (col - right) % d.cols]


def graded_columns(d: Draw) -> Array:
    """Columns in different units, as in a fit to raw measurements."""
    return d.shuffled(d.gaussian() * np.geomspace(1, d.tiny(), d.cols, axis=-1)[:, None, :], 2)


def kahan(d: Draw) -> Array:
    """Triangular, with an inverse far larger than its smallest pivot suggests."""
    cosine = np.tanh(-np.log(d.tiny()) / d.short)[:, None, None]
    triangle = np.eye(d.rows, d.cols) - cosine * np.triu(np.ones((d.rows, d.cols)), 1)
    lengths = (1 - cosine**2) ** (np.arange(d.rows)[:, None] / 2)
    return lengths * triangle * d.signs(1, d.cols)


def dependent_column(d: Draw) -> Array:
    """One column is a signed sum of some others. The integers are exact in 12 bits."""
    matrices, weights = d.choice(range(-64, 65)), d.rng.integers(-1, 2, (d.count, d.cols - 1, 1))
    matrices[..., :1] = matrices[..., 1:] @ weights
    return d.shuffled(matrices, 2)


def one_column(d: Draw) -> Array:
    """All the other columns are padding. K is then 1, and the solver's bound at its tightest."""
    return d.shuffled(d.uniform() * (np.arange(d.cols) == 0), 2)


def spikes(d: Draw) -> Array:
    """A large entry in each of a few columns, over small equal ones whose roundings add up."""
    floor = d.choice([-1, 1], d.rows, 1) * 2 ** -d.between(4, 20, 1, 1)
    live = np.arange(d.cols) < d.rng.integers(1, 4, (d.count, 1, 1))
    return (d.identity() * d.between(0.5, 1, 1, 1) + floor) * live


def _less_the_mean(d: Draw, size: Array) -> Array:
    """n (I − J/n), with `size` in place of the zero singular value. J is all ones."""
    matrices, n = d.zero(), d.short
    matrices[:, :n, :n] = n * np.eye(n) - (1 - size)
    return matrices * (1 + 1j if d.complex else 1)


def equicorrelated(d: Draw) -> Array:
    """All pairs of columns are alike, so that the roundings of a factorisation add up."""
    return _less_the_mean(d, d.tiny()[:, None, None]) * 2 ** d.between(0, 1, 1, 1)


def centring(d: Draw) -> Array:
    """The same and exactly singular, in integers of 8 to 16 bits."""
    return _less_the_mean(d, np.zeros(1)) * np.rint(2 ** d.between(7, 15, 1, 1) / d.short)
