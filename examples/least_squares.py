"""Least squares: fit a cubic calibration curve to a noisy sensor, with the core's SVD."""

import numpy as np

import ross_svd

TRUE_CURVE = np.array([0.5, 2.0, -0.75, 0.3])


def fit(seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients from the core, and from LAPACK."""
    x = np.linspace(-1, 1, 40)  # a scaled variable keeps the columns alike in size
    design = np.vander(x, len(TRUE_CURVE), increasing=True)
    readings = design @ TRUE_CURVE + np.random.default_rng(seed).normal(0, 0.01, len(x))

    result = ross_svd.svd(design)
    if not result.converged:
        raise SystemExit("the decomposition did not converge")
    return result.solve(readings), np.linalg.lstsq(design, readings)[0]


def main() -> None:
    core, lapack = fit()
    print("term      true      core    LAPACK")
    for power, row in enumerate(zip(TRUE_CURVE, core, lapack, strict=True)):
        print(f"x^{power} " + "".join(f"{value:10.5f}" for value in row))
    print(f"largest difference from LAPACK: {np.abs(core - lapack).max():.1e}")


if __name__ == "__main__":
    main()
