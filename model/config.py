"""The one validated description of a core, and its TOML form."""

from __future__ import annotations

import dataclasses
import difflib
import json
import numbers
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.architectures.base import Architecture
from ross_svd.model.combinations import check_combination, either
from ross_svd.model.errors import InputError
from ross_svd.model.jobs import Job, job_of
from ross_svd.model.parameters import SUMMED_OUTPUTS, Parameters
from ross_svd.model.parameters import TDATA_WIDTHS as TDATA_WIDTHS

METHODS = tuple(ARCHITECTURES)
SWEEPING = tuple(method for method in METHODS if method in ARCHITECTURES[method].sweeping)
"""The methods that count sweeps, and take the same cycles on every matrix."""
OUTPUTS = ("usv", "sv", "us", "s", "pinv", *SUMMED_OUTPUTS)
DSPS = ("generic", "ecp5", "dsp48e1", "dsp48e2", "intel", "ice40")
PHASES = ("first", "last")
ELEMENTS_PER_BEAT = (1, 2, 4, 8, 16)
MAX_SIDE = 4096
MAX_ELEMENTS = 262_144
MAX_SNAPSHOTS = 65_536
MAX_RHS = 64
MAX_FORGETTING = 16
MAX_INTERLEAVE = 4096
MAX_LANES = 64
MAX_COPIES = 64
MAX_DSPS = 1_000_000
MAX_TAG_WIDTH = 64
CONFIG_FORMAT = 1


def _whole(name: str, value: object, low: int, high: int, why: str = "") -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not low <= int(value) <= high:
        raise InputError(f"{name} must be from {low} to {high}{why}, not {value}")
    return int(value)


def _one_of(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")


@dataclasses.dataclass(frozen=True, init=False)
class Config(Parameters):
    """Everything that decides a core's bits and cycles. `None` asks for the default."""

    def __init__(
        self,
        rows: int,
        cols: int,
        width: int = 24,
        input_width: int | None = None,
        lanes: int | None = None,
        method: str = "guarded",
        max_iterations: int | None = None,
        top: int | None = None,
        complex: bool = False,
        track: bool = False,
        sweeps: int | None = None,
        outputs: str = "usv",
        full_matrices: bool = False,
        ridge: bool = False,
        dsp: str = "generic",
        tdata_width: int | None = None,
        packets: bool = False,
        gram: bool = False,
        elements_per_beat: int = 1,
        copies: int = 1,
        tag_width: int = 0,
        variances: bool = False,
        rhs: int = 1,
        phase: str | None = None,
        forgetting: int = 0,
        interleave: int = 1,
        max_dsps: int | None = None,
    ) -> None:
        _one_of("method", method, METHODS)
        architecture = ARCHITECTURES[method]
        summed = gram or outputs in SUMMED_OUTPUTS
        rows = _whole("rows", rows, 1, MAX_SNAPSHOTS if summed else MAX_SIDE)
        cols = _whole("cols", cols, 1, MAX_SIDE)
        if rows * cols > MAX_ELEMENTS and not summed:
            raise InputError(
                f"{rows}x{cols} has {rows * cols:,} elements; the limit is {MAX_ELEMENTS:,}"
            )
        width = _whole("width", width, 12, 36)
        if input_width is None:
            input_width = min(16, width)
        input_width = _whole("input_width", input_width, 2, width, " (the width)")
        if lanes is not None:
            lanes = _whole("lanes", lanes, 1, MAX_LANES)
        _one_of("outputs", outputs, OUTPUTS)
        if outputs == "usv":
            outputs = architecture.all_outputs
        _one_of("dsp", dsp, DSPS)
        if tdata_width is not None:
            _one_of("tdata_width", tdata_width, TDATA_WIDTHS)
            tdata_width = _whole("tdata_width", tdata_width, TDATA_WIDTHS[0], TDATA_WIDTHS[-1])
        _one_of("elements_per_beat", elements_per_beat, ELEMENTS_PER_BEAT)
        elements_per_beat = _whole("elements_per_beat", elements_per_beat, 1, ELEMENTS_PER_BEAT[-1])
        copies = _whole("copies", copies, 1, MAX_COPIES)
        tag_width = _whole("tag_width", tag_width, 0, MAX_TAG_WIDTH)
        rhs = _whole("rhs", rhs, 1, MAX_RHS)
        if phase is not None:
            _one_of("phase", phase, PHASES)
        forgetting = _whole("forgetting", forgetting, 0, MAX_FORGETTING)
        interleave = _whole("interleave", interleave, 1, MAX_INTERLEAVE)
        if max_dsps is not None:
            max_dsps = _whole("max_dsps", max_dsps, 0, MAX_DSPS)
        switches = {"complex": complex, "track": track, "full_matrices": full_matrices}
        switches |= {"ridge": ridge, "variances": variances, "packets": packets, "gram": gram}
        for name, flag in switches.items():
            if not isinstance(flag, bool):
                raise InputError(f"{name} must be true or false, not {flag!r}")

        if top is not None:
            size, side = (cols, " (cols)") if gram else (min(rows, cols), " (the shorter side)")
            top = _whole("top", top, 1, size, side)

        if architecture.solver and (sweeps is not None or max_iterations not in (None, 1)):
            name = "max_iterations" if sweeps is None else "sweeps"
            raise InputError(f"{name} cannot go with method {method}: it does not iterate")
        cap_name = "max_iterations"
        if sweeps is not None:
            if method not in SWEEPING:
                raise InputError(
                    f"sweeps belongs to method {either(SWEEPING)}; {method} takes max_iterations"
                )
            if max_iterations not in (None, sweeps):
                raise InputError(
                    f"sweeps and max_iterations are one setting for {method}: give one"
                )
            max_iterations, cap_name = sweeps, "sweeps"
        # The count leaves the core in one output word.
        most = 64 if method in SWEEPING else min(2 ** (width - 1) - 1, 65_535)
        if max_iterations is not None:
            max_iterations = _whole(cap_name, max_iterations, 1, most)

        values = locals()
        for field in dataclasses.fields(self):
            object.__setattr__(self, field.name, values[field.name])
        check_combination(self)
        if max_iterations is None:
            cap = architecture.default_cap(method, self.search_width, self.order)
            object.__setattr__(self, "max_iterations", min(most, cap))
        if lanes is None:
            object.__setattr__(self, "lanes", architecture.default_lanes(self))

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Config:
        """Build a config from keywords, naming any that are unknown or missing."""
        check_keys(options)
        given = {key: value for key, value in options.items() if value is not None}
        for key in ("rows", "cols"):
            if key not in given:
                raise InputError(f"{key} is not set: give --{key}, or a --config file that has it")
        return cls(**given)

    def to_options(self) -> dict[str, Any]:
        """The keywords that rebuild this config, with every default filled in."""
        return dataclasses.asdict(self)

    def to_toml(self) -> str:
        """The text of a `core.toml`."""
        options = {"format": CONFIG_FORMAT, **self.to_options()}
        return "".join(f"{k} = {json.dumps(v)}\n" for k, v in options.items() if v is not None)

    @property
    def architecture(self) -> Architecture:
        return ARCHITECTURES[self.method]

    @property
    def job(self) -> Job:
        return job_of(self)

    @property
    def has_gram_unit(self) -> bool:
        """Whether the core sums A* A as the rows come."""
        return self.gram or self.architecture.solver

    @property
    def fixed_latency(self) -> bool:
        """Whether no value in a matrix changes the cycles that it takes."""
        return self.method in SWEEPING or self.architecture.pipelined

    @property
    def sweeps(self) -> int | None:
        """The name for `max_iterations` in the methods that sweep."""
        return self.max_iterations if self.method in SWEEPING else None

    @property
    def guard_bits(self) -> int:
        """Bits kept below the output LSB."""
        return self.architecture.guard_bits(self)

    @property
    def word(self) -> int:
        """Bits in a stored word: sign, one integer bit, and the fraction."""
        return self.width + self.guard_bits


KEYS = (*(field.name for field in dataclasses.fields(Config)), "sweeps")


def check_keys(options: Mapping[str, Any], known: tuple[str, ...] = KEYS, place: str = "") -> None:
    """Refuse a key that is not in `known`, and suggest the nearest."""
    for key in options:
        if key not in known:
            near = difflib.get_close_matches(key, known, 1)
            hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"
            raise InputError(f"{place}unknown key {key!r}; {hint}")


def read_options(path: str | Path, extra_keys: tuple[str, ...] = ()) -> dict[str, Any]:
    """The settings in a TOML config file. `extra_keys` are allowed beside the config's own."""
    try:
        raw = Path(path).read_bytes()
        utf16 = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        options = tomllib.loads(raw.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: not a TOML file: {error}") from None
    if not options:
        raise InputError(
            f"{path}: the file holds no settings; for the defaults, leave --config out"
        )
    version = options.pop("format", CONFIG_FORMAT)
    if isinstance(version, str):
        raise InputError(
            f"{path}: format must be a number, not the text {version!r}: write format = "
            f"{CONFIG_FORMAT}, without quotes"
        )
    if version != CONFIG_FORMAT:
        raise InputError(
            f"{path}: config format {version!r} is not known; this release reads {CONFIG_FORMAT}"
        )
    check_keys(options, KEYS + extra_keys, f"{path}: ")
    return options
