"""Compress a picture by keeping only its largest singular triplets."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib import cbook
from matplotlib.figure import Figure
from PIL import Image

import ross_svd

RANKS = (4, 12, 32)


def load(path: Path | None, side: int) -> np.ndarray:
    """Grey levels from 0 to 255. The default is Matplotlib's portrait of Grace Hopper."""
    with Image.open(path or cbook.get_sample_data("grace_hopper.jpg", asfileobj=False)) as image:
        grey = image.convert("L")
    grey.thumbnail((side, side))
    return np.asarray(grey, dtype=float)


def compress(image: np.ndarray) -> dict[int, np.ndarray]:
    """The picture at each rank, from one decomposition."""
    ranks = [min(rank, *image.shape) for rank in RANKS]
    result = ross_svd.svd(image, top=max(ranks))
    if not result.converged:
        raise SystemExit("the decomposition did not converge")
    return {rank: result.low_rank(rank) for rank in ranks}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path, nargs="?")
    parser.add_argument("--side", type=int, default=150, help="shrink to this many pixels")
    parser.add_argument("--out", type=Path, default=Path("build/examples"))
    args = parser.parse_args(argv)
    if not 1 <= args.side <= 512:
        parser.error("--side must be from 1 to 512")
    try:
        image = load(args.image, args.side)
    except OSError as error:
        parser.error(str(error))

    panels = {"original\n{}×{}".format(*image.shape): image}
    for rank, approximation in compress(image).items():
        stored = rank * (sum(image.shape) + 1) / image.size
        error = np.sqrt(np.mean((approximation - image) ** 2))
        print(f"rank {rank:2}: {stored:4.0%} of the numbers, RMS error {error:4.1f} grey levels")
        panels[f"rank {rank}\n{stored:.0%} of the numbers"] = approximation

    figure = Figure((10, 3.5), layout="constrained")
    for axes, (title, pixels) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        axes.imshow(pixels, cmap="gray", vmin=0, vmax=255)
        axes.set_title(title)
        axes.set_axis_off()
    args.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(args.out / "image-compression.png")
    print(f"wrote {args.out / 'image-compression.png'}")


if __name__ == "__main__":
    main()
