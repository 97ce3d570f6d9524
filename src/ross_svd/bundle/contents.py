"""The settings of a bundle, and the files that it holds."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any

from ross_svd.bundle.names import DEFAULT_NAME, check_name, python_module
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.settings import BUNDLE_KEYS

DEFAULT_CLOCK_MHZ = 100
SETTINGS_FILE = "core.toml"


@dataclass(frozen=True)
class Settings:
    """Everything that decides a bundle's bytes."""

    config: Config
    name: str = DEFAULT_NAME
    clock_mhz: float = DEFAULT_CLOCK_MHZ
    testbench: bool = True

    def __post_init__(self) -> None:
        check_name(self.name)
        clock = self.clock_mhz
        if (
            isinstance(clock, bool)
            or not isinstance(clock, numbers.Real)
            or not 0.001 <= clock <= 2000
        ):
            raise InputError(f"clock_mhz must be a number from 0.001 to 2000, not {clock!r}")
        object.__setattr__(self, "clock_mhz", int(clock) if clock == int(clock) else float(clock))
        if not isinstance(self.testbench, bool):
            raise InputError(f"testbench must be true or false, not {self.testbench!r}")

    @classmethod
    def from_options(cls, options: dict[str, Any]) -> Settings:
        own = {k: v for k, v in options.items() if k in BUNDLE_KEYS}
        return cls(Config.from_options({k: v for k, v in options.items() if k not in own}), **own)

    def command(self) -> str:
        """The command that makes this bundle, with every default written out."""
        words = ["ross-svd generate"]
        options = self.config.to_options() | {"name": self.name, "clock_mhz": self.clock_mhz}
        if self.config.outputs != "solve":
            del options["rhs"]
        if not self.config.forgetting:
            del options["interleave"]
        if self.config.architecture.solver:
            del options["max_iterations"]
        for key, value in options.items():
            flag = "sweeps" if key == "max_iterations" and self.config.sweeps else key
            if value or (key, value) == ("max_dsps", 0):
                words.append(f"--{flag.replace('_', '-')}" + f" {value}" * (value is not True))
        return " ".join([*words, *["--no-testbench"] * (not self.testbench), "--out DIR"])

    def files(self) -> dict[str, tuple[str, str]]:
        """Template -> the file's name and what it is."""
        name = self.name
        bench = {
            "tb.v": (f"{name}_tb.v", "self-checking testbench"),
            "in.hex": (f"{name}_in.hex", "the beats that the testbench sends"),
            "out.hex": (f"{name}_out.hex", "the beats that it expects, from the model"),
        }
        return {
            "core.v": (f"{name}.v", "the core, in plain Verilog"),
            "datasheet.md": (f"{name}.md", "datasheet"),
            "instance.veo": (f"{name}.veo", "instantiation template"),
            "component.vhd": (f"{name}_pkg.vhd", "VHDL component declaration"),
            "driver.h": (f"{name}.h", "C header that packs matrices and decodes results"),
            "module.py": (f"{python_module(name)}.py", "the same in Python, with NumPy alone"),
            "model.c": (f"{name}_model.c", "bit-accurate C model: frame in, frame out"),
            "model.h": (f"{name}_model.h", "its header"),
            "mex.c": (f"{name}_mex.c", "makes it a function of MATLAB or Octave"),
            "scoreboard.sv": (
                f"{name}_scoreboard.sv",
                "checks the core against it, through the DPI",
            ),
            **(bench if self.testbench else {}),
            "clock.xdc": (f"{name}.xdc", "clock constraint for Vivado"),
            "clock.sdc": (f"{name}.sdc", "clock constraint for Quartus, Radiant and Gowin"),
            "clock.lpf": (f"{name}.lpf", "clock constraint for Diamond and nextpnr-ecp5"),
            "package.tcl": (f"{name}_package.tcl", "packages the core for Vivado's IP integrator"),
            "fusesoc.core": (f"{name}.core", "FuseSoC description"),
            "core.toml": (SETTINGS_FILE, "the settings, which make these files again"),
        }
