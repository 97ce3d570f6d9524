"""Whether a design fits its device, and which option would shrink it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

from ross_svd.flow.targets import ECP5, RESOURCES, TARGETS, Target
from ross_svd.hdl.cost import estimate
from ross_svd.model.config import Config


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


def _fewer_lanes(config: Config, resource: str, excess: int, target: Target) -> str:
    if resource == "dsps" and target.family is ECP5:  # the blocks that `estimate` counts
        narrower = dataclasses.replace(config, lanes=config.lanes - 1)
        each = estimate(config).multipliers - estimate(narrower).multipliers
        if (most := config.lanes - math.ceil(excess / each)) >= 1:
            return f"--lanes {most}"
    return f"fewer --lanes than {config.lanes}"


def _less_memory(config: Config) -> list[str]:
    """The changes of method that save a tenth of the memory or more."""
    others = {}
    if config.method == "guarded" and config.triplets > 1:
        advice = f"keep fewer than {config.triplets} triplets with --top"
        others[advice] = dataclasses.replace(config, top=1)
    if config.method != "jacobi" and not (config.top or config.track):
        options = config.to_options() | {"method": "jacobi", "max_iterations": None}
        others["use --method jacobi"] = Config.from_options(options)
    most = 0.9 * estimate(config).memory_bits
    return [advice for advice, other in others.items() if estimate(other).memory_bits < most]


def _remedies(config: Config, resource: str, excess: int, target: Target) -> list[str]:
    """The options that cut `resource`, those that change no result first."""
    remedies = []
    if config.lanes > 1:
        lanes = _fewer_lanes(config, resource, excess, target)
        remedies.append(f"use {lanes} (same results, more cycles)")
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
