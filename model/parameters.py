"""A core's settings as plain values, and what follows from them in every architecture."""

from dataclasses import dataclass

TDATA_WIDTHS = (16, 32, 64, 128, 256, 512, 1024)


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
    def order(self) -> int:
        """How many singular values or eigenvalues the matrix has."""
        return self.cols if self.gram else self.short

    @property
    def triplets(self) -> int:
        """How many triplets, or eigenpairs, a result holds."""
        return self.top or self.order

    @property
    def variable_rows(self) -> bool:
        """Whether TLAST after any whole row ends the matrix, and is no fault."""
        return self.gram and not self.packets

    @property
    def parts(self) -> int:
        """Words per element: 1 when real, 2 when complex."""
        return 2 if self.complex else 1

    def words(self, length: int) -> int:
        """Memory words, of one element a lane, that a row of `length` takes."""
        return -(-length // self.lanes)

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
