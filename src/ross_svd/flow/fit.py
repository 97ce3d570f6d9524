"""Whether a design fits its device, and which option would shrink it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ross_svd.flow.targets import RESOURCES, TARGETS, Target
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


def _remedies(config: Config, resource: str, target: Target) -> list[str]:
    """The options that cut `resource`, those that change no result first."""
    remedies = []
    if config.lanes > 1:
        remedies.append(f"use fewer --lanes than {config.lanes} (same results, more cycles)")
    if resource == "brams" and config.method == "guarded" and config.triplets > 1:
        remedies.append(f"keep fewer than {config.triplets} triplets with --top")
    one_block = target.family.multiplier_bits - config.guard_bits
    if resource == "dsps" and 12 <= one_block < config.width:
        remedies.append(
            f"use --width {one_block} or less, so that a lane's product takes one block"
        )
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
    return tuple(
        Shortage(
            resource, used[resource], most, (*_remedies(config, resource, target), *larger[:1])
        )
        for resource, most in target.capacity.items()
        if used[resource] > most
    )
