"""A batch for a core with `forgetting`: one sequence, at one scale, with its exact sums."""

from collections.abc import Callable

import numpy as np

from ross_svd.engines import Session
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array
from ross_svd.results.running import Fields
from ross_svd.sim.checks.running_sums import ExactSums

_RANGE = 400
"""With an LSB within 2 to the ± this, a float holds the sums."""
_FADED = 4
"""In squared input LSBs. The core flags a sum at about one."""


def _exponent(config: Config, matrices: Array, ridge: float = 0.0) -> int:
    """That of the one input LSB at which all these matrices best fill the word."""
    parts = [matrices.real, matrices.imag] if np.iscomplexobj(matrices) else [matrices]
    ends = np.array([[[part.min(), part.max()] for part in parts]])
    return int(host.best_exponents(config, ends, ridge)[0])


def one_scale(config: Config, matrices: Array, ridge: float = 0.0) -> tuple[int, int]:
    """The `input_fraction` that suits every A and δ, and the shift that brings B to it."""
    a, b = np.split(matrices, [config.cols], axis=-1)
    of_a = _exponent(config, a, ridge)
    of_b = _exponent(config, b) if b.size else of_a
    if max(abs(of_a), abs(of_b)) > _RANGE:
        raise InputError("the input's running sums would leave the range of a float: scale it")
    return -of_a, of_a - of_b


class Sequence:
    """Follows the chunks of a batch in order, and gives each result the sums behind it."""

    def __init__(self, config: Config, run: Callable[..., Fields], fraction: int, shift: int):
        self._run, self._fraction, self._shift = run, fraction, shift
        self._given, self._rounded = ExactSums(config), ExactSums(config)

    def __call__(self, session: Session, matrices: Array, ridge: Array, cold: Array) -> Fields:
        fields = self._run(session, matrices, ridge, cold)
        rounded = fields["A"] if fields.get("B") is None else np.dstack([fields["A"], fields["B"]])
        sums = self._rounded.add(rounded, cold)
        g, cross = np.split(np.abs(sums), [session.config.cols], axis=-1)
        least = np.ldexp(float(_FADED), -2 * self._fraction)
        is_small = g.max(axis=(1, 2)) < least
        if cross.size:  # a B that has always been zero gives an X of zeros, and has not faded
            peak = np.ldexp(cross.max(axis=(1, 2)), self._shift)
            is_small |= (peak < least) & fields["X"].any(axis=(1, 2))
        with np.errstate(over="ignore", invalid="ignore"):  # only from values that clip
            given_sums = self._given.add(matrices, cold)
        faded = is_small & ~fields["converged"]
        return fields | {"sums": sums, "given_sums": given_sums, "faded": faded}
