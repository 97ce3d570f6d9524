"""A regression's outcomes as a whole: the checks that span trials, Markdown and JUnit."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree import ElementTree

from ross_svd.model.config import METHODS, Config
from ross_svd.model.golden import Edge, branches
from ross_svd.sim.regression import tables
from ross_svd.sim.regression.trials import Outcome, is_clustered, outlasts_sweeps

CLUSTERED_SHARE = 0.995
"""Of clustered matrices up to 16x16 at the default width, this share must converge."""

GRADED_FLAGS = 50
"""`jacobi` may flag one in so many `geometric` matrices with a short side over 16."""

GAUSSIAN_FLAGS, CLASS_FLAGS = 10_000, 200
"""A pipelined core flags under one in so many Gaussian matrices, and at most one of any class."""

FLAG_FLOOR = 1
"""The flags that a sample may have where it is too small for its rate to allow any."""

_ALL_CLASSES = "test"


def clustered_failures(outcomes: Sequence[Outcome]) -> list[str]:
    """The methods that converge too seldom on clustered matrices."""

    def method(config: Config, name: str) -> str | None:
        promised = config.width == 24 and config.long <= 16
        promised &= config.method != "paper" and not config.architecture.solver
        return config.method if promised and is_clustered(name) else None

    return [
        f"{name} converged on {tally.converged:,} of {tally.matrices:,} clustered matrices"
        for name, tally in tables.at_defaults(outcomes, method).items()
        if tally.converged < CLUSTERED_SHARE * tally.matrices
    ]


def graded_failures(outcomes: Sequence[Outcome]) -> list[str]:
    """Whether `jacobi` flags more of the large graded matrices than its documented limit allows."""
    groups = tables.at_defaults(
        outcomes, lambda config, name: outlasts_sweeps(config, name) or None
    )
    return [
        f"jacobi converged on {tally.converged:,} of {tally.matrices:,} large geometric matrices"
        for tally in groups.values()
        if tally.matrices - tally.converged > max(tally.matrices // GRADED_FLAGS, FLAG_FLOOR)
    ]


def flag_failures(outcomes: Sequence[Outcome]) -> list[str]:
    """Where a pipelined method flags too often: in a core, at a width, at a size, or overall.

    Each class is counted alone, and all are counted together, which catches a sample of one each.
    """

    def pools(c: Config) -> tuple[str, ...]:
        size = f"{c.rows}x{c.cols} {'complex' if c.complex else 'real'} {c.job.name}"
        core = f"{size} at width {c.width}, outputs {c.outputs}"
        return core, f"width {c.width}", size, "all cores"

    found = []
    for level in range(len(pools(Config(1, 1)))):

        def key(config: Config, name: str, level: int = level) -> tuple[str, ...] | None:
            counted = tables.seldom_flags(config.method)
            return (config.method, pools(config)[level], name) if counted else None

        groups = tables.at_defaults(outcomes, key)
        groups |= tables.at_defaults(outcomes, lambda config, _: key(config, _ALL_CLASSES))
        for (method, pool, name), tally in groups.items():
            flagged, count = tally.matrices - tally.converged, tally.matrices
            room = (count - 1) // GAUSSIAN_FLAGS if name == "gaussian" else 0
            if flagged > max(room or count // CLASS_FLAGS, FLAG_FLOOR):
                found.append(f"{method} flagged {flagged:,} of {count:,} {name} matrices: {pool}")
    return found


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


def markdown(outcomes: Sequence[Outcome]) -> str:
    """The tables by core, class and size; then the summary that docs/verification.md quotes."""

    def count(rtl: bool) -> int:
        return sum(t.matrices for o in outcomes if o.trial.rtl == rtl for t in o.tallies.values())

    cores = {outcome.trial.config for outcome in outcomes if outcome.trial.rtl}
    alone = f"{count(False):,} matrices went through the model"
    both = f" alone, and {count(True):,} through the model and the RTL of {len(cores)} cores"
    lines = [f"{alone}{both if cores else ''}."]
    if reached := [
        f"`{method}` {len(every) - len(missed)} of {len(every)}"
        for method, (every, missed) in coverage(outcomes).items()
    ]:
        lines.append(f"Control branches taken in the RTL: {', '.join(reached)}.")
    details, overview = tables.details(outcomes), tables.overview(outcomes)
    pieces = ["## Details\n", *details, "## Summary\n", "\n".join(lines) + "\n", *overview]
    return "\n".join(filter(None, pieces))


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
