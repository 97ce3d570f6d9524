"""What `ross-svd run` prints: the steps, the triplets or the inverse, the verdict, the errors."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ross_svd.cli import common
from ross_svd.model.frames import STATUS_MEANINGS
from ross_svd.results.eigen import EighResult
from ross_svd.results.result import ErrorMeasures, Result
from ross_svd.results.solver import SolverResult
from ross_svd.results.steps import Step, in_own_units

AnyResult = Result | EighResult | SolverResult

_SHOWN = 20
"""Matrices of a batch that get a line of their own."""

_MEASURES = (
    "|A - U S Vh| / |A|",
    "|S - U' A Vh'| / |A|",
    "|U' U - I|",
    "|Vh Vh' - I|",
)


def array_text(values: Any, indent: int = 0, *, near_one: bool = True) -> str:
    return np.array2string(
        np.asarray(values),
        precision=6,
        suppress_small=near_one,
        max_line_width=100,
        prefix=" " * indent,
    )


def _steps_text(steps: Iterable[Step]) -> Iterator[str]:
    for heading, group in itertools.groupby(steps, lambda step: step.heading):
        indent = "  " if heading else ""
        if heading:
            yield heading
        for step in group:
            scalars = [f"{k} = {v:.7g}" for k, v in step.values.items() if not np.ndim(v)]
            yield f"{indent}{step.label}:  {'  '.join(scalars)}".rstrip(": ")
            for name, value in step.values.items():
                if np.ndim(value):
                    lead = f"{indent}    {name} = "
                    is_ordinary = abs(value).max() == 0 or 1e-3 < abs(value).max() < 1e6
                    yield lead + array_text(value, len(lead), near_one=is_ordinary)


def trace_text(steps: list[dict[str, Any]], result: Any = None) -> str:
    """The steps of each matrix. With their `result` they are in its units, and numbered."""
    lines = []
    is_batch = bool(steps and steps[-1]["matrix"])
    for matrix, group in itertools.groupby(steps, lambda step: step["matrix"]):
        traced = [(step["label"], step["values"]) for step in group]
        factor, shown = None, [Step("", *step) for step in traced]
        if result is not None:
            a = result.A.reshape(-1, *result.A.shape[-2:])[matrix]
            factor, shown = in_own_units(result.config, a, traced)
        units = "as the core scales them"
        if factor:
            held = f"{result.config.job.decomposed} / 2^{math.log2(factor):.0f}"
            units = f"in the matrix's own units; the core holds {held}"
        lines += ["", f"Steps{f' of matrix {matrix}' if is_batch else ''}, {units}"]
        lines += _steps_text(shown)
    return "\n".join(lines[1:])


def _faults(status: int) -> str:
    return "; ".join(text for bit, text in STATUS_MEANINGS.items() if status & bit)


def digits(result: AnyResult, value: float) -> str:
    """A value, with the digits that the width can hold."""
    return f"{value:.{math.ceil((result.config.width - 2) * math.log10(2))}g}"


def _steps_title(result: Result) -> str:
    return "sweeps" if result.config.sweeps else "steps"


def _triplets(result: Result) -> str:
    columns: dict[str, Any] = {"k": range(len(result.S))}
    columns["sigma"] = [digits(result, s) for s in result.S]
    if result.residuals is not None:
        columns["residual"] = [f"{r:.2g}" for r in result.residuals]
        columns[_steps_title(result)] = result.iterations.tolist()
    return common.table(list(columns), zip(*columns.values(), strict=True))


def verdict(result: AnyResult, more: list[str]) -> str:
    """One matrix's status, rank and cycles, around `more` facts."""
    rank = "at least " if result.rank == result.config.top != result.config.order else ""
    facts = ["converged" if result.converged else "NOT CONVERGED", f"rank {rank}{result.rank}"]
    facts += more
    if (remainder := getattr(result, "remainder", None)) is not None:
        facts.append(f"remainder {digits(result, remainder)}")
    if result.clipped:
        facts.append(f"{result.clipped:,} clipped")
    if result.cycles is not None:
        facts.append(f"{result.cycles:,} cycles")
    return ", ".join(facts) + ("" if result.converged else f": {_faults(result.status)}")


def _one(result: Result) -> list[str]:
    facts = []
    if result.numerical_rank() != result.rank:
        facts.append(f"numerical rank {result.numerical_rank()}")
    if result.config.ridge:
        facts.append(f"delta {digits(result, result.ridge)}")
    line = verdict(result, facts)
    return [_triplets(result), line] if result.P is None else [line]


def _summary(one: Result, numerical_rank: bool) -> dict[str, Any]:
    """The SVD's own columns in one matrix's line of a batch."""
    line = {"numerical rank": one.numerical_rank()} if numerical_rank else {}
    if one.S is not None:
        line |= {"largest sigma": digits(one, one.S[0]), "smallest": digits(one, one.S[-1])}
    else:
        line["largest |P|"] = digits(one, np.abs(one.P).max())
    if one.residuals is not None:
        line["worst residual"] = f"{one.residuals.max():.2g}"
        line[_steps_title(one)] = one.config.sweeps or int(one.iterations.sum())
    return line


def batch(
    result: AnyResult, summary: Callable[[Any], dict[str, Any]], more: list[str]
) -> list[str]:
    """A table with the columns that `summary` gives for each matrix, and the verdict on all."""

    def line(number: int) -> dict[str, Any]:
        one = result.at(*map(int, np.unravel_index(number, result.A.shape[:-2])))
        status = (one.status.name or "").lower().replace("|", ", ")
        cells = {"matrix": str(number), "status": status, "rank": one.rank, **summary(one)}
        optional = {"remainder": getattr(one, "remainder", None), "cycles": one.cycles}
        optional["clipped"] = None if one.input_fraction is None else one.clipped
        return cells | {title: value for title, value in optional.items() if value is not None}

    good = np.ravel(result.converged)
    # Failures come first in the choice, so that a long batch cannot hide them.
    lines = [line(n) for n in sorted(np.argsort(good, kind="stable")[:_SHOWN].tolist())]
    text = common.table(list(lines[0]), (list(line.values()) for line in lines), left=2)
    if good.size > _SHOWN:
        text += f"\n... and {good.size - _SHOWN:,} more; --out or --json has them all"
    facts = [f"{good.sum():,} of {good.size:,} converged", *more]
    if not good.all():
        seen = np.bitwise_or.reduce(np.ravel(result.status)[~good])
        facts[0] += f"; {(~good).sum():,} NOT CONVERGED: {_faults(int(seen))}"
    if clipped := np.count_nonzero(result.clipped):
        facts.append(f"{clipped:,} clipped, in {result.clipped.sum():,} values")
    if result.cycles is not None:
        facts.append(f"cycles: mean {result.cycles.mean():,.0f}, worst {result.cycles.max():,}")
    return [text, "\n".join(facts)]


def _many(result: Result) -> list[str]:
    lower = int(np.count_nonzero(result.numerical_rank() != result.rank))
    facts = [f"the numerical rank is under the rank for {lower:,}"] if lower else []
    return batch(result, lambda one: _summary(one, lower > 0), facts)


def measures(result: AnyResult, names: Sequence[str], errors: Sequence[Any]) -> list[str]:
    """A table of those errors that are not None, if there are any."""
    pairs = zip(names, errors, strict=True)
    rows = [(name, f"{np.max(value):.2e}") for name, value in pairs if value is not None]
    header = ["error (Frobenius norm)", "worst" if result.A.ndim > 2 else "value"]
    return [common.table(header, rows, left=1)] if rows else []


def answer(result: Result | SolverResult) -> list[str]:
    """P, X or W in full, and any variances."""
    parts = [f"{result.config.job.answer} =\n{array_text(result, near_one=False)}"]
    if result.variances is not None:
        parts.append(f"variances = {array_text(result.variances, 12, near_one=False)}")
    return parts


def sections(result: Result, errors: ErrorMeasures, *, vectors: bool) -> list[str]:
    """The paragraphs of the report. A lone inverse is printed even without `vectors`."""
    single = result.A.ndim == 2
    names = list(_MEASURES)
    if result.config.triplets < result.config.short:
        names[0] += ", remainder included"
    parts = [*(_one if single else _many)(result), *measures(result, names, errors)]
    if vectors:
        factors = {"U": result.U, "Vh": result.Vh}
        parts += [f"{name} =\n{array_text(x)}" for name, x in factors.items() if x is not None]
    if result.P is not None and (vectors or single):
        parts += answer(result)
    return parts
