"""`jacobi`: one-sided Jacobi sweeps. No branch depends on the data."""

from ross_svd.model.frames import Status
from ross_svd.model.language.operands import Place, Row, Scalar, Unit, inner
from ross_svd.model.language.program import Program
from ross_svd.model.methods.ending import send_outputs
from ross_svd.model.methods.entry import Matrix, lsbs
from ross_svd.model.methods.result import Result
from ross_svd.model.methods.rounds import jacobi_round, rounds_per_sweep

MOST_UNROLLED_PAIRS = 32


def jacobi(p: Program) -> None:
    config = p.config
    matrix = Matrix(p)
    here, there = matrix.N.store, p.store("N'", config.short, long=True)
    # Rounds go back and forth between two stores, two to a turn of the loop.
    rounds = config.max_iterations * rounds_per_sweep(config.short) if config.short > 1 else 0
    for _ in p.each(
        "two rounds", rounds // 2, unroll=rounds * (config.short // 2) <= MOST_UNROLLED_PAIRS
    ):
        jacobi_round(p, here, there)
        jacobi_round(p, there, here)
    if rounds % 2:
        jacobi_round(p, here, there)
        here, there = there, here

    result = Result(p, matrix, there)
    # Name the block for the profile. Nothing jumps to it.
    first = "scale and rounds" if len(p.blocks) == 2 else "after the rounds"
    p.blocks[-1].name = f"{first}: finish" if result.unroll else first

    def take_largest(j: Place) -> tuple[Row, Scalar]:
        largest = here[p.largest("largest row", inner(here.rows, here.rows))]
        square, row = p.square("b.b", largest), p.row("b", largest * p.one)
        result.put(result.steps, j, p.constant(config.max_iterations * p.tick))
        if j != config.short - 1:
            p.clear(largest)
        return row, square

    result.from_rows("finish", take_largest, complete=True)
    if config.outputs != "pinv":
        # A row that was only a leftover has a gamma of rounding alone, which may be negative.
        last = p.sum("last sigma", inner(Unit(config.triplets - 1), result.sigma))
        p.flag_if_negative(Status.RESIDUAL, result.is_sent_under(0, last))
    send_outputs(result, _keep_top(result), sort=False)


def _keep_top(result: Result) -> Scalar:
    """Limit the rank to the triplets sent. Returns the norm of the others, ready to send."""
    p, config = result.p, result.p.config
    if config.triplets == config.short:
        return p.zero
    most = lsbs(p, config.triplets)
    p.select(result.rank, p.is_less("is under top", result.rank, most), result.rank, most)
    mask = p.store("past the top", 1, long=False)
    mask.values = [[(j >= config.triplets) << (config.word - 2) for j in range(config.short)]]
    left_out = p.square("remainder^2", p.row("left out", result.sigma * mask[0]))
    return p.scalar("remainder", p.sqrt(left_out) * result.to_output)
