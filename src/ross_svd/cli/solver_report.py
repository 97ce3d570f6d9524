"""What `ross-svd run` prints for X or W: the verdict, the error, the answer."""

from __future__ import annotations

from typing import Any

import numpy as np

from ross_svd.cli import run_report
from ross_svd.results.solver import SolverErrors, SolverResult


def _summary(one: SolverResult) -> dict[str, Any]:
    return {f"largest |{one.config.job.answer}|": run_report.digits(one, np.abs(one).max())}


def sections(result: SolverResult, errors: SolverErrors, *, vectors: bool) -> list[str]:
    """The paragraphs of the report. A lone answer is printed even without `vectors`."""
    letter, is_single = result.config.job.answer, result.A.ndim == 2
    if is_single:
        delta = [f"delta {run_report.digits(result, result.ridge)}"] * result.config.ridge
        parts = [run_report.verdict(result, [f"{len(result.A):,} rows", *delta])]
    else:
        parts = run_report.batch(result, _summary, [])
    parts += run_report.measures(result, [f"|{letter} - LAPACK's| / |LAPACK's|"], errors)
    return parts + (run_report.answer(result) if vectors or is_single else [])
