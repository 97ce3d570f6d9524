"""The cheapest core that is accurate enough, or why there is none."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ross_svd.explorer.measure import Point, config_of
from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.config import SWEEPING


def price(point: Point) -> tuple[float, ...]:
    """Orders cores by cost: multipliers first, as an FPGA runs out of them first.

    Without synthesis the width stands in for logic. With `max_dsps` the blocks are there to be
    spent, so the LUTs of the other products come before them.
    """
    measured = ("dsps", "luts", "brams") if "dsps" in point else ()
    estimated = ("estimated_multipliers", "width", "estimated_memory_bits", "input_width")
    keys = (*measured, *estimated, "cycles_mean", "cycles_bound")
    return point.get("estimated_product_luts", 0), *(point[key] for key in keys)


def usable(point: Point) -> bool:
    """Whether the core converged on every matrix and, if it was synthesised, fits the device."""
    return point["converged"] == 1 and point.get("fits", True)


def within(point: Point, target: float) -> bool:
    """Whether the core is usable, and its error on every matrix is at most `target`."""
    return usable(point) and point["total_error_worst"] <= target


def cheapest(points: Sequence[Point], target: float) -> Point | None:
    return min((point for point in points if within(point, target)), key=price, default=None)


def front(points: Sequence[Point], cost: str) -> list[Point]:
    """The usable cores that no other beats in both accuracy and `cost`, by rising cost."""
    found: list[Point] = []
    for point in sorted(filter(usable, points), key=lambda p: (p[cost], p["total_error_worst"])):
        if not found or point["total_error_worst"] < found[-1]["total_error_worst"]:
            found.append(point)
    return found


def guarantee(point: Point, target: float | None) -> str:
    """What the contract promises, to stand beside an error that was only measured."""
    bound, inverse = point["contract"], config_of(point).job.answer
    if bound is None:
        return "the contract guarantees nothing at this width for matrices so ill-conditioned"
    scope = "matrices as well conditioned" if inverse else "any matrix that converges"
    text = f"the contract guarantees {bound:.2g} on {scope}, as rounded to the input width"
    if target and bound > target:
        width = point["width"] + math.ceil(math.log2(bound / target))
        if width <= ARCHITECTURES[point["method"]].widest:
            text += f". It takes width {width} to guarantee {target:g}"
    return text


def _bits_for(bits: int, error: float, target: float) -> int:
    """The word length at which `error` would fall to half the target, at one bit per halving."""
    return bits + max(0, math.ceil(math.log2(max(error, target / 2)) - math.log2(target) + 1))


def limit(points: Sequence[Point], target: float) -> str:
    """What keeps every core of the sweep from the target, and which flag would help."""
    accurate = [point for point in points if point["total_error_worst"] <= target]
    if any(point["converged"] == 1 for point in accurate):
        return (
            f"The device limits it: the cores that are accurate enough do not fit "
            f"{points[0]['synth']}. Try fewer --lanes or a larger device."
        )
    best = min(accurate or points, key=lambda p: (p["total_error_worst"], p["core_error_worst"]))
    core, quantising = best["core_error_worst"], best["input_error_worst"]
    closest = (
        f"The closest is {best['method']} at width {best['width']} with input width "
        f"{best['input_width']}, whose worst error is {best['total_error_worst']:.2g} "
        f"on {best['worst_matrix']}."
    )
    if best.get("clipped"):
        needed = best["input_width"] - best["headroom_bits"]
        return (
            f"{closest} Clipping limits it: the matrices need an input width of {needed} at this "
            f"scale. Try --input-widths {needed} with widths from there, or a lower "
            "--input-fraction."
        )
    failed = round((1 - best["converged"]) * best["matrices"])
    if failed and ARCHITECTURES[best["method"]].solver:
        return (
            f"{closest} The condition limits it: {failed} of {best['matrices']} matrices are "
            "flagged as ill-conditioned. Try larger --widths and --input-widths, --delta D, or "
            "an SVD core with --outputs pinv."
        )
    if failed and (accurate or core > max(best["contract"] or 0, quantising)):
        remedies = {"paper": "--methods guarded"} | dict.fromkeys(SWEEPING, "more --sweeps")
        return (
            f"{closest} Convergence limits it: {failed} of {best['matrices']} matrices did not "
            f"converge. Try {remedies.get(best['method'], 'a higher --max-iterations')}."
        )
    input_width = _bits_for(best["input_width"], quantising, target)
    width = max(input_width, _bits_for(best["width"], core, target))
    cause = (
        f"Quantising the input limits it: that alone costs {quantising:.2g}, the core {core:.2g}."
        if quantising > core
        else f"The width limits it: the core alone costs {core:.2g}, the input {quantising:.2g}."
    )
    if config_of(best).job.answer:
        cause += " An inverse's errors grow with the condition number; --delta D damps them."
    most = max(ARCHITECTURES[point["method"]].widest for point in points)
    if width > most:
        return f"{closest} {cause} The target needs about {width} bits; the most is {most}."
    flags = f"--input-widths {input_width} --widths {width}:{min(width + 4, most)}"
    if "input_fraction" in best and (more := input_width - best["input_width"]):
        flags += f" --input-fraction {best['input_fraction'] + more}"
    return f"{closest} {cause} Try {flags}."
