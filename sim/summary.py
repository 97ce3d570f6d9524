"""A regression's outcomes as a whole: the checks that span trials, Markdown and JUnit."""

from __future__ import annotations

import collections
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any
from xml.etree import ElementTree

from ross_svd.model.config import METHODS, Config
from ross_svd.model.golden import Edge, branches
from ross_svd.sim.trials import Outcome, Tally, is_clustered

CLUSTERED_SHARE = 0.995
"""Of clustered matrices up to 16x16 at the default width, this share must converge."""


def _group(outcomes: Iterable[Outcome], key: Callable[[Config, str], Hashable]) -> dict[Any, Tally]:
    """Tallies summed by `key(config, class name)`. A key of None leaves one out."""
    groups: dict[Any, Tally] = collections.defaultdict(Tally)
    for outcome in outcomes:
        for name, tally in outcome.tallies.items():
            if (group := key(outcome.trial.config, name)) is not None:
                groups[group] += tally
    return dict(groups)


def _uncapped(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return [outcome for outcome in outcomes if not outcome.trial.capped]


def clustered_failures(outcomes: Sequence[Outcome]) -> list[str]:
    """The methods that converge too seldom on clustered matrices."""

    def method(config: Config, name: str) -> str | None:
        promised = config.method != "paper" and config.width == 24 and config.long <= 16
        return config.method if promised and is_clustered(name) else None

    return [
        f"{name} converged on {tally.converged:,} of {tally.matrices:,} clustered matrices"
        for name, tally in _group(_uncapped(outcomes), method).items()
        if tally.converged < CLUSTERED_SHARE * tally.matrices
    ]


def coverage(outcomes: Sequence[Outcome]) -> dict[str, tuple[set[Edge], set[Edge]]]:
    """For each method: the branches of its cores that ran in the RTL, and those never taken."""
    found = {}
    for method in METHODS:
        runs = [o for o in outcomes if o.trial.rtl and o.trial.config.method == method]
        every = {edge for run in runs for edge in branches(run.trial.config)}
        if runs:
            found[method] = every, every.difference(*(run.branches for run in runs))
    return found


def branch_failures(outcomes: Sequence[Outcome]) -> list[str]:
    return [
        f"{method} never went from {source!r} to {target!r}"
        for method, (_, missed) in coverage(outcomes).items()
        for source, target in sorted(missed)
    ]


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])


def _share(tally: Tally | None) -> str:
    if tally is None:
        return "-"
    # Rounded down, so that 100% means all.
    return f"{10_000 * tally.converged // tally.matrices / 100:g}%"


def _worst(tally: Tally) -> list[str]:
    if not tally.converged:
        return ["-"] * 4
    return [f"{tally.error:.2f}", *(f"{ratio:.1f}" for ratio in tally.ratios)]


_WORST = ("error / ε", "ratio A", "ratio U", "ratio Vh")


def _by_core(outcomes: Sequence[Outcome]) -> str:
    def kind(config: Config, _: str) -> tuple[int, str, int]:
        extras = ", top" * bool(config.top) + ", track" * config.track
        return METHODS.index(config.method), f"`{config.method}`{extras}", config.width

    rows = (
        [label, str(width), f"{tally.matrices:,}", _share(tally), *_worst(tally)]
        for (_, label, width), tally in sorted(_group(outcomes, kind).items())
    )
    return _table(["core", "width", "matrices", "converged", *_WORST], rows)


def _by_class(outcomes: Sequence[Outcome]) -> str:
    shares = _group(outcomes, lambda config, name: (name, config.method))
    rows = (
        [f"`{name}`", f"{tally.matrices:,}"]
        + [_share(shares.get((name, method))) for method in METHODS]
        + _worst(tally)
        for name, tally in sorted(_group(outcomes, lambda _, name: name).items())
    )
    return _table(["class", "matrices", *(f"`{method}`" for method in METHODS), *_WORST], rows)


def _by_size(outcomes: Sequence[Outcome]) -> str:
    def size(c: Config, name: str) -> tuple[int, int, str] | None:
        plain = name == "uniform" and c.width == 24 and not (c.complex or c.top or c.track)
        return (c.rows, c.cols, c.method) if plain else None

    groups = _group(outcomes, size)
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


def markdown(outcomes: Sequence[Outcome]) -> str:
    """The tables of docs/verification.md. They leave out cores whose cap was set low."""

    def count(rtl: bool) -> int:
        return sum(t.matrices for o in outcomes if o.trial.rtl == rtl for t in o.tallies.values())

    cores = {outcome.trial.config for outcome in outcomes if outcome.trial.rtl}
    lines = [
        f"{count(False):,} matrices went through the model alone, and {count(True):,} through "
        f"the model and the RTL of {len(cores)} cores."
    ]
    if reached := [
        f"`{method}` {len(every) - len(missed)} of {len(every)}"
        for method, (every, missed) in coverage(outcomes).items()
    ]:
        lines.append(f"Control branches taken in the RTL: {', '.join(reached)}.")
    tables = (table(_uncapped(outcomes)) for table in (_by_core, _by_class, _by_size))
    return "\n".join(["\n".join(lines) + "\n", *tables])


def junit(cases: Sequence[tuple[str, float, list[str]]]) -> bytes:
    """JUnit XML for (name, seconds, failures) cases."""
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name="regress",
        tests=str(len(cases)),
        failures=str(sum(bool(failures) for *_, failures in cases)),
        errors="0",
        time=f"{sum(seconds for _, seconds, _ in cases):.3f}",
    )
    for name, seconds, failures in cases:
        case = ElementTree.SubElement(
            suite, "testcase", classname="regress", name=name, time=f"{seconds:.3f}"
        )
        if failures:
            ElementTree.SubElement(case, "failure", message=failures[0]).text = "\n".join(failures)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
