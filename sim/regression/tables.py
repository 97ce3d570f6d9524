"""A regression's outcomes in Markdown: the details, then the summary that the manual quotes."""

from __future__ import annotations

import collections
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.config import METHODS, Config
from ross_svd.sim.checks.judging import Tally, may_pass_over
from ross_svd.sim.regression.trials import FADED, MUTANT, Outcome

Key = Callable[[Config, str], Hashable]
_WORST = ("error / ε", "ratio A", "ratio U", "ratio Vh")


def group(outcomes: Iterable[Outcome], key: Key) -> dict[Any, Tally]:
    """Tallies summed by `key(config, class name)`. A key of None leaves one out."""
    groups: dict[Any, Tally] = collections.defaultdict(Tally)
    for outcome in outcomes:
        for name, tally in outcome.tallies.items():
            if (place := key(outcome.trial.config, name)) is not None:
                groups[place] += tally
    return dict(groups)


def at_defaults(outcomes: Sequence[Outcome], key: Key) -> dict[Any, Tally]:
    """`group`, without the cores that are capped low, the search's matrices and faded sums."""
    uncapped = (outcome for outcome in outcomes if not outcome.trial.capped)
    apart = (MUTANT, FADED)
    return group(uncapped, lambda config, name: None if name in apart else key(config, name))


def seldom_flags(method: str) -> bool:
    """Whether its flags are held to a rate. A solver's are judged one by one, by the input's η."""
    return ARCHITECTURES[method].pipelined and not ARCHITECTURES[method].solver


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule, body = ["---"] + ["---:"] * (len(header) - 1), list(rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *body]) if body else ""


def _share(tally: Tally | None) -> str:
    if tally is None:
        return "-"
    # Rounded down, so that 100% means all.
    return f"{100_000 * tally.converged // tally.matrices / 1000:g}%"


def _worst(tally: Tally) -> list[str]:
    if not tally.converged:
        return ["-"] * 4
    return [f"{tally.error:.2f}", *(f"{ratio:.1f}" if ratio else "-" for ratio in tally.ratios)]


def _figures(tally: Tally) -> list[str]:
    return [f"{tally.matrices:,}", _share(tally), *_worst(tally)]


def _kind(config: Config) -> tuple[int, str]:
    inverts = config.job.answer
    extras = {
        "gram": config.gram,
        "top": config.top,
        "track": config.track,
        "full_matrices": config.full_matrices,
        "fewer outputs": config.outputs != config.architecture.all_outputs and not inverts,
        config.outputs: inverts,
        "phase": config.phase,
        "forgetting": config.forgetting,
    }
    words = [f"`{config.method}`", *(name for name, value in extras.items() if value)]
    return METHODS.index(config.method), ", ".join(words)


def _by_core(outcomes: Sequence[Outcome]) -> str:
    groups = at_defaults(outcomes, lambda config, _: (*_kind(config), config.width))
    rows = ([label, str(width), *_figures(t)] for (_, label, width), t in sorted(groups.items()))
    return _table(["core", "width", "matrices", "converged", *_WORST], rows)


def _by_class(outcomes: Sequence[Outcome]) -> str:
    shares = at_defaults(outcomes, lambda config, name: (name, config.method))
    rows = (
        [f"`{name}`", f"{tally.matrices:,}"]
        + [_share(shares.get((name, method))) for method in METHODS]
        + _worst(tally)
        for name, tally in sorted(at_defaults(outcomes, lambda _, name: name).items())
    )
    return _table(["class", "matrices", *(f"`{method}`" for method in METHODS), *_WORST], rows)


def _by_size(outcomes: Sequence[Outcome]) -> str:
    def size(c: Config, name: str) -> tuple[int, int, str] | None:
        unusual = c.complex or c.top or c.track or c.sums_rows
        plain = name == "uniform" and c.width == 24 and not unusual
        return (c.rows, c.cols, c.method) if plain else None

    groups = at_defaults(outcomes, size)
    rows = (
        [f"{rows}×{cols}"]
        + [
            f"{t.converged} of {t.matrices}" if (t := groups.get((rows, cols, method))) else "-"
            for method in METHODS
        ]
        for rows, cols, which in sorted(groups, key=lambda key: (min(key[:2]), key))
        if which == "paper"
    )
    return _table(["uniform, real, width 24", *(f"`{method}`" for method in METHODS)], rows)


def details(outcomes: Sequence[Outcome]) -> list[str]:
    """Tables by core, by class and by size, of the cores that have the default cap."""
    return [table(outcomes) for table in (_by_core, _by_class, _by_size)]


def _by_method(outcomes: Sequence[Outcome]) -> str:
    def answer(config: Config, _: str) -> tuple[str, str]:
        if config.forgetting:
            return config.method, "running sums"
        if config.architecture.solver:
            return config.method, f"test classes, `{config.outputs}`"
        return config.method, "test classes" + ", inverse" * bool(config.job.answer)

    def others(config: Config, name: str) -> tuple[str, str] | None:
        return (config.method, "the search") if name == MUTANT else None

    def too_few(config: Config, name: str) -> tuple[str, str] | None:
        label = f"too few {'sweeps' if config.sweeps else 'steps'}"
        return None if name == MUTANT else (config.method, label)

    capped = (outcome for outcome in outcomes if outcome.trial.capped)
    groups = dict(sorted(at_defaults(outcomes, answer).items()))
    groups |= group(capped, too_few) | group(outcomes, others)
    rows = (
        [f"`{method}`", label, *_figures(groups[method, label])]
        for method, label in sorted(groups, key=lambda key: METHODS.index(key[0]))
    )
    return _table(["method", "input", "matrices", "converged", *_WORST], rows)


def _near_ties(outcomes: Sequence[Outcome]) -> str:
    def tied(config: Config, name: str) -> str | None:
        label = f"`{name}`" if name in ("gaussian", "close_pairs", "cluster") else "all others"
        return label if may_pass_over(config) else None

    rows = (
        [label, *(f"{n:,}" for n in (t.matrices, t.passed_over, t.passed_far_over))]
        + [f"2^{math.log2(t.widest_gap):.1f}".replace("-", "−") if t.widest_gap else "-"]
        for label, t in sorted(at_defaults(outcomes, tied).items())
    )
    header = ["matrices", "passed over a larger σ", "by more than 2⁻¹⁰", "widest gap"]
    return _table(["`guarded` with `top`", *header], rows)


def _flags(outcomes: Sequence[Outcome], method: str) -> str:
    groups: Mapping[str, Tally] = at_defaults(
        outcomes, lambda config, name: name if config.method == method else None
    )
    if "gaussian" not in groups:
        return ""

    def flagged(name: str) -> str:
        return f"{groups[name].matrices - groups[name].converged:,} of {groups[name].matrices:,}"

    rest = sorted(groups.keys() - {"gaussian"}) or ["gaussian"]
    worst = min(rest, key=lambda name: groups[name].converged / groups[name].matrices)
    most = f"{flagged(worst)} in the class that it flagged most, `{worst}`"
    others = most if groups[worst].converged < groups[worst].matrices else "none of any other class"
    gaussian = f"{flagged('gaussian')} Gaussian matrices"
    return f"At its default sweeps `{method}` flagged {gaussian}, and {others}.\n"


def _edge_of_the_flag(outcomes: Sequence[Outcome]) -> list[str]:
    groups = group(
        outcomes, lambda config, _: config.method if config.architecture.solver else None
    )
    return [
        f"`{method}` converged up to a true η of {tally.converged_eta:.2f}, "
        f"and flagged none under {tally.flagged_eta:.2f}.\n"
        for method, tally in groups.items()
    ]


def _equalisers(outcomes: Sequence[Outcome]) -> str:
    rows = []
    for outcome in outcomes:
        if outcome.loss is not None:
            trial, (tally,) = outcome.trial, outcome.tallies.values()
            core = [f"`{trial.config.outputs}`", str(trial.config.width), f"{trial.snr} dB"]
            flagged = f"{tally.matrices - tally.converged:,} of {tally.matrices:,}"
            rows.append([*core, flagged, f"{outcome.loss:.4f} dB"])
    return _table(["4×4 MMSE", "width", "SNR", "flagged", "loss, 99.9th percentile"], rows)


def overview(outcomes: Sequence[Outcome]) -> list[str]:
    flags = [_flags(outcomes, method) for method in METHODS if seldom_flags(method)]
    solvers = [*_edge_of_the_flag(outcomes), _equalisers(outcomes)]
    return [_by_method(outcomes), *flags, *solvers, _near_ties(outcomes)]
