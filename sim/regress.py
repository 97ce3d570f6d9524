"""The regression: `python -m ross_svd.sim.regress`.

It prints Markdown tables, lists failures on standard error, and writes JUnit XML. Beside that,
faults.json gets the input of each wrong result.
"""

from __future__ import annotations

import argparse
import dataclasses
import json
import math
import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import joblib
from tqdm import tqdm

from ross_svd.model.errors import InputError, ToolError
from ross_svd.sim import parallel
from ross_svd.sim.regression import plan, soak, summary, trials
from ross_svd.sim.regression.trials import Outcome, Trial

SHOWN = 5
FAULTS_FORMAT = 1
PLANS = {"regression": plan.trials, "ten-million": soak.trials}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m ross_svd.sim.regress", description=__doc__)
    add = parser.add_argument
    add("--plan", choices=PLANS, default="regression", help="default %(default)s")
    add("--jobs", type=int, default=joblib.cpu_count(), metavar="N", help="default: all cores")
    add("--dask", metavar="ADDRESS", help=parallel.DASK_HELP)
    add("--match", default="", metavar="TEXT", help="only trials whose name has all these words")
    add("--slice", default="1/1", metavar="I/N", help="every Nth trial, starting with the Ith")
    add("--scale", type=float, default=1.0, metavar="X", help="X times the matrices in each trial")
    add("--seed", type=int, default=0, metavar="S", help="for other matrices (default 0)")
    add("--list", action="store_true", help="name the chosen trials, and run nothing")
    add(
        "--junit",
        type=Path,
        default=Path("build/regress/junit.xml"),
        metavar="FILE",
        help="default %(default)s",
    )
    return parser


def _choose(parser: argparse.ArgumentParser, args: argparse.Namespace) -> list[Trial]:
    part = re.fullmatch(r"(\d+)/(\d+)", args.slice)
    if not part or not 1 <= int(part[1]) <= int(part[2]):
        parser.error(f"--slice takes I/N with I from 1 to N, not {args.slice!r}")
    if args.jobs < 1 or args.seed < 0 or not 0 < args.scale < math.inf:
        parser.error("--jobs and --scale must be above 0, and --seed 0 or more")
    words = set(args.match.split())
    matched = [t for t in PLANS[args.plan](args.seed) if words <= set(str(t).split())]
    chosen = matched[int(part[1]) - 1 :: int(part[2])]
    if not chosen:
        parser.error("no trial is chosen; --list names them all")
    return [dataclasses.replace(t, count=math.ceil(t.count * args.scale)) for t in chosen]


def _run(trial: Trial) -> Outcome:
    """A trial that cannot run has failed, and the others go on."""
    try:
        return trials.run(trial)
    except Exception as error:
        return Outcome(trial, failures=[f"{type(error).__name__}: {error}"])


def _complain(name: str, failures: Sequence[str]) -> None:
    if failures:
        more = [f"and {len(failures) - SHOWN:,} more"] * (len(failures) > SHOWN)
        tqdm.write("\n  ".join([f"FAILED {name}", *failures[:SHOWN], *more]), sys.stderr)


def _run_all(chosen: Sequence[Trial], jobs: int) -> list[Outcome]:
    outcomes = []
    interval = 0.1 if sys.stderr.isatty() else 30
    finished = parallel.share_out(_run, [(trial,) for trial in chosen], jobs, ordered=False)
    for outcome in tqdm(finished, total=len(chosen), unit="trial", mininterval=interval):
        _complain(str(outcome.trial), outcome.failures)
        outcomes.append(outcome)
    return sorted(outcomes, key=lambda outcome: outcome.trial.seed)


def _keep_faults(outcomes: Sequence[Outcome], path: Path) -> None:
    faults = ",\n".join(json.dumps(fault) for outcome in outcomes for fault in outcome.faults)
    path.write_text(f'{{"format": {FAULTS_FORMAT}, "faults": [\n{faults}\n]}}\n', encoding="utf-8")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    chosen = _choose(parser, args)
    if args.list:
        print(*chosen, sep="\n")
        return 0
    try:
        args.junit.parent.mkdir(parents=True, exist_ok=True)
        args.junit.touch()
    except OSError as error:
        parser.error(f"cannot write {args.junit}: {error.strerror}")

    started = time.monotonic()
    try:
        with parallel.cluster(args.dask):
            outcomes = _run_all(chosen, args.jobs)
    except (InputError, ToolError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1

    checks = {
        "clustered matrices converge": summary.clustered_failures(outcomes),
        "large graded matrices converge": summary.graded_failures(outcomes),
        "pipelined cores seldom flag": summary.flag_failures(outcomes),
    }
    # A part of the regression cannot be expected to take every branch.
    if args.scale >= 1 and len(chosen) == len(PLANS[args.plan]()):
        checks["every control branch is taken"] = summary.branch_failures(outcomes)
    cases = [(str(o.trial), o.seconds, o.failures) for o in outcomes]
    for name, failures in checks.items():
        _complain(name, failures)
        cases.append((name, 0.0, failures))
    args.junit.write_bytes(summary.junit(cases))
    _keep_faults(outcomes, args.junit.with_name("faults.json"))
    print(summary.markdown(outcomes))
    failed = sum(bool(failures) for *_, failures in cases)
    print(f"{failed} of {len(cases)} checks failed.")
    print(f"It took {(time.monotonic() - started) / 60:.1f} minutes.", file=sys.stderr)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
