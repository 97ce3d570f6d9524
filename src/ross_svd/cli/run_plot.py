"""`run --plot`: how one matrix converges."""

import io
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ross_svd import output
from ross_svd.arrays import frobenius
from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array
from ross_svd.results.steps import Step, in_own_units
from ross_svd.settings import describe

_MAKER = "ross-svd run --plot"
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {"Software": _MAKER},
    ".svg": {"Creator": _MAKER, "Date": None},
}
_MOST_LABELS = 10
"""Passes that the legend names. There are no more colours."""

Decompose = Callable[..., Any]


def check(path: str, method: object, force: bool) -> None:
    """Refuse, before the work, a plot that could not be drawn or written."""
    if Path(path).suffix.lower() not in _METADATA:
        raise InputError(f"--plot writes a .png or an .svg file, not {path}")
    if any(name == method and each.solver for name, each in ARCHITECTURES.items()):
        raise InputError(f"--plot shows convergence, and method {method} does not iterate")
    output.check_file(path, force=force, ours=output.marked(_MAKER))


def passes(config: Config, a: Array, decompose: Decompose) -> dict[int, list[Step]]:
    """The steps of each pass at which it measures tau."""
    traced: list[Any] = []
    result = decompose(a, config=config, trace=lambda _, *step: traced.append(step))
    measured = (s for s in in_own_units(config, result.A, traced)[1] if s.tau is not None)
    return {n: list(steps) for n, steps in itertools.groupby(measured, lambda s: s.pass_number)}


def off_diagonal(config: Config, a: Array, decompose: Decompose) -> list[float]:
    """The norm of what is off the diagonal of U' A V, or V' G V, after 1, 2, ... sweeps."""
    kept = ("rows", "cols", "complex", "width", "input_width", "method", "gram")
    settings = {key: getattr(config, key) for key in kept}
    norms = []
    for sweeps in range(1, config.max_iterations + 1):
        result = decompose(a, sweeps=sweeps, **settings)
        if not config.architecture.hermitian:
            turned = result.U.conj().T @ result.A @ result.Vh.conj().T
        else:
            image = result.A @ result.V
            turned = (image if config.job.sums_rows else result.V).conj().T @ image
        norms.append(float(frobenius(turned - np.diag(np.diag(turned)))))
    return norms


def _line(axes: Axes, x: Sequence[int], y: Sequence[Any], label: str = "") -> None:
    """Zero has no place on a log scale, so it is a triangle on the lower edge."""
    heights = np.array(y, float)
    (line,) = axes.plot(x, np.where(heights > 0, heights, np.nan), ".-", label=label)
    zeros = np.array(x)[heights == 0]
    edge = axes.get_xaxis_transform()
    axes.plot(zeros, 0 * zeros, "v", color=line.get_color(), transform=edge, clip_on=False)


def figure(config: Config, a: Array, decompose: Decompose, ridge: Any = None) -> Figure:
    drawing = Figure((7, 4), layout="constrained")
    axes = drawing.add_subplot()
    if config.sweeps:
        norms = off_diagonal(config, a, decompose)
        _line(axes, range(1, len(norms) + 1), norms)
        turned = "VᴴGV" if config.architecture.hermitian else "UᴴAV"
        axes.set(xlabel="sweeps", ylabel=f"norm off the diagonal of {turned}")
    else:
        found = passes(config, a, lambda *given, **more: decompose(*given, ridge=ridge, **more))
        for number, steps in found.items():
            label = f"pass {number}" if number <= _MOST_LABELS else ""
            _line(axes, [step.number for step in steps], [step.tau for step in steps], label)
        uncounted = ", without polynomial steps" if config.method == "guarded" else ""
        axes.set(xlabel=f"step{uncounted}", ylabel="squared residual τ")
        if found:
            drawing.legend(loc="outside right center", frameon=False)
        else:
            axes.text(0.5, 0.5, "no pass took a step", ha="center", transform=axes.transAxes)
    if any(np.any(np.asarray(line.get_ydata(), float) > 0) for line in axes.lines):
        axes.set_yscale("log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.3)
    axes.set_title(describe(config), fontsize="medium", wrap=True)
    return drawing


def write(path: str, drawing: Figure, force: bool) -> None:
    content, suffix = io.BytesIO(), Path(path).suffix.lower()
    drawing.savefig(content, format=suffix[1:], dpi=110, metadata=_METADATA[suffix])
    output.write_file(path, content.getvalue(), force=force, ours=output.marked(_MAKER))
