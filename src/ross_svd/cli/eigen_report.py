"""What `ross-svd run` prints for the eigen core: the eigenvalues, the verdict, the errors."""

from __future__ import annotations

from typing import Any

from ross_svd.cli import common, run_report
from ross_svd.results.eigen import EighErrors, EighResult

_MEASURES = ("|G V - V diag(w)| / |G|", "|V' V - I|")


def _summary(one: EighResult) -> dict[str, Any]:
    lowest, highest = (run_report.digits(one, one.w[k]) for k in (0, -1))
    return {"largest eigenvalue": highest, "smallest": lowest}


def sections(result: EighResult, errors: EighErrors, *, vectors: bool) -> list[str]:
    """The paragraphs of the report. The values ascend, as `w` does."""
    if result.A.ndim == 2:
        values = [(k, run_report.digits(result, w)) for k, w in enumerate(result.w)]
        facts = [f"{len(result.A):,} snapshots"] if result.config.sums_rows else []
        parts = [common.table(["k", "eigenvalue"], values), run_report.verdict(result, facts)]
    else:
        parts = run_report.batch(result, _summary, [])
    parts += run_report.measures(result, _MEASURES, errors)
    if vectors and result.V is not None:
        parts.append(f"V =\n{run_report.array_text(result.V)}")
    return parts
