"""Principal components of Fisher's iris data (from scikit-learn), by a core that stops at two."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import load_iris

import ross_svd


def principal_components(data: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's scores on the first k components, and each component's share of variance."""
    centred = data - data.mean(axis=0)
    result = ross_svd.svd(centred, top=k)
    if not result.converged:
        raise SystemExit("the decomposition did not converge")
    return result.U * result.S, result.S**2 / np.sum(centred**2)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/examples"))
    picture = parser.parse_args(argv).out / "pca.png"

    iris = load_iris()
    scores, shares = principal_components(iris.data, 2)
    labels = [f"component {i}: {share:.2%} of the variance" for i, share in enumerate(shares, 1)]
    print(*labels, sep="\n")

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    for number, species in enumerate(iris.target_names):
        axes.scatter(*scores[iris.target == number].T, s=16, label=species)
    axes.set(xlabel=labels[0], ylabel=labels[1], title="Iris flowers")
    axes.legend()
    picture.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture)
    print(f"wrote {picture}")


if __name__ == "__main__":
    main()
