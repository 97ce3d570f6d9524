"""The triplets of every method: build them from rough rows, check each, and fix the signs."""

from collections.abc import Callable
from fractions import Fraction

from ross_svd.model.frames import Status
from ross_svd.model.language.operands import Phase, Place, Row, Scalar, Store, Unit, inner
from ross_svd.model.language.program import Program
from ross_svd.model.methods import ross
from ross_svd.model.methods.basis import STAGES as STAGES
from ross_svd.model.methods.basis import Basis, turns
from ross_svd.model.methods.entry import Matrix, lsbs
from ross_svd.model.methods.limits import (
    SPARE_WEIGHT,
    checked_triplets,
    limits,
    may_round_to_zero,
    spare_row_limit,
)

MOST_UNROLLED = 8

_MOST_CHARGED_IN_FULL = 16
"""Up to this many rows, those past the rank fit the budget of the others."""


class Result:
    """The triplets in the order found. `V` may be memory that the method no longer needs."""

    def __init__(self, p: Program, matrix: Matrix, V: Store) -> None:
        config = p.config
        self.p, self.matrix, self.count = p, matrix, checked_triplets(config)
        # Only a row that fits the lanes leaves idle cycles for another turn to fill.
        self.unroll = self.count <= MOST_UNROLLED and config.short <= config.lanes
        self.U, self.V = p.store("U", self.count, long=False), V
        self.sigma, self.residuals, self.steps = (
            p.zeros(name, 1, long=False, length=self.count)[0]
            for name in ("sigma", "residuals", "steps")
        )
        self.rank = p.copy("rank", p.zero)
        # Each triplet's squared errors are taken off these. What goes under zero is flagged.
        self._residual_budget = matrix.share("residual budget", limits(config).residual)
        self._basis_budget = p.copy("basis budget", p.constant(limits(config).orthogonality))
        self._previous_gamma = p.copy("previous gamma", p.constant(2))
        self.unsorted = p.copy("is unsorted", p.zero)
        """A condition: a singular value has come after a smaller one."""
        self.to_output = p.constant(Fraction(1, 2**config.guard_bits))
        """The factor that drops the guard bits."""

    def put(self, row: Row, j: Place, value: Scalar) -> None:
        """Set element j, which is still zero, of one of the per-triplet rows."""
        self.p.row(row, row * self.p.one + Unit(j) * value)

    def bases(self, *, complete: bool, clear: bool) -> tuple[Basis, Basis]:
        U, V = (Basis(self.p, x, complete=complete, count=self.count) for x in (self.U, self.V))
        if clear:
            U.clear()
            V.clear()
        return U, V

    def from_rows(
        self, name: str, rows: Callable[[Place], tuple[Row, Scalar | None]], *, complete: bool
    ) -> None:
        """Build and check all triplets from rough rows b of V and their squares, largest first.

        With `complete`, a row within the tolerance of zero is replaced, without a branch.
        A unit row needs no square.
        """
        p, M = self.p, self.matrix.M
        # `guarded` completes a basis only past the rank, which need not be quick.
        quick = p.config.method == "jacobi" or not complete
        unroll = self.unroll and quick
        U, V = self.bases(complete=complete, clear=not unroll)
        for j, reach in turns(p, name, self.count, unroll=unroll, staged=quick):
            U.reach = V.reach = reach
            b, bb = rows(j)
            is_within_rank = spare_weight = None
            if complete:
                assert bb
                is_within_rank = p.is_less("is within rank", self.matrix.limit, bb)
                spare_weight = p.select("spare weight", is_within_rank, p.zero, p.one)
                inverse_norm = p.select("1/|b|", is_within_rank, p.rsqrt(bb), p.zero)
                v = V.extend(j, b * inverse_norm, spare_weight)
            else:
                v = V.extend(j, b * p.rsqrt(bb) if bb else b)
            # Step 1. The row u is taken from it, so that gamma is real and positive.
            vM = p.sums("vM", inner(M, v))
            inverse_norm = p.rsqrt(p.square("|vM|^2", vM))
            if is_within_rank:
                inverse_norm = p.select("1/|vM|", is_within_rank, inverse_norm, p.zero)
            U.extend(j, vM * inverse_norm, spare_weight)
            self.check(j, U, V, vM, is_within_rank)

    def check(self, j: Place, U: Basis, V: Basis, vM: Row, live: Scalar | None) -> None:
        """Steps 1 to 5 on the original matrix. `live` is the condition: within the rank."""
        p, u, v = self.p, self.U[j], self.V[j]
        gamma = p.sum("gamma", inner(u, vM))
        if live:
            gamma = p.select("gamma", live, gamma, p.zero)
        counts_as_sent = may_round_to_zero(p.config)
        if not counts_as_sent:
            rank_step = p.select("rank step", live, lsbs(p, 1), p.zero) if live else lsbs(p, 1)
            p.plus(self.rank, self.rank, rank_step)
        trial = ross.residuals(p, u, v, p.row("uM", u @ self.matrix.M), vM, gamma)
        has_risen = p.is_less("has risen", self._previous_gamma, gamma)
        if p.config.method == "jacobi":
            # The rows came in descending order, so a rise is rounding: cut it, and pay for that.
            gamma = p.select("gamma", has_risen, self._previous_gamma, gamma)
            cut = p.select("cut", has_risen, has_risen, p.zero)
            # With `top` the bound is on tau, which has the cut in both r and s.
            charged = cut if p.config.triplets == self.count else p.plus("twice the cut", cut, cut)
            p.scalar(self._residual_budget, self._residual_budget * p.one - cut * charged)
        if counts_as_sent:
            self._count_unless_sent_as_zero(gamma)
        p.select(self.unsorted, has_risen, p.minus_one, self.unsorted)
        p.copy(self._previous_gamma, gamma)
        p.note("Check: Steps 1-5", gamma=gamma, tau=trial.tau)
        self.put(self.sigma, j, gamma)
        self.put(self.residuals, j, p.sqrt(trial.tau))
        # With U square, the sum of s.s is the squared error of the whole product. With `top` it
        # bounds each tau, since r lies along the earlier rows u by as much as their s has of v.
        p.minus(self._residual_budget, self._residual_budget, trial.ss)
        if live and p.config.triplets < self.count:
            # A user who rebuilds a left-out factor from a few triplets meets s on both sides.
            again = p.select("s.s again", live, trial.ss, p.zero)
            p.minus(self._residual_budget, self._residual_budget, again)
        self._charge_basis((U.error(j), V.error(j)), live)

    def _count_unless_sent_as_zero(self, gamma: Scalar) -> None:
        p, one = self.p, lsbs(self.p, 1)
        if_small = p.select("rank step", self.is_sent_under(0, gamma), one, p.zero)
        step = p.select("rank step", self.is_sent_under(1, gamma), if_small, one)
        p.plus(self.rank, self.rank, step)

    def is_sent_under(self, code: int, gamma: Scalar) -> Scalar:
        """A condition. Gamma is cut to the word, and then any guard bits are rounded off."""
        p, config = self.p, self.p.config
        least = (code - Fraction(1, 2) if config.guard_bits else code) * p.tick
        return p.is_less(f"is sent under {code}", gamma, p.constant(least)) if least else gamma

    def _charge_basis(self, errors: tuple[Scalar, Scalar], live: Scalar | None) -> None:
        """Take a triplet's squared departures from orthonormality off the budget.

        Beside a constant row every element rounds the same way, and Gram-Schmidt hands each spare
        row's error on to all later ones, so that their sum grows with the size. But these rows
        have sigma = 0 and no part in the product. The contract bounds only their entries, and the
        residuals need only that U stays well conditioned.
        """
        p, weight = self.p, self.p.one
        # `paper` takes no u from v M*, so a skew row of its U could hide a residual.
        if live and self.count > _MOST_CHARGED_IN_FULL and p.config.method != "paper":
            weight = p.select("weight", live, p.one, p.constant(SPARE_WEIGHT))
            for error in errors:
                is_skew = p.is_less("is skew", p.constant(spare_row_limit(p.config)), error)
                p.flag_if_negative(Status.ORTHOGONALITY, is_skew)
        error = p.plus("error", *errors)
        p.scalar(self._basis_budget, self._basis_budget * p.one - error * weight)

    def orient(self, name: str, *, unroll: bool) -> None:
        """Fix the signs of the triplets that will be sent, and flag the checks that failed."""
        config = self.p.config
        sides = (self.U, self.V) if config.transposed else (self.V, self.U)
        if config.phase and config.outputs == "us":
            sides = sides[1], sides[0]
        for j in self.p.each(name, config.triplets, unroll=unroll):
            self.orient_rows(*(side[j] for side in sides))
        self.flag_failed_checks()

    def orient_rows(self, vh: Row, *others: Row) -> None:
        """Round rows to the output word, and turn them until one entry of vh is real.

        That is its largest, or the one that `phase` names. An entry of zero turns nothing.
        """
        p, config = self.p, self.p.config
        # Round first: the entry is chosen among the very words that leave the core.
        if config.guard_bits:
            for row in (vh, *others):
                p.row(row, row * self.to_output)
        if config.phase:
            pivot, rise = Unit(0 if config.phase == "first" else vh.store.length - 1), 0
        else:
            pivot, rise = Unit(p.largest("pivot", inner(vh, vh), elements=vh.store.length)), 2
        _, phase = p.polar("pivot", inner(pivot, vh), undo=True)
        for row in (vh, *others):
            p.row(row, row * phase)
        if config.complex:
            # Turning rounds again: clear the imaginary part, and keep a largest entry the largest.
            left_over = p.sum("left over", -inner(pivot, vh), imaginary=True)
            p.row(vh, vh * p.one + pivot * Phase(lsbs(p, rise), left_over))

    def flag_failed_checks(self) -> None:
        self.p.flag_if_negative(Status.RESIDUAL, self._residual_budget)
        self.p.flag_if_negative(Status.ORTHOGONALITY, self._basis_budget)

    def send_header(self, name: str, rank: Scalar, *others: Scalar) -> None:
        """Begin the frame. A stalled output stops the program, so no scalar is written after it."""
        p = self.p
        p.block(name)
        for value in (p.zero, rank, *others):  # the status takes the first beat's place
            p.send(Unit(0) * value)

    def send(
        self, name: str, remainder: Scalar | None = None, *, sort: bool, added: Store | None = None
    ) -> None:
        """The frame of triplets, and then the vectors `added` by `full_matrices`."""
        p, config = self.p, self.p.config
        assert remainder or not config.top
        remainders = [remainder] if remainder and config.top else []
        self.send_header(name, self.rank, self.matrix.exponent, *remainders)
        key = p.row("key", self.sigma * p.one) if sort and self.count > 1 else None
        if config.guard_bits:
            for row in (self.sigma, self.residuals, self.steps):
                p.row(row, row * self.to_output)
        for j in p.each(f"{name}: triplet", config.triplets, unroll=self.unroll and not key):
            if key:
                j = p.largest("next", key * p.one, elements=self.count)
                p.row(key, key * p.one - Unit(j) * p.constant(Fraction(3, 2)))
            for row in (self.sigma, self.residuals, self.steps):
                p.send(inner(Unit(j), row))
            # M is the sum of sigma u* v, and is the input or its plain transpose.
            u, v = (self.U[j] * p.one).conjugated(), self.V[j] * p.one
            column_of_u, row_of_vh = (v, u) if config.transposed else (u, v)
            if config.has_u:
                p.send(column_of_u, elements=config.rows)
            if config.has_vh:
                p.send(row_of_vh, elements=config.cols)
        if added:
            for j in p.each(f"{name}: added vector", added.count, unroll=False):
                p.send(added[j] * p.one, elements=config.long)
        p.jump("load")
