"""Settings from a `core.toml`, with flags or keywords on top."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.config import SWEEPING, Config, read_options

BUNDLE_KEYS = ("name", "clock_mhz", "testbench")
"""Keys of a `core.toml` that only `generate` acts on. Every command accepts them."""

_STEPPING = [m for m, each in ARCHITECTURES.items() if m not in SWEEPING and not each.solver]

Stored = Config | str | os.PathLike[str] | None


def combine(config: Stored, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a config or a TOML file, replaced by the `overrides` that are not None."""
    if isinstance(config, Config):
        stored = config.to_options()
    else:
        stored = {} if config is None else read_options(os.fspath(config), BUNDLE_KEYS)
    given = {key: value for key, value in overrides.items() if value is not None}
    # Steps and sweeps share one field, and one method's count of sweeps suits no other.
    was, now = stored.get("method"), given.get("method")
    switched = was and now and was != now and not (was in _STEPPING and now in _STEPPING)
    if switched or given.keys() & {"sweeps", "max_iterations"}:
        stored.pop("sweeps", None)
        stored.pop("max_iterations", None)
    return stored | given


def describe(config: Config) -> str:
    """A core in one line, such as `8x8 real, guarded, width 24, input width 16, 8 lanes`."""
    usual = config.architecture.all_outputs
    parts = [
        f"{config.rows}x{config.cols} {'complex' if config.complex else 'real'}",
        config.method,
        *(["gram"] if config.gram else []),
        *([f"top {config.top}"] if config.top else []),
        *(["tracking"] if config.track else []),
        *([f"outputs {config.outputs}"] if config.outputs != usual else []),
        *([f"rhs {config.rhs}"] if config.outputs == "solve" else []),
        *(["ridge"] if config.ridge else []),
        *(["variances"] if config.variances else []),
        *(["full matrices"] if config.full_matrices else []),
        *([f"phase {config.phase}"] if config.phase else []),
        *([f"forgetting {config.forgetting}"] if config.forgetting else []),
        *([f"interleave {config.interleave}"] if config.interleave > 1 else []),
        f"width {config.width}",
        f"input width {config.input_width}",
        f"{config.lanes} lane{'s' * (config.lanes > 1)}",
        *([f"dsp {config.dsp}"] if config.dsp != "generic" else []),
        *([] if config.max_dsps is None else [f"at most {config.max_dsps} DSP blocks"]),
        *([f"TDATA {config.tdata_width}"] if config.tdata_width else []),
        *([f"{per_beat} elements a beat"] if (per_beat := config.elements_per_beat) > 1 else []),
        *([f"{config.copies} copies"] if config.copies > 1 else []),
        *([f"tag width {config.tag_width}"] if config.tag_width else []),
        *(["packets"] if config.packets else []),
    ]
    return ", ".join(parts)
