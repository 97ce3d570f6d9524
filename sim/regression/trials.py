"""One piece of a regression: a core, some matrices, and a tally of how it did on them."""

from __future__ import annotations

import collections
import dataclasses
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from ross_svd import engines
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import ToolError
from ross_svd.model.frames import Codes
from ross_svd.model.golden import Edge
from ross_svd.sim.checks.judging import Findings
from ross_svd.sim.checks.judging import Tally as Tally
from ross_svd.sim.checks.running_sums import ExactSums, may_have_faded, standing_for
from ross_svd.sim.cmodel.batch import input_beats, result_words
from ross_svd.sim.inputs import forms, matrices, sequences
from ross_svd.sim.regression import equaliser, search
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls, in_packets

DATA_SETS = ("iris", "digits", "digit_images")
"""Real data that scikit-learn ships: 150x4, 1797x64, and the same digits as 8x8 images."""

STALLED = 6
"""At most this many of an RTL trial's matrices go back to back with stalls; more in a pipeline."""

MUTANT = "mutant"
"""The class of the matrices that the search makes."""

FADED = "faded"
"""The class of the frames after which a running sum is so small that it may be flagged."""

KEPT = 20
"""A trial reports this many wrong results in full."""

_CHUNK_ELEMENTS = 1 << 17
_PACKET = 5
_NAMED_SETTINGS = (
    *("gram", "top", "track", "outputs", "rhs", "full_matrices", "ridge", "variances", "phase"),
    *("forgetting", "interleave", "dsp", "max_dsps", "tdata_width"),
)


@dataclasses.dataclass(frozen=True)
class Trial:
    """`count` matrices of the classes `names`, through the model or through the RTL as well."""

    config: Config
    count: int
    names: tuple[str, ...] = tuple(matrices.GENERATORS)
    seed: int = 0
    rtl: bool = False
    generations: int = 0
    """Of the search, which starts from the worst of those matrices."""
    contract_only: bool = False
    """Whether flags, LAPACK's ratios and the near ties of `top` are only counted."""
    snr: int | None = None
    """In decibels. The matrices are then Rayleigh channels, and the MMSE symbols are judged too."""

    @property
    def capped(self) -> bool:
        """Whether the core's cap is below the default, so that it need not converge."""
        default = Config.from_options(self.config.to_options() | {"max_iterations": None})
        return self.config.max_iterations < default.max_iterations

    def __str__(self) -> str:
        c = self.config
        words = ["rtl" if self.rtl else "model", f"{c.rows}x{c.cols}", c.method]
        words += ["complex" if c.complex else "real", f"width={c.width}"]
        words += [f"input_width={c.input_width}"] + [f"lanes={c.lanes}"] * self.rtl
        plain = Config(2, 2, method=c.method)
        for key in _NAMED_SETTINGS:
            if (value := getattr(c, key)) != getattr(plain, key):
                words.append(key if value is True else f"{key}={value}")
        words += ["packets"] * c.packets + [f"max_iterations={c.max_iterations}"] * self.capped
        words += self.names if len(self.names) < len(matrices.GENERATORS) else ()
        words += [] if self.snr is None else [f"snr={self.snr}"]
        words += ["search"] * bool(self.generations)
        return " ".join([*words, f"count={self.count}", f"seed={self.seed}"])

    def batches(self) -> Iterator[tuple[host.Array, host.QuantisedBatch]]:
        """The inputs in pieces of bounded memory, with the place of each one's class in `names`."""
        config, name = self.config, self.names[0]
        if name in DATA_SETS:
            data = _data_set(name).reshape(-1, config.rows, config.cols)[: self.count]
            yield np.zeros(len(data), dtype=int), host.quantise_batch(config, data)
            return
        elements = config.rows * config.row_length if config.sums_rows else config.long**2
        turn = 2 * len(self.names)
        size = self.count if self.rtl else turn * -(-_CHUNK_ELEMENTS // elements // turn)
        for piece, start in enumerate(range(0, self.count, size)):
            frames, seed = range(self.count)[start : start + size], self.seed << 20 | piece
            if name in sequences.SEQUENCES:
                inputs = sequences.piece(config, name, frames, self.count, seed)
                yield np.zeros(len(frames), dtype=int), inputs
                continue
            classes, inputs = matrices.mixed_batch(config, len(frames), seed, self.names)
            if config.forgetting:  # a running sum adds the codes, whatever they stood for
                inputs = dataclasses.replace(inputs, exponent=np.zeros_like(inputs.exponent))
            yield classes, inputs

    def inputs(self) -> list[tuple[str, host.Quantised]]:
        """The same inputs one by one, with their class names."""
        return [
            (self.names[place], host.Quantised(codes, int(exponent), beats, int(ridge)))
            for classes, q in self.batches()
            for place, codes, exponent, beats, ridge in zip(
                classes,
                q.codes,
                q.exponent,
                input_beats(self.config, q.words),
                q.ridge,
                strict=True,
            )
        ]


def _data_set(name: str) -> host.Array:
    try:
        from sklearn import datasets
    except ImportError:
        raise ToolError(f"the {name} data comes with scikit-learn: install it") from None
    return (datasets.load_iris if name == "iris" else datasets.load_digits)().data


@dataclasses.dataclass
class Outcome:
    """What a trial found. It passed if `failures` is empty."""

    trial: Trial
    tallies: dict[str, Tally] = dataclasses.field(default_factory=dict)
    failures: list[str] = dataclasses.field(default_factory=list)
    branches: collections.Counter[Edge] = dataclasses.field(default_factory=collections.Counter)
    seconds: float = 0.0
    faults: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    """The first wrong results: the core, the input codes, and what is wrong."""
    loss: float | None = None
    """With `Trial.snr`: the decibels that the converged results seldom lose."""


def is_clustered(name: str) -> bool:
    return name in matrices.GENERATORS and matrices.GENERATORS[name].clustered


def outlasts_sweeps(config: Config, name: str) -> bool:
    """The known limit of `jacobi`'s default: about 1% of these matrices need a sweep more."""
    return config.method == "jacobi" and config.short > 16 and name == "geometric"


def judge(
    config: Config, a: host.Array, result: host.Decoded, must_converge: bool
) -> tuple[Tally, list[str]]:
    """One result's figures, and all that is wrong with it."""
    alone = {key: x if x is None else np.asarray(x)[None] for key, x in vars(result).items()}
    findings = Findings(config, a[None], host.Decoded(**alone))
    return findings.tally(), findings.failures(must_converge).get(0, [])


def _bursts(config: Config, frames: list[Frame], seed: int) -> list[Burst]:
    """Matrices alone, so that their cycles count; then back to back, without and with stalls."""
    pipelined, share = config.architecture.pipelined, len(frames) // 8
    stalled = len(frames) - (share if pipelined else min(STALLED, share))
    crowded = min(STALLED, share) if pipelined else stalled - share * config.packets
    together = ((frames[crowded:stalled], None), (frames[stalled:], Stalls(seed=seed)))
    return [Burst([frame]) for frame in frames[:crowded]] + [
        Burst(in_packets(config, some, _PACKET), stalls) for some, stalls in together if some
    ]


def _as_sent(
    config: Config, inputs: host.QuantisedBatch
) -> tuple[host.QuantisedBatch, list[Frame]]:
    """The matrices that the RTL gets, with zeros for rows left out, and their frames."""
    codes, frames = np.zeros_like(inputs.codes), []
    for n, beats in enumerate(input_beats(config, inputs.words)):
        sent = forms.as_sent(config, host.Quantised(inputs.codes[n], 0, beats, inputs.ridge[n]), n)
        codes[n, : len(sent.codes)] = sent.codes
        frames.append(Frame(sent.beats))
    return dataclasses.replace(inputs, codes=codes), frames


def _cosimulate(outcome: Outcome, frames: list[Frame]) -> Codes | None:
    """The RTL's result words, if they all equal the model's."""
    config = outcome.trial.config
    seen = compare(config, _bursts(config, frames, outcome.trial.seed))
    outcome.failures += map(str, seen.mismatches)
    outcome.branches = seen.branches
    results = [output.frame for output in seen.outputs]
    return None if seen.mismatches else result_words(config, results)


def _enter(
    outcome: Outcome,
    names: tuple[str, ...],
    classes: host.Array,
    inputs: host.QuantisedBatch,
    words: Codes,
    exact: ExactSums | None = None,
) -> Findings:
    """Judge some results, and add them to the outcome. With `exact` they are its next frames."""
    trial, config = outcome.trial, outcome.trial.config
    results = host.decode_batch(config, words, inputs.exponent, inputs.ridge)
    sums = exact.add(inputs.A) if exact else None
    a = inputs.A if sums is None else standing_for(sums, floor=True)
    findings = Findings(config, a, results, near_ties_fail=not trial.contract_only)
    if sums is not None:
        faded = may_have_faded(sums)
        names, classes = (*names, FADED), np.where(faded, len(names), classes)
        findings.flagged_eta[faded] = np.inf
    # Where some flags are allowed, `summary` checks their rate across trials.
    promised = config.method in ("guarded", "jacobi") and not (trial.capped or trial.contract_only)
    by_rate = np.array([is_clustered(name) or outlasts_sweeps(config, name) for name in names])
    must_converge = promised & ~by_rate[classes]
    # Too few sweeps leave errors up to the contract's bound, which is over LAPACK's, and rows so
    # nearly parallel that making them orthonormal overflows. The core then flags that.
    swept = not (trial.capped and config.sweeps)
    failures = findings.failures(must_converge, swept and not trial.contract_only, swept)
    before = sum(tally.matrices for tally in outcome.tallies.values())
    for place, reasons in failures.items():
        where = f"matrix {before + place} ({names[classes[place]]})"
        outcome.failures += [f"{where}: {reason}" for reason in reasons]
        if len(outcome.faults) < KEPT:
            sent = {"codes": inputs.codes[place].tolist(), "ridge": int(inputs.ridge[place])}
            outcome.faults.append({"config": config.to_options(), **sent, "reasons": reasons})
    for place in np.unique(classes):
        name, tally = names[place], findings.tally(classes == place)
        outcome.tallies[name] = outcome.tallies.get(name, Tally()) + tally
    return findings


def _equalise(outcome: Outcome, session: engines.Session, snr: int) -> None:
    trial, config, losses = outcome.trial, outcome.trial.config, []
    for piece, part in enumerate(session.chunks()):
        count = part.stop - part.start
        channels = equaliser.Channels(config, count, snr, trial.seed << 20 | piece)
        inputs, words = channels.inputs, session.run(channels.inputs.words).words
        _enter(outcome, trial.names, np.zeros(count, dtype=int), inputs, words)
        results = host.decode_batch(config, words, inputs.exponent, inputs.ridge)
        losses += channels.losses(results)[results.converged].tolist()
    outcome.loss = equaliser.rare_loss(np.array(losses))
    if not outcome.loss < equaliser.MOST_LOSS_DB:
        outcome.failures.append(f"the MMSE symbols lose {outcome.loss:.3f} dB")
    if (flagged := trial.count - len(losses)) >= equaliser.RARE * trial.count:
        outcome.failures.append(f"{flagged:,} of {trial.count:,} channels were flagged")


def _try_classes(outcome: Outcome, session: engines.Session) -> None:
    trial, config = outcome.trial, outcome.trial.config
    lineages = search.Search(config, trial.seed)
    exact = ExactSums(config) if config.forgetting else None
    for classes, inputs in trial.batches():
        if trial.rtl:
            inputs, frames = _as_sent(config, inputs)
        words = _cosimulate(outcome, frames) if trial.rtl else session.run(inputs.words).words
        if words is not None:
            findings = _enter(outcome, trial.names, classes, inputs, words, exact)
            if trial.generations:
                lineages.consider(inputs, findings)
    for _ in range(trial.generations):
        mutants, classes = lineages.mutants(), np.zeros(search.GENERATION, dtype=int)
        words = session.run(mutants.words).words
        lineages.select(mutants, _enter(outcome, (MUTANT,), classes, mutants, words))


def run(trial: Trial) -> Outcome:
    """Hold every result to the contract, and in an RTL trial to the model's bits and cycles."""
    started, outcome = time.perf_counter(), Outcome(trial)
    session = engines.start(trial.config, trial.count + trial.generations * search.GENERATION)
    if trial.snr is None:
        _try_classes(outcome, session)
    else:
        _equalise(outcome, session, trial.snr)
    outcome.seconds = time.perf_counter() - started
    return outcome
