"""Count the share of `guarded`'s steps that are Ross's, on a file or on uniform 8x8 matrices."""

import argparse
from collections import Counter

import numpy as np

import ross_svd
from ross_svd import engines
from ross_svd.model import host
from ross_svd.sim.inputs import matrices


def count_steps(batch: np.ndarray, width: int = 24) -> dict[str, int]:
    """The steps of each kind that a `guarded` core takes on a batch. They sum to `iterations`."""
    rows, cols = batch.shape[-2:]
    config = ross_svd.Config(rows, cols, width, complex=np.iscomplexobj(batch))
    inputs = host.quantise_batch(config, batch.reshape(-1, rows, cols))
    run = engines.run(config, inputs.words, branches=True)
    visits: Counter[str] = Counter()
    for (block, _), count in run.edges.items():
        visits[block] += count
    total = int(host.decode_batch(config, run.words).iterations.sum())
    ross, conjugate = visits["Steps 7-18"], visits["rotate"]
    return {"Ross's": ross, "polynomial": total - ross - conjugate, "conjugate": conjugate}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="any file that `ross-svd run` reads")
    parser.add_argument("--width", type=int, default=24)
    args = parser.parse_args(argv)
    try:
        if args.file:
            batch = ross_svd.read_matrices(args.file)
        else:
            batch = matrices.generate("uniform", 8, 8, 1000)
        steps = count_steps(batch, args.width)
    except ross_svd.InputError as error:
        parser.error(str(error))

    count, total = int(np.prod(batch.shape[:-2])), sum(steps.values())
    print("{:,} matrices of {}x{}, {:,} steps".format(count, *batch.shape[-2:], total))
    for kind, taken in steps.items():
        print(f"{kind:11}{taken:10,}{taken / max(total, 1):8.1%}")


if __name__ == "__main__":
    main()
