"""Whether a design fits its device, and which option would shrink it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ross_svd.flow.targets import ECP5, RESOURCES, TARGETS, Target
from ross_svd.hdl.cost import estimate, product_luts
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.jobs import job_for


@dataclass(frozen=True)
class Shortage:
    """A resource that ran out."""

    resource: str
    needed: int
    available: int
    remedies: tuple[str, ...]

    def __str__(self) -> str:
        need = f"{self.needed:,} {RESOURCES[self.resource]}"
        advice = "; ".join(self.remedies) or "no option makes this core smaller"
        return f"it needs {need} and the device has {self.available:,}: {advice}"


def _changed(config: Config, **changes: Any) -> Config | None:
    """None if the new settings do not go with the others."""
    try:
        return Config.from_options(config.to_options() | changes)
    except InputError:
        return None


def _fewer_lanes(config: Config, resource: str, excess: int, target: Target) -> str:
    # Only then does `estimate` count the device's own blocks.
    if resource == "dsps" and target.family is ECP5 and config.dsp in ("generic", ECP5.dsp):
        room = estimate(config).multipliers - excess
        for lanes in reversed(range(1, config.lanes)):
            narrower = _changed(config, lanes=lanes)
            if narrower and estimate(narrower).multipliers <= room:
                return f"--lanes {lanes}"
    return f"fewer --lanes than {config.lanes}"


def _budget(config: Config, target: Target) -> str:
    """The flags that spend just the device's blocks, and what that costs."""
    most, dsp = target.capacity["dsps"], target.family.dsp
    if target.family is ECP5 and config.dsp == "generic":  # the same block, inferred
        dsp = config.dsp
    luts = product_luts(replace(config, dsp=dsp, max_dsps=most))
    flags = f"--dsp {dsp} " * (dsp != config.dsp) + f"--max-dsps {most}"
    return f"use {flags} (same results, about {round(luts, -1):,} LUTs for the other products)"


def _less_memory(config: Config) -> list[str]:
    """The changes of method that save a tenth of the memory or more."""
    others = {}
    if config.method == "guarded" and config.triplets > 1:
        advice = f"keep fewer than {config.triplets} triplets with --top"
        others[advice] = _changed(config, top=1)
    same_contract = config.job is job_for("jacobi", config.outputs)
    if config.method != "jacobi" and same_contract and not (config.top or config.track):
        others["use --method jacobi"] = _changed(config, method="jacobi", max_iterations=None)
    most = 0.9 * estimate(config).memory_bits
    return [
        advice for advice, other in others.items() if other and estimate(other).memory_bits < most
    ]


def _remedies(config: Config, resource: str, excess: int, target: Target) -> list[str]:
    """The options that cut `resource`, those that change no result first."""
    remedies = []
    if config.dsp not in ("generic", target.family.dsp):
        remedies.append(f"use --dsp {target.family.dsp} (same results)")
    if config.lanes > 1:
        lanes = _fewer_lanes(config, resource, excess, target)
        remedies.append(f"use {lanes} (same results, more cycles)")
    held_back = config.max_dsps is not None and config.max_dsps < target.capacity["dsps"]
    if resource == "dsps" or (resource != "brams" and held_back and product_luts(config)):
        remedies.append(_budget(config, target))
    if resource == "brams":
        remedies += _less_memory(config)
    one_block = target.family.multiplier_bits - config.guard_bits
    if resource == "dsps" and 12 <= one_block < config.width:
        remedies.append(f"use --width {one_block} or less, so that a product takes one block")
    elif config.width > 12:
        remedies.append(f"use a --width below {config.width}")
    if resource == "brams" and config.long > 1:
        remedies.append("use fewer --rows or --cols")
    if config.complex:
        remedies.append("drop --complex if the data is real")
    return remedies


def shortages(
    config: Config, target: Target, used: Mapping[str, int], *, other_targets: bool = True
) -> tuple[Shortage, ...]:
    """Each resource of which the design uses more than the device has."""
    larger = [
        f"take --target {other.name}"
        for other in TARGETS.values()
        if other_targets
        and other.family is target.family
        and all(used[resource] <= most for resource, most in other.capacity.items())
    ]
    found = []
    for resource, most in target.capacity.items():
        if (excess := used[resource] - most) > 0:
            remedies = (*_remedies(config, resource, excess, target), *larger[:1])
            found.append(Shortage(resource, used[resource], most, remedies))
    return tuple(found)
