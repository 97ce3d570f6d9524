"""A guide to a waveform: the program's step as a signal, and a layout for GTKWave."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ross_svd.hdl.compiler.assemble import assemble
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config
from ross_svd.sim.rtl.simulators import TOP

LAYOUT_MARKER = "[*] A layout from ross-svd"

_STEP, _STEP_CODE = "step", b"ross_step"
_END_OF_HEADER = b"$enddefinitions"
_DECLARATION = re.compile(
    r"\$scope\s+\w+\s+(?P<scope>\S+)|(?P<up>\$upscope)"
    r"|\$var\s+\w+\s+(?P<width>\d+)\s+(?P<code>\S+)\s+(?P<name>\S+)"
)
_LATER_COPY = re.compile(r"\.copy[1-9]")
_GROUPS = {
    "Ports": (rf"{TOP}\.core", r"aclk|aresetn|[sm]_axis_t[a-z]+"),
    "Program": (rf"{TOP}|.*\.control", rf"{_STEP}|program_counter"),
    "MAC array": (r".*\.machine\.mac", r"valid|[ab]_0|row_valid|row_data_0(?:_0|_re)?"),
    "2x2 inverter": (r".*\.machine\..*\.inverter", r"[ab]_exponent|float_(?:mantissa|exponent)"),
    "Normaliser": (r".*\.machine\..*\.normaliser", r"x_exponent|result_(?:mantissa|exponent)"),
}
"""Each group's scopes and signals. A netlist or a pipelined core has only the first."""

# GTKWave's flags for a line of a layout.
_BITS, _SIGNED, _ASCII, _COMMENT = "@28", "@420", "@820", "@200"
_UNSIGNED, _HEXADECIMAL = "@24", "@22"
_ZOOM = "*-10 -1"
"""About 600 cycles across the window, and no marker."""


class _Signal(NamedTuple):
    scope: str
    name: str
    width: int
    code: str


def _signals(vcd: bytes) -> Iterator[_Signal]:
    scopes: list[str] = []
    for found in _DECLARATION.finditer(vcd[: vcd.find(_END_OF_HEADER)].decode()):
        if found["scope"]:
            scopes.append(found["scope"])
        elif found["up"]:
            scopes.pop()
        else:
            yield _Signal(".".join(scopes), found["name"], int(found["width"]), found["code"])


def with_steps(config: Config, vcd: bytes) -> bytes:
    """The waveform with one more signal: the name of the program's block, as ASCII.

    Of several copies it follows the first. A core without a program is left as it is.
    """
    counter = next((s for s in _signals(vcd) if s.name == "program_counter"), None)
    if counter is None:
        return vcd
    blocks = assemble(plan(config).inner).blocks
    length = max(map(len, blocks))
    earlier = 0

    def with_step(change: re.Match[bytes]) -> bytes:
        # The counter is one past the word that is being fetched. As it moves on, that word runs.
        nonlocal earlier
        running, earlier = earlier - 1, int(change[1], 2)
        name = blocks[running] if 0 <= running < len(blocks) and earlier else "reset"
        bits = f"{int.from_bytes(name.ljust(length).encode()):b}"
        return b"%s\nb%s %s" % (change[0], bits.encode(), _STEP_CODE)

    declared = f"$var wire {8 * length} {_STEP_CODE.decode()} {_STEP} [{8 * length - 1}:0] $end"
    scope = f"$scope module {TOP} $end"
    vcd = vcd.replace(scope.encode(), f"{scope}\n{declared}".encode(), 1)
    return re.sub(rb"\nb([01]+) %s(?=\s)" % re.escape(counter.code.encode()), with_step, vcd)


def _format(signal: _Signal, title: str) -> str:
    if signal.width == 1:
        return _BITS
    if signal.name == _STEP:
        return _ASCII
    return {"Ports": _HEXADECIMAL, "Program": _UNSIGNED}.get(title, _SIGNED)


def layout_for(vcd: bytes, path: str) -> str:
    """A GTKWave save file for the waveform `vcd`, which is stored at `path`."""
    signals = [s for s in _signals(vcd) if not _LATER_COPY.search(s.scope)]
    lines = [LAYOUT_MARKER, f'[dumpfile] "{path}"', "[size] 1400 800", "[sst_expanded] 0", _ZOOM]
    for title, (scope, name) in _GROUPS.items():
        chosen = [s for s in signals if re.fullmatch(scope, s.scope) and re.fullmatch(name, s.name)]
        if chosen:
            lines += [_COMMENT, f"-{title}"]
        for signal in chosen:
            bus = f"[{signal.width - 1}:0]" if signal.width > 1 else ""
            lines += [_format(signal, title), f"{signal.scope}.{signal.name}{bus}"]
    return "\n".join(lines) + "\n"
