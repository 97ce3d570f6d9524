"""One piece of a regression: a core, some matrices, and a tally of how it did on them."""

from __future__ import annotations

import collections
import dataclasses
import time
from collections.abc import Iterable

from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import ToolError
from ross_svd.model.frames import Status
from ross_svd.model.golden import Edge, Model
from ross_svd.sim import accuracy, matrices
from ross_svd.sim.cosim import compare
from ross_svd.sim.traffic import Burst, Frame, Stalls

DATA_SETS = ("iris", "digits", "digit_images")
"""Real data that scikit-learn ships: 150x4, 1797x64, and the same digits as 8x8 images."""

STALLED = 6
"""At most this many of an RTL trial's matrices go back to back with stalls."""


@dataclasses.dataclass(frozen=True)
class Trial:
    """`count` matrices of the classes `names`, through the model or through the RTL as well."""

    config: Config
    count: int
    names: tuple[str, ...] = tuple(matrices.GENERATORS)
    seed: int = 0
    rtl: bool = False

    @property
    def capped(self) -> bool:
        """Whether the core's cap is below the default, so that it need not converge."""
        c = self.config
        return c.max_iterations < Config(c.rows, c.cols, c.width, method=c.method).max_iterations

    def __str__(self) -> str:
        c = self.config
        words = ["rtl" if self.rtl else "model", f"{c.rows}x{c.cols}", c.method]
        words += ["complex" if c.complex else "real", f"width={c.width}"]
        words += [f"input_width={c.input_width}"] + [f"lanes={c.lanes}"] * self.rtl
        words += [f"top={c.top}"] * bool(c.top) + ["track"] * c.track
        words += [f"max_iterations={c.max_iterations}"] * self.capped
        words += self.names if len(self.names) < len(matrices.GENERATORS) else ()
        return " ".join([*words, f"count={self.count}", f"seed={self.seed}"])

    def inputs(self) -> list[tuple[str, host.Quantised]]:
        name = self.names[0]
        if name not in DATA_SETS:
            return matrices.mixed(self.config, self.count, self.seed, self.names)
        try:
            from sklearn import datasets
        except ImportError:
            raise ToolError(f"the {name} data comes with scikit-learn: install it") from None
        data = (datasets.load_iris if name == "iris" else datasets.load_digits)().data
        batch = data.reshape(-1, self.config.rows, self.config.cols)[: self.count]
        return [(name, host.quantise(self.config, matrix)) for matrix in batch]


@dataclasses.dataclass
class Tally:
    """Counts, and the worst figures among the results that said `converged`."""

    matrices: int = 0
    converged: int = 0
    error: float = 0.0
    """The largest of the contract's three errors, as a share of its bound."""
    ratios: tuple[float, ...] = (0.0, 0.0, 0.0)

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.matrices + other.matrices,
            self.converged + other.converged,
            max(self.error, other.error),
            tuple(map(max, self.ratios, other.ratios)),
        )


@dataclasses.dataclass
class Outcome:
    """What a trial found. It passed if `failures` is empty."""

    trial: Trial
    tallies: dict[str, Tally] = dataclasses.field(default_factory=dict)
    failures: list[str] = dataclasses.field(default_factory=list)
    branches: collections.Counter[Edge] = dataclasses.field(default_factory=collections.Counter)
    seconds: float = 0.0


def is_clustered(name: str) -> bool:
    return name in matrices.GENERATORS and matrices.GENERATORS[name].clustered


def judge(
    config: Config, a: host.Array, result: host.Decoded, must_converge: bool
) -> tuple[Tally, list[str]]:
    """One result's figures, and all that is wrong with it."""
    if not result.converged:
        # Only the printed algorithm can run away. The others must keep every number in range.
        overflow = Status.OVERFLOW in result.status and config.method != "paper"
        wrong = [f"did not converge: {result.status.name}"] * (must_converge or overflow)
        return Tally(1), wrong
    wrong = accuracy.violations(config, a, result)
    ratios = accuracy.lapack_ratios(config, a, result)
    if not max(ratios) < accuracy.LAPACK_THRESHOLD:
        wrong.append("LAPACK's ratios are {:.1f}, {:.1f} and {:.1f}".format(*ratios))
    return Tally(1, 1, accuracy.errors(a, result).worst / config.epsilon, ratios), wrong


def run(trial: Trial) -> Outcome:
    """Hold every result to the contract, and in an RTL trial to the model's bits and cycles."""
    started = time.perf_counter()
    config, inputs, outcome = trial.config, trial.inputs(), Outcome(trial)
    frames: Iterable[list[int]]
    if trial.rtl:
        sent = [Frame(quantised.beats) for _, quantised in inputs]
        calm = len(sent) - min(STALLED, len(sent) // 8)
        bursts = [Burst([frame]) for frame in sent[:calm]]
        seen = compare(config, [*bursts, Burst(sent[calm:], Stalls(seed=trial.seed))])
        outcome.failures += map(str, seen.mismatches)
        outcome.branches = seen.branches
        frames = (output.frame for output in seen.outputs if not seen.mismatches)
    else:
        model = Model(config)
        frames = (model.run(quantised.beats).frame for _, quantised in inputs)

    promised = config.method != "paper" and not trial.capped
    for place, ((name, quantised), frame) in enumerate(zip(inputs, frames, strict=False)):
        result = host.decode(config, frame, quantised.exponent)
        tally, wrong = judge(config, quantised.A, result, promised and not is_clustered(name))
        outcome.tallies[name] = outcome.tallies.get(name, Tally()) + tally
        outcome.failures += [f"matrix {place} ({name}): {text}" for text in wrong]
    outcome.seconds = time.perf_counter() - started
    return outcome
