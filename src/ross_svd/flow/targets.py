"""The devices that `synth` knows, and how each family's cells are counted."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field

from ross_svd.model.errors import InputError

RESOURCES = {"luts": "LUTs", "ffs": "flip-flops", "dsps": "DSP blocks", "brams": "block RAMs"}


@dataclass(frozen=True)
class Family:
    """What the devices of one family share."""

    synthesis: str
    """Yosys commands. They stop before `check`, whose autoname buries the source's names."""
    cells: Mapping[str, tuple[str, int]]
    """A pattern of cell types -> what such a cell counts as, and how many times."""
    units: Mapping[str, str]
    """What one of each resource is."""
    multiplier_bits: int = 18
    models: str | None = None
    """What `read_verilog` takes to load Yosys's simulation models of the cells."""
    router: str | None = None
    routing: tuple[str, ...] = ()
    """Options for the router."""
    without_pins: tuple[str, ...] = ()
    """More of them, for a core that stands alone."""
    caveat: str = ""
    """What the router's Fmax leaves out."""
    speeds: tuple[int, ...] = ()
    register: tuple[str, str, str] = ("", "", "")
    """A plain flip-flop: its type, clock pin and data pin."""
    dsp: str = "generic"
    """The `dsp` setting that suits it."""
    reports_depth: bool = False
    """Whether `flow.depth` knows its cells."""


_ECP5_SCRIPT = """\
# Keep every path short (-t). By default ABC lets them all grow as deep as the deepest one.
scratchpad -set abc9.script "+&scorr;&sweep;&dc2;&dch -f -r;&if -W 600 -t;&ps"
# Wide LUTs cost two to eight LUT4s each, and the depth they save is lost again in routing.
synth_ecp5 -nowidelut -run :check"""

_ICE40_SCRIPT = """\
synth_ice40 -dsp -device u -run :coarse
# Yosys 0.71 miswires a second register that it packs behind a multiplier: let it see only one.
opt_clean
setattr -set keep 1 t:$mul %co2 t:$dff %i %co1:+[Q] w:* %i
synth_ice40 -dsp -device u -run coarse:map_ram
setattr -unset keep w:*
# It also loses initial bits of a block RAM that has undefined ones beside them: define those.
memory_libmap -lib +/ice40/brams.txt
setundef -zero -params t:$__ICE40_RAM4K_
synth_ice40 -dsp -device u -run map_ram:check"""

_AMD_SCRIPT = """\
synth_xilinx -family {family} -flatten -noiopad -noclkbuf -run :check
# The modules around instantiated DSP48s have kept the packer away from them until now.
setattr -mod -unset keep_hierarchy
flatten
opt_clean"""

# "logic", "carry" and "ram" add up to the LUT count.
ECP5 = Family(
    synthesis=_ECP5_SCRIPT,
    cells={
        "LUT4": ("logic", 1),
        "CCU2C": ("carry", 2),
        "TRELLIS_DPR16X4": ("ram", 6),
        "TRELLIS_FF": ("ffs", 1),
        "MULT18X18D": ("dsps", 1),
        "P?DPW?16KD": ("brams", 1),
    },
    units={"luts": "LUT4", "dsps": "MULT18X18D", "brams": "18 kbit"},
    dsp="ecp5",
    models="-DNO_INCLUDES +/lattice/cells_sim_ecp5.v",
    router="nextpnr-ecp5",
    routing=("--placer", "static"),
    without_pins=("--out-of-context", "--freq", "150"),
    speeds=(6, 7, 8),
    register=("TRELLIS_FF", "CLK", "DI"),
)
ICE40 = Family(
    synthesis=_ICE40_SCRIPT,
    cells={
        "SB_LUT4": ("logic", 1),
        "SB_DFF.*": ("ffs", 1),
        "SB_MAC16": ("dsps", 1),
        "SB_RAM40_4K.*": ("brams", 1),
    },
    units={"luts": "LUT4", "dsps": "SB_MAC16", "brams": "4 kbit"},
    multiplier_bits=16,
    dsp="ice40",
    models="+/ice40/cells_sim.v",
    router="nextpnr-ice40",
    without_pins=("--pcf-allow-unconstrained", "--freq", "50"),
    caveat="nextpnr does not time the inside of an SB_MAC16, so the real clock may be lower",
    register=("SB_DFF", "C", "D"),
)
XC7 = Family(
    synthesis=_AMD_SCRIPT.format(family="xc7"),
    cells={
        "LUT[1-6]|INV": ("logic", 1),
        "SRL16E|SRLC32E|RAM(32|64)X1S": ("ram", 1),
        "RAM(32|64)X1D|RAM128X1S": ("ram", 2),
        "RAM(32|64)M|RAM128X1D|RAM256X1S": ("ram", 4),
        "FD[CPRS]E(_1)?": ("ffs", 1),
        "DSP48E1": ("dsps", 1),
        "RAMB18E1": ("brams", 1),
        "RAMB36E1": ("brams", 2),
    },
    units={"luts": "LUT6", "dsps": "DSP48E1", "brams": "18 kbit"},
    dsp="dsp48e1",
    reports_depth=True,
)
XCUP = dataclasses.replace(
    XC7,
    synthesis=_AMD_SCRIPT.format(family="xcup"),
    cells={
        **XC7.cells,
        "RAM32M16|RAM64M8|RAM32X16DR8|RAM64X8SW|RAM256X1D|RAM512X1S": ("ram", 8),
        "DSP48E2": ("dsps", 1),
        "RAMB18E2": ("brams", 1),
        "RAMB36E2": ("brams", 2),
    },
    units={**XC7.units, "dsps": "DSP48E2"},
    dsp="dsp48e2",
)
GOWIN = Family(
    synthesis="synth_gowin -family gw2a -nowidelut -noiopads -run :check",
    cells={
        "LUT[1-4]": ("logic", 1),
        "ALU": ("carry", 1),
        "RAM16S(DP)?[124]": ("ram", 6),
        "DFF.*": ("ffs", 1),
        "MULT(9X9|18X18)": ("dsps", 1),
        "MULT36X36": ("dsps", 4),
        "(SP|SDP|DP)(X9)?B?|pROM(X9)?": ("brams", 1),
    },
    units={"luts": "LUT4", "dsps": "18x18", "brams": "18 kbit"},
)


@dataclass(frozen=True)
class Target:
    """One device, or a whole family when `capacity` is empty."""

    name: str
    family: Family
    capacity: Mapping[str, int] = field(default_factory=dict)
    device: tuple[str, ...] = ()
    """The nextpnr options that pick it."""


def _ecp5(size: int, luts: int, dsps: int, brams: int) -> Target:
    capacity = {"luts": luts, "ffs": luts, "dsps": dsps, "brams": brams}
    return Target(f"ecp5-{size}f", ECP5, capacity, (f"--{size}k", "--package", "CABGA381"))


TARGETS = {
    target.name: target
    for target in (
        _ecp5(25, 24_288, 28, 56),
        _ecp5(45, 43_848, 72, 108),
        _ecp5(85, 83_640, 156, 208),
        Target(
            "ice40-up5k",
            ICE40,
            {"luts": 5280, "ffs": 5280, "dsps": 8, "brams": 30},
            ("--up5k", "--package", "sg48"),
        ),
        Target("xc7", XC7),
        Target("xcup", XCUP),
        Target("gowin", GOWIN),
    )
}
DEFAULT_TARGET = "ecp5-85f"


def find_target(name: str, dsp: str = "generic") -> Target:
    """The target of that name, if it can hold a core whose products are cut for `dsp`."""
    if name not in TARGETS:
        raise InputError(f"target must be one of {', '.join(TARGETS)}, not {name!r}")
    family = TARGETS[name].family
    if dsp == ECP5.dsp and family is not ECP5:
        raise InputError(
            f"--dsp ecp5 instantiates the ECP5's multiplier, which {name} does not have: "
            f"use --dsp {family.dsp}"
        )
    return TARGETS[name]
