"""Ross's algorithm as printed (LA-UR-84-2336), in float64, for real matrices.

It separates what the algorithm does from what rounding does. Section and step numbers are the
paper's. Vectors are rows: `u` has m entries and `v` has n. The formulas are the printed ones,
in which nu^2 - gamma^2 cancels, so a residual below about 1e-7 cannot be measured.

Where the paper leaves a choice, this is the reading taken:

- Test 2 returns to the previous rows and subtracts their perturbation. It acts on the second
  iteration only, as section 9 expects. Later it would reverse slow steps in the right direction.
- Test 3, with gamma clear of zero, means that W's rows are parallel. Their sum is then the
  only equation, which gives the step of equation (20).
- Section 8's replacement row is the other row's image under M, less its parts along the earlier
  trial rows of the pass.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Limits:
    """The thresholds of Tests 1 to 4 and of the outer loop, in units of the scaled matrix."""

    residual: float = 1e-6
    """Test 1: the inner loop ends when the root of tau is no larger."""
    reduction: float = math.sqrt(0.5)
    """Test 2: the largest accepted ratio of tau to its previous value."""
    reversible: int = 1
    """Test 2 judges this many steps at the start of a pass."""
    determinant: float = 1e-10
    """Test 3: the least accepted determinant, as a share of the product of the diagonal."""
    length: float = math.sqrt(0.5)
    """Test 4: the longest perturbation row. No step exceeds the default, but for rounding."""
    remainder: float = 1e-4
    """Section 5: the outer loop ends when the norm of N is no larger."""
    max_iterations: int = 500
    """The paper has no cap, but not every pass ends."""


PRINTED = Limits()


@dataclass(frozen=True)
class Trial:
    """A pair of trial rows and what Steps 1 to 4 make of them."""

    u: Array
    v: Array
    um: Array
    vm: Array
    mu2: float
    nu2: float
    gamma: float
    t: Array
    tau: float


@dataclass(frozen=True)
class Perturbation:
    """What Steps 7 to 15 make of a trial. `z` is the row [P | Q]."""

    w: Array
    wwt: Array
    determinant: float
    inverse: Array | None
    """None when Test 3 failed."""
    z: Array
    shortened: bool


@dataclass(frozen=True)
class Pass:
    """The end of one inner loop, with how often each test and special case acted."""

    trial: Trial
    converged: bool
    iterations: int
    reversed: int
    singular: int
    shortened: int
    replaced: int


@dataclass(frozen=True)
class Decomposition:
    """The triplets in the order found, in the caller's units."""

    U: Array
    S: Array
    Vh: Array
    passes: tuple[Pass, ...]
    remainder: float
    """The norm of the last deflated matrix."""
    converged: bool
    """Every pass met Test 1 and the stopping rule was met, which a repeated triplet prevents."""


def _unit(row: Array) -> Array:
    return row / math.sqrt(row @ row)


def scale_exponent(matrix: Array) -> int:
    """Section 2: the power of two nearest to the magnitude of the largest element."""
    mantissa, exponent = math.frexp(np.abs(matrix).max())
    return exponent - (mantissa < math.sqrt(0.5))


def starting_rows(n: Array) -> tuple[Array, Array]:
    """Section 2: the largest column and the largest row, normalised."""
    squares = n * n
    return _unit(n[:, squares.sum(axis=0).argmax()]), _unit(n[squares.sum(axis=1).argmax()])


def measure(m: Array, u: Array, v: Array) -> Trial:
    """Steps 1 to 4."""
    # Step 1
    um, vm = u @ m, m @ v
    # Step 2
    mu2, nu2 = float(um @ um), float(vm @ vm)
    # Step 3: both ways, then positive by the sign of one row (section 3).
    gamma = float(um @ v)
    if not abs(gamma - vm @ u) <= ROUND_OFF * max(1.0, math.sqrt(mu2 + nu2)):
        raise ArithmeticError("Step 3: the two values of gamma disagree")
    if gamma < 0:
        u, um, gamma = -u, -um, -gamma
    # Step 4
    rr, ss = nu2 - gamma**2, mu2 - gamma**2
    return Trial(u, v, um, vm, mu2, nu2, gamma, np.array([rr, ss]), rr + ss)


def perturbation(m: Array, trial: Trial, limits: Limits = PRINTED) -> Perturbation:
    """Steps 7 to 15."""
    # Step 7
    gamma_vm, nu2_u, umm = trial.gamma * trial.vm, trial.nu2 * trial.u, m @ trial.um
    # Step 8
    gamma_um, mu2_v, vmm = trial.gamma * trial.um, trial.mu2 * trial.v, trial.vm @ m
    # Step 9: equation (9)
    blocks = (gamma_vm - nu2_u, gamma_um - vmm, gamma_vm - umm, gamma_um - mu2_v)
    w = np.concatenate(blocks).reshape(2, -1)
    # Step 10
    wwt = w @ w.T
    (a, b), (_, d) = wwt.tolist()
    determinant = a * d - b * b
    # Step 11: Test 3
    if determinant > limits.determinant * a * d:
        # Step 12
        inverse = np.array([[d, -b], [-b, a]]) / determinant
        # Steps 13 and 14: equation (13)
        z = trial.t @ inverse @ w
    else:
        inverse, both = None, w[0] + w[1]
        z = trial.tau / (both @ both) * both
    # Step 15: Test 4
    length = math.sqrt(z @ z)
    shortened = length > limits.length
    if shortened:
        z = z * (limits.length / length)
    return Perturbation(w, wwt, determinant, inverse, z, shortened)


def advance(trial: Trial, z: Array) -> tuple[Array, Array]:
    """Steps 16 and 17."""
    p, q = z[: len(trial.u)], z[len(trial.u) :]
    return _unit(trial.u + p), _unit(trial.v + q)


def _replacement(image: Array, earlier: list[Array]) -> Array:
    """A unit row orthogonal to the earlier ones while they leave room, near `image` if it can."""
    _, sizes, basis = np.linalg.svd(np.array(earlier))
    free = basis[np.count_nonzero(sizes > ROUND_OFF) :]
    rest = free @ image @ free
    if np.linalg.norm(rest) > ROUND_OFF:
        return _unit(rest)
    return free[0] if len(free) else _unit(image)


def inner_loop(m: Array, u: Array, v: Array, limits: Limits = PRINTED) -> Pass:
    """Table 1, from the unit rows of Step 0. `iterations` counts the changes of the rows."""
    tried: list[Trial] = []
    forward: Array | None = None  # the perturbation that led here, if Test 2 may reverse it
    reversals = singular = shortened = replaced = 0
    while True:
        trial = measure(m, u, v)
        vanishes = trial.gamma <= ROUND_OFF
        # Step 5: Test 1
        converged = not vanishes and trial.tau <= limits.residual**2
        if converged or len(tried) == limits.max_iterations:
            return Pass(trial, converged, len(tried), reversals, singular, shortened, replaced)
        tried.append(trial)
        # Step 3's check: section 8
        if vanishes:
            if trial.mu2 < trial.nu2:
                u, v = _replacement(trial.vm, [t.u for t in tried]), trial.v
            else:
                u, v = trial.u, _replacement(trial.um, [t.v for t in tried])
            forward, replaced = None, replaced + 1
        # Step 6: Test 2
        elif forward is not None and trial.tau > limits.reduction * tried[-2].tau:
            u, v = advance(tried[-2], -forward)
            forward, reversals = None, reversals + 1
        else:
            step = perturbation(m, trial, limits)
            singular += step.inverse is None
            shortened += step.shortened
            forward = step.z if len(tried) - replaced <= limits.reversible else None
            u, v = advance(trial, step.z)
        # Step 18: return to Step 1


def decompose(matrix: ArrayLike, limits: Limits = PRINTED) -> Decomposition:
    """The outer loop of section 5. The null matrix has no triplets (section 8)."""
    a = np.asarray(matrix)
    if a.ndim != 2 or a.size == 0 or a.dtype.kind not in "biuf" or not np.isfinite(a).all():
        raise InputError("the reference takes one real matrix of finite numbers")
    a = a.astype(np.float64)
    exponent = scale_exponent(a)
    m = n = np.ldexp(a, -exponent)
    passes: list[Pass] = []
    while np.linalg.norm(n) > limits.remainder and len(passes) < min(m.shape):
        # N only chooses the start: the pass itself works on M.
        passes.append(inner_loop(m, *starting_rows(n), limits))
        found = passes[-1].trial
        n = n - found.gamma * np.outer(found.u, found.v)
    left = float(np.linalg.norm(n))
    return Decomposition(
        U=np.array([p.trial.u for p in passes]).reshape(-1, m.shape[0]).T,
        S=np.ldexp([p.trial.gamma for p in passes], exponent),
        Vh=np.array([p.trial.v for p in passes]).reshape(-1, m.shape[1]),
        passes=tuple(passes),
        remainder=math.ldexp(left, exponent),
        converged=left <= limits.remainder and all(p.converged for p in passes),
    )
