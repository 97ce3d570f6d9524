"""Generate a core, run matrices through its simulated Verilog, and check every result.

Exits with 1 unless the RTL equals the model in every bit and meets the accuracy contract.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.datasets import load_digits

import ross_svd
from ross_svd import cli
from ross_svd.cli.common import describe, progress, table
from ross_svd.sim.checks import accuracy
from ross_svd.sim.rtl import simulators

FIELDS = ("U", "S", "Vh", "status", "rank", "residuals", "iterations")


class Check(NamedTuple):
    """The simulated RTL's results for a batch, and how many of them pass each test."""

    rtl: ross_svd.Result
    converged: int
    equal_to_model: int
    within_contract: int
    worst_error: float


def check(matrices: np.ndarray, simulator: str, **options: object) -> Check:
    with progress(len(matrices), "simulate") as advance:
        rtl = ross_svd.svd(matrices, engine="rtl", simulator=simulator, progress=advance, **options)
    model = ross_svd.svd(matrices, **options)
    pairs = [(rtl.at(i), model.at(i)) for i in range(len(matrices))]
    return Check(
        rtl,
        int(np.sum(rtl.converged)),
        sum(all(np.array_equal(getattr(r, f), getattr(m, f)) for f in FIELDS) for r, m in pairs),
        sum(not accuracy.violations(r.config, r.A, r) for r, _ in pairs),
        max(accuracy.errors(r.A, r).worst for r, _ in pairs),
    )


def show(name: str, matrices: np.ndarray, simulator: str, **options: object) -> bool:
    """Check a batch, print what was found, and say whether all of it passed."""
    print(f"\n== {name}", flush=True)
    result, count = check(matrices, simulator, **options), len(matrices)
    first = result.rtl.at(0)
    print(describe(first.config) + ("; the first matrix:" if count > 1 else ""))
    lapack = np.linalg.svdvals(first.A)
    rows = [
        [k, f"{first.S[k]:.6f}", f"{lapack[k]:.6f}", int(first.iterations[k])]
        for k in range(len(lapack))
    ]
    print(table(["k", "RTL", "LAPACK", "steps"], rows))
    print(f"converged:                       {result.converged} of {count}")
    print(f"equal to the model in every bit: {result.equal_to_model} of {count}")
    print(
        f"within the contract:             {result.within_contract} of {count} (worst error "
        f"against LAPACK {result.worst_error:.1e}, bound {first.config.epsilon:.1e})"
    )
    print(f"mean cycles:                     {np.mean(result.rtl.cycles):,.0f}", flush=True)
    return result.converged == result.equal_to_model == result.within_contract == count


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/demo"))
    parser.add_argument("--count", type=int, default=100, help="digit images (default 100)")
    parser.add_argument("--simulator", choices=simulators.SIMULATORS, default="verilator")
    args = parser.parse_args(argv)
    if args.count < 1:
        parser.error("--count must be at least 1")

    print("== Generating an 8x8 core", flush=True)
    if status := cli.main(["generate", "--rows", "8", "--cols", "8", "--out", str(args.out)]):
        return status
    example = np.loadtxt(Path(__file__).with_name("paper.csv"), delimiter=",")[None]
    digits = load_digits().images[: args.count]
    cases = {
        "The paper's example, by the paper's method": (example, {"method": "paper"}),
        "Handwritten digits, on the 8x8 core": (digits, {"config": args.out / "core.toml"}),
    }
    try:
        passed = [show(name, a, args.simulator, **options) for name, (a, options) in cases.items()]
    except ross_svd.ToolError as error:
        print(f"demo: {error}", file=sys.stderr)
        return 1
    print(f"\nPASS. The core is in {args.out}" if all(passed) else "\nFAIL")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
