"""A core's settings as plain values, and what follows from them in every architecture."""

from dataclasses import dataclass

from ross_svd.model.fixed import ceil_div

TDATA_WIDTHS = (16, 32, 64, 128, 256, 512, 1024)
SUMMED_OUTPUTS = ("solve", "gram_inverse")
"""The `outputs` that need only sums over the rows."""


@dataclass(frozen=True)
class Parameters:
    """What an architecture sees of a `Config`, which adds the checks and the defaults."""

    rows: int
    cols: int
    width: int
    input_width: int
    lanes: int
    method: str
    max_iterations: int
    top: int | None
    complex: bool
    track: bool
    outputs: str
    full_matrices: bool
    ridge: bool
    dsp: str
    tdata_width: int | None
    packets: bool
    gram: bool
    elements_per_beat: int
    copies: int
    tag_width: int
    variances: bool
    rhs: int = 1
    phase: str | None = None
    forgetting: int = 0
    interleave: int = 1
    max_dsps: int | None = None

    @property
    def has_u(self) -> bool:
        """Whether a result holds U."""
        return self.outputs in ("usv", "us")

    @property
    def has_vh(self) -> bool:
        """Whether a result holds Vh."""
        return self.outputs in ("usv", "sv")

    @property
    def short(self) -> int:
        return min(self.rows, self.cols)

    @property
    def long(self) -> int:
        return max(self.rows, self.cols)

    @property
    def transposed(self) -> bool:
        """Whether the core stores the transpose, so that its rows run along the long side."""
        return self.rows > self.cols

    @property
    def sums_rows(self) -> bool:
        """Whether the core sums the rows as they come and keeps none, so that they may be many."""
        return self.gram or self.outputs in SUMMED_OUTPUTS

    @property
    def row_length(self) -> int:
        """The elements in a row of the input: `cols` of A and, with `solve`, `rhs` of B."""
        return self.cols + self.rhs * (self.outputs == "solve")

    @property
    def order(self) -> int:
        """How many singular values or eigenvalues the matrix has."""
        return self.cols if self.sums_rows else self.short

    @property
    def triplets(self) -> int:
        """How many triplets, or eigenpairs, a result holds."""
        return self.top or self.order

    @property
    def variable_rows(self) -> bool:
        """Whether TLAST after any whole row ends the matrix, and is no fault."""
        return self.sums_rows and not self.packets

    @property
    def keeps_state(self) -> bool:
        """Whether a result depends on the frames before it, unless its own is marked cold."""
        return self.track or bool(self.forgetting)

    @property
    def sum_fraction(self) -> int:
        """The fraction bits of a running sum. Its roundings add up over 2**forgetting frames."""
        return self.forgetting and self.forgetting + self.width + 2

    @property
    def gram_bits(self) -> int:
        """Of an exact entry of A* A."""
        return 2 * self.input_width + (self.rows * self.parts).bit_length() - 1

    @property
    def sum_bits(self) -> int:
        """Of that entry's running sum."""
        return self.gram_bits + self.forgetting + self.sum_fraction

    @property
    def parts(self) -> int:
        """Words per element: 1 when real, 2 when complex."""
        return 2 if self.complex else 1

    def words(self, length: int) -> int:
        """Memory words, of one element a lane, that a row of `length` takes."""
        return ceil_div(length, self.lanes)

    @property
    def search_width(self) -> int:
        """The width that the passes work to.

        A pass that ends early may settle on a smaller triplet, which only `top` cannot put right.
        """
        partial = self.method == "guarded" and self.triplets < self.short
        return max(self.width, 24) if partial else self.width

    @property
    def epsilon(self) -> float:
        """The accuracy contract's bound."""
        return 2.0 ** -(self.width - 9)

    @property
    def lsb(self) -> float:
        """The value of the last bit of an output word."""
        return 2.0 ** -(self.width - 2)
