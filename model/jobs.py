"""What a core computes. Each job says once what it takes, its units, its words and its contract.

Code outside the model asks `config.job`, and does not work these out from the settings.
"""

import enum
from dataclasses import dataclass, replace

from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.parameters import Parameters


class Contract(enum.Enum):
    """What a converged result promises. `sim/checks` holds a job to it, against LAPACK."""

    SVD = enum.auto()
    EIGEN = enum.auto()
    INVERSE = enum.auto()
    """Of an inverse that is summed from triplets, which leaves out those that count as zero."""
    SOLVER = enum.auto()
    """Of what is solved through G = A* A + delta^2 I, and flagged when G is ill-conditioned."""


@dataclass(frozen=True, repr=False)
class Job:
    name: str
    title: str
    contract: Contract
    power: int
    """Scaling the input by c scales the values, or the answer, by c to this power."""
    answer: str | None = None
    """The letter of the one matrix that a result holds. A decomposition has none."""
    meaning: str = ""
    """What that matrix is."""
    noun: str = ""
    """The same in a word."""

    operand: str = "A"
    """The matrix that is sent."""
    triangular: bool = False
    """Whether that matrix is Hermitian, and the core reads only its lower triangle."""
    sums_rows: bool = False
    """Whether the core sums A* A as the rows come and keeps none, so that they may be many."""
    row: str = "row"
    """What the user calls a row of the input."""

    value: str = "singular value"
    symbol: str = "S"
    """The letter of the values."""
    group: str = "triplet"
    """A value with its vectors."""
    decomposed: str = "A"
    """The letter of the matrix whose values they are."""
    ranked: str = "singular values that the core tells from zero"
    """What `rank` counts."""

    def __repr__(self) -> str:
        return f"Job({self.name!r})"


SVD = Job("svd", "Singular value decomposition", Contract.SVD, power=1)
EIGENVALUES = Job(
    "eigenvalues",
    "Eigendecomposition",
    Contract.EIGEN,
    power=1,
    operand="G",
    triangular=True,
    value="eigenvalue",
    symbol="λ",
    group="eigenpair",
    decomposed="G",
    ranked="eigenvalues that the core tells from zero",
)
SNAPSHOTS = replace(
    EIGENVALUES,
    name="snapshots",
    power=2,
    operand="A",
    triangular=False,
    sums_rows=True,
    row="snapshot",
)
"""The eigenvalues of G = A* A."""
INVERSE = Job(
    "inverse",
    "Pseudo-inverse",
    Contract.INVERSE,
    power=-1,
    answer="P",
    meaning="the pseudo-inverse",
    noun="inverse",
    ranked="singular values that the core inverted",
)
WEIGHTS = replace(
    INVERSE,
    name="weights",
    contract=Contract.SOLVER,
    ranked="columns of A that are not padding",
)
"""The same P in the same frame, as G^-1 A*."""
SOLUTION = replace(
    WEIGHTS,
    name="solution",
    title="Least squares",
    power=0,
    answer="X",
    meaning="the least-squares solution of A X = B",
    noun="solution",
    operand="[A B]",
    sums_rows=True,
)
GRAM_INVERSE = replace(
    WEIGHTS,
    name="gram_inverse",
    title="Inverse of a Gram matrix",
    power=-2,
    answer="W",
    meaning="the inverse of A' A",
    sums_rows=True,
)

JOBS = (SVD, EIGENVALUES, SNAPSHOTS, INVERSE, WEIGHTS, SOLUTION, GRAM_INVERSE)
SOLVER_JOBS = {"pinv": WEIGHTS, "solve": SOLUTION, "gram_inverse": GRAM_INVERSE}
"""The job of a solver, for each of its `outputs`."""


def job_for(method: str, outputs: str = "usv", gram: bool = False) -> Job:
    """The job that these settings ask for, whether or not they are offered together."""
    architecture = ARCHITECTURES[method]
    if architecture.hermitian:
        return SNAPSHOTS if gram else EIGENVALUES
    if outputs == "pinv" and not architecture.solver:
        return INVERSE
    return SOLVER_JOBS.get(architecture.all_outputs if outputs == "usv" else outputs, SVD)


def job_of(p: Parameters) -> Job:
    return job_for(p.method, p.outputs, p.gram)
