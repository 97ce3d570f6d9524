"""The paper's convergence analysis (section 9), run on the algorithm it describes.

Prints the findings as tables and draws four plots. docs/convergence.md explains them.
"""

from __future__ import annotations

import argparse
import dataclasses
import math
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from tqdm import tqdm

import ross_svd
from ross_svd.cli.common import table
from ross_svd.model import reference
from ross_svd.model.host import Array
from ross_svd.sim.inputs.matrices import generate

EDGE = math.sqrt(0.5)  # of the square of equation (29): 45 degrees
CAP = reference.PRINTED.max_iterations
OUTCOMES = {"the target": "#9ecae1", "another triplet": "#fdae6b", f"over {CAP} steps": "#555555"}
TARGET, OTHER, STALL = range(3)


@dataclasses.dataclass(frozen=True)
class Plane:
    """The (x, y) plane of section 9, on M = diag(sigma), around the triplet of sigma[0].

    The step commutes with rotations, so a diagonal M loses nothing. The paper's sign condition
    on F and G makes the other quadrants mirror images of the first.
    """

    sigma: Array
    f: Array
    g: Array

    @classmethod
    def of(cls, sigma: Array | list[float], f: Array | list[int], g: Array | list[int]) -> Plane:
        """`f` and `g` give the directions of F and G along the other triplets."""
        f, g = (np.append(0, row) / np.linalg.norm(row) for row in (f, g))
        return cls(np.array(sigma), f, math.copysign(1, f @ (sigma * g)) * g)

    def products(self) -> tuple[float, float, float]:
        """<F N N F>, <G N N G> and <F N G>."""
        fn, gn = self.f * self.sigma, self.g * self.sigma
        return fn @ fn, gn @ gn, fn @ self.g

    def c2_d2(self) -> tuple[float, float]:
        """C^2 and D^2 of equation (17)."""
        fnnf, gnng, fng = self.products()
        return (self.sigma[0] - fng) ** 2, fnnf + gnng - 2 * fng**2

    def peak(self) -> tuple[float, float] | None:
        """Equation (19): where tau(x, x) is largest and its value there, if it has a maximum."""
        c2, d2 = self.c2_d2()
        if 2 * c2 <= d2:
            return None
        return math.sqrt((2 * c2 + d2) / (4 * c2)), (2 * c2 + d2) ** 2 / (8 * c2)

    def meets_31(self) -> bool:
        """Equation (31), under which every start is said to converge."""
        fnnf, gnng, fng = self.products()
        return bool(max(fnnf, gnng) < self.sigma[0] ** 2 + 2 * fng**2)

    def trial(self, x: float, y: float) -> reference.Trial:
        target = np.eye(len(self.sigma))[0]
        u, v = (math.sqrt(1 - t * t) * target + t * row for t, row in ((x, self.f), (y, self.g)))
        return reference.measure(np.diag(self.sigma), u, v)

    def run(self, x: float, y: float, cap: int = CAP) -> reference.Pass:
        """Table 1, started at (x, y)."""
        start, limits = self.trial(x, y), reference.Limits(max_iterations=cap)
        return reference.inner_loop(np.diag(self.sigma), start.u, start.v, limits)

    def outcome(self, x: float, y: float) -> int:
        end = self.run(x, y)
        return STALL if not end.converged else TARGET if end.trial.v[0] ** 2 > 0.5 else OTHER


WORST = Plane.of([1, 0.5], [1], [1])  # D = 0, the worst case of equation (23)
CURVES = (WORST, Plane.of([1, 0.7, 0.2], [1, 0], [0, 1]), Plane.of([0.5, 1, 0.5], [1, 0], [0, 1]))
MAPS = {
    "Largest triplet, wide gap": WORST,
    "Middle triplet, wide gaps": Plane.of([0.6, 1, 0.2], [1, 1], [1, 2]),
    "Largest triplet, narrow gap": Plane.of([1, 0.9, 0.2], [2, 1], [1, 0]),
}


def printed_overshoot(d0: Array | float) -> Array | float:
    """Equation (23)."""
    return (1 - d0**2 / 2) / (1 - d0**2)


def printed_onset() -> float:
    """Equation (24): the distance from which Test 4 is said to act."""
    return min(root for root in np.roots([1, -math.sqrt(2), -2, math.sqrt(2)]).real if root > 0)


def descent_overshoot(d0: float, h: float = 1e-5) -> float:
    """Equation (21) over d0, from the slope of the measured tau."""
    x = d0 * EDGE
    slope = (WORST.trial(x + h, x).tau - WORST.trial(x - h, x).tau) / (2 * h)
    return 2 * WORST.trial(x, x).tau / math.hypot(slope, slope) / d0


def table_1_step(d0: float) -> tuple[float, float]:
    """One step without Test 4: the distance moved over d0, and the length of [P | Q]."""
    x = d0 * EDGE
    trial = WORST.trial(x, x)
    z = reference.perturbation(np.diag(WORST.sigma), trial, reference.Limits(length=math.inf)).z
    u, v = reference.advance(trial, z)
    return math.hypot(u @ WORST.f - x, v @ WORST.g - x) / d0, float(np.linalg.norm(z))


def outcome_map(plane: Plane, cells: int) -> Array:
    """The outcome from the centre of each cell of the first quadrant, indexed [y, x]."""
    centres = (np.arange(cells) + 0.5) / cells
    rows = tqdm(centres, "map", leave=False, disable=None)
    return np.array([[plane.outcome(x, y) for x in centres] for y in rows])


def inside_square(size: int, largest: bool, count: int, seed: int) -> list[float]:
    """Shares of random starts inside the square: each outcome, then equation (31) met."""
    rng = np.random.default_rng(seed)
    tally = np.zeros(4)
    for a in tqdm(generate("uniform", size, size, count, seed), leave=False, disable=None):
        sigma = np.linalg.svdvals(np.ldexp(a, -reference.scale_exponent(a)))
        sigma = np.roll(sigma, 0 if largest else rng.integers(1, size))
        plane = Plane.of(sigma, *rng.standard_normal((2, size - 1)))
        tally += [*np.eye(3)[plane.outcome(*rng.uniform(0, EDGE, 2))], plane.meets_31()]
    return (tally / count).tolist()


def steps_for_gap(gap: float, count: int, seed: int) -> list[int]:
    """The steps from random starts inside the square, with sigma = 1, 1 - gap, 0.2 and no cap."""
    plane = Plane.of([1, 1 - gap, 0.2], [2, 1], [1, 0])
    starts = np.random.default_rng(seed).uniform(0, EDGE, (count, 2))
    return [plane.run(x, y, cap=10**6).iterations for x, y in starts]


def converged_shares(size: int, count: int, seed: int) -> dict[str, float]:
    """How often each variant decomposes a whole uniform random matrix."""
    batch = generate("uniform", size, size, count, seed)
    shares = {m: ross_svd.svd(batch, method=m).converged for m in ("guarded", "paper")}
    for name, steps in (("float64", 1), ("float64, Test 2 on every step", CAP)):
        limits = reference.Limits(reversible=steps)
        shares[name] = [reference.decompose(a, limits).converged for a in batch]
    return {name: float(np.mean(flags)) for name, flags in shares.items()}


def plot_tau() -> Figure:
    figure = Figure((6.4, 4), layout="constrained")
    axes = figure.subplots()
    xs = np.linspace(0, 1, 101)
    for plane in CURVES:
        label = "2C² = {:.2f}, D² = {:.2f}".format(*np.multiply(plane.c2_d2(), [2, 1]))
        axes.plot(xs, [plane.trial(x, x).tau for x in xs], label=label)
    peaks = [peak for plane in CURVES if (peak := plane.peak())]
    axes.plot(*np.transpose(peaks), "kx", label="maximum by eq. 19")
    axes.axvline(EDGE, color="grey", linestyle=":", label="45°")
    axes.set(xlabel="x = y", ylabel="τ", title="The residual along the diagonal (Figure 2)")
    axes.legend()
    return figure


def plot_overshoot() -> Figure:
    figure = Figure((9, 3.8), layout="constrained")
    ratio, length = figure.subplots(1, 2, sharex=True)
    d0 = np.linspace(0.02, 0.98, 49)
    steps = np.array([table_1_step(d) for d in d0])
    ratio.plot(d0, printed_overshoot(d0), label="eq. 23")
    ratio.plot(d0[::3], [descent_overshoot(d) for d in d0[::3]], "C0.", label="step of eq. 20")
    ratio.plot(d0, steps[:, 0], "C1", label="step of Table 1")
    ratio.axhline(1, color="grey", linestyle=":")
    ratio.set(ylim=(0, 3), ylabel="distance moved / d₀", title="Overshoot ratio Ψ")
    length.plot(d0, d0 * printed_overshoot(d0), label="eq. 23")
    length.plot(d0, steps[:, 1], label="step of Table 1")
    length.axhline(EDGE, color="grey", linestyle=":", label="Test 4's limit")
    length.plot(printed_onset(), EDGE, "kx", label="eq. 24")
    length.set(ylim=(0, 1.5), ylabel="length", title="Perturbation row")
    for axes in (ratio, length):
        axes.set_xlabel("distance d₀ from the triplet")
        axes.legend(loc="upper left")
    return figure


def plot_maps(cells: int) -> Figure:
    figure = Figure((10, 4.2), layout="constrained")
    colours = ListedColormap(list(OUTCOMES.values()))
    for axes, (name, plane) in zip(figure.subplots(1, len(MAPS)), MAPS.items(), strict=True):
        image = outcome_map(plane, cells)
        axes.imshow(image, colours, vmin=0, vmax=2, origin="lower", extent=(0, 1, 0, 1))
        square = axes.add_patch(Rectangle((0, 0), EDGE, EDGE, fill=False, label="45°, eq. 29"))
        met = "met" if plane.meets_31() else "not met"
        sigma = ", ".join(f"{s:g}" for s in sorted(plane.sigma, reverse=True))
        axes.set(xlabel="x", ylabel="y", title=f"{name}\nσ = {sigma}; eq. 31 {met}")
    handles = [Patch(color=colour, label=name) for name, colour in OUTCOMES.items()]
    figure.legend(handles=[*handles, square], loc="outside lower center", ncols=4)
    return figure


def plot_sizes(shares: dict[int, dict[str, float]]) -> Figure:
    figure = Figure((6.4, 4), layout="constrained")
    axes = figure.subplots()
    for name in next(iter(shares.values())):
        style = "x--" if name.startswith("float64") else "o-"
        axes.plot(list(shares), [100 * row[name] for row in shares.values()], style, label=name)
    axes.set(xlabel="n", xticks=list(shares), ylabel="converged, %")
    axes.set_title("Uniform random n×n matrices")
    axes.legend()
    return figure


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/convergence"))
    parser.add_argument("--quick", action="store_true", help="a coarse run of a few seconds")
    args = parser.parse_args(argv)
    cells, starts, count, seed = (8, 10, 3, 0) if args.quick else (60, 500, 50, 0)
    sizes = (2, 4) if args.quick else (2, 3, 4, 5, 6, 8, 12, 16)

    print(f"{starts} random starts inside the 45 degree square, for each line")
    rows = [
        [f"{n}x{n}", name, *(f"{s:.0%}" for s in inside_square(n, name == "largest", starts, seed))]
        for n in (2, 4, 8)
        for name in ("largest", "a smaller one")
    ]
    print(table(["size", "target", *OUTCOMES, "eq. 31 met"], rows, left=2))

    print(f"\nSteps to the largest triplet, from {count} starts inside the square")
    steps = {
        n: steps_for_gap(1 / n, count, seed) for n in ((2, 4) if args.quick else (4, 8, 16, 32))
    }
    rows = [[f"1/{n}", round(np.median(each)), max(each)] for n, each in steps.items()]
    print(table(["gap", "median", "most"], rows, left=1))

    print(f"\nWhole decompositions that converge, of {count} uniform random matrices")
    shares = {n: converged_shares(n, count, seed) for n in tqdm(sizes, leave=False, disable=None)}
    rows = [[f"{n}x{n}", *(f"{s:.0%}" for s in row.values())] for n, row in shares.items()]
    print(table(["size", *shares[2]], rows, left=1))

    args.out.mkdir(parents=True, exist_ok=True)
    figures = plot_tau(), plot_overshoot(), plot_maps(cells), plot_sizes(shares)
    for name, figure in zip(("tau", "overshoot", "map", "sizes"), figures, strict=True):
        figure.savefig(args.out / f"convergence-{name}.png", dpi=100)
    print(f"\nWrote four plots to {args.out}")


if __name__ == "__main__":
    main()
