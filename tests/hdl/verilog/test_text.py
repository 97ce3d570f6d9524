"""The Verilog as a person reads it, and as the strict front ends do."""

import os
import re
import sys

import pyslang
import pytest
from amaranth.hdl import Module, Signal

from ross_svd.board import project
from ross_svd.board.boards import BOARDS
from ross_svd.hdl import axi, verilog
from ross_svd.hdl.normaliser import Normaliser
from ross_svd.hdl.verilog.comments import comment
from ross_svd.model.config import Config
from ross_svd.sim.rtl.simulators import _find_verilator as find_verilator

SMALL = Config(2, 2, width=16, lanes=1)
each_kind = pytest.mark.parametrize("core", ["3x4", "tracker", "stream"])
USER = """
module user (input wire clk, output wire ready);
    svd core (.aclk(clk), .aresetn(1'b1), .s_axis_tdata(16'd0), .s_axis_tvalid(1'b0),
        .s_axis_tready(ready), .s_axis_tlast(1'b0), .m_axis_tdata(), .m_axis_tvalid(),
        .m_axis_tready(1'b1), .m_axis_tlast());
endmodule
"""
TIMESCALE = "`timescale 1ns / 1ps\n"


@pytest.fixture
def lint(succeeds):
    program, root = find_verilator()
    environment = os.environ | {"VERILATOR_ROOT": str(root)}
    return lambda folder, *words: succeeds(
        [program, "--lint-only", *words], folder, env=environment
    )


def check_names(text):
    code = re.sub(r'//.*|"[^"\n]*"', "", text)
    assert "\\" not in code and set(re.findall(r"\$\w*", code)) <= {"$signed"}
    registers = re.findall(r"\breg +(?:\[\S+\] )?(\w+)", code)
    assert len(registers) > 20
    assert not [name for name in registers if re.match(r"(signal|like|signature|net)(_|$)", name)]


@each_kind
def test_identifiers_are_plain_and_registers_have_names(bundle, core):
    check_names((bundle(core) / "svd.v").read_text())


def test_the_board_is_written_in_the_same_way():
    check_names(project.sources(SMALL, BOARDS["ulx3s-85f"], 115_200)["ross_svd_board.v"])


@each_kind
def test_verilators_strictest_lint_finds_nothing(bundle, lint, core):
    text = (bundle(core) / "svd.v").read_text()
    assert re.findall(r"lint_off (\w+)", text) == ["TIMESCALEMOD", "DECLFILENAME"]
    assert "%Warning" not in lint(bundle(core), "-Wall", "svd.v")


@pytest.mark.slow
def test_it_finds_nothing_in_a_large_streaming_core(lint, tmp_path):
    (tmp_path / "svd.v").write_text(axi.verilog(Config(8, 8, complex=True, method="stream"), "svd"))
    assert "%Warning" not in lint(tmp_path, "-Wall", "svd.v")


@pytest.mark.parametrize(
    "settings",
    [
        {"dsp": "dsp48e2", "width": 18, "complex": True, "gram": True},
        {"dsp": "dsp48e1", "width": 20, "max_dsps": 14},
        {"dsp": "ice40", "width": 18, "max_dsps": 8},
    ],
    ids=lambda settings: settings["dsp"],
)
@pytest.mark.slow
def test_it_finds_nothing_in_the_products_of_other_blocks(lint, tmp_path, settings):
    config = Config(2, 2, method="eigen", lanes=1, **settings)
    (tmp_path / "svd.v").write_text(axi.verilog(config, "svd"))
    assert "%Warning" not in lint(tmp_path, "-Wall", "svd.v")


def test_only_bits_that_nothing_reads_are_listed_as_dropped():
    m, given, spare, out = Module(), Signal(8, name="given"), Signal(name="spare"), Signal(3)
    m.d.comb += out.eq(given[2:5])
    text = verilog.convert(m, "part", [(x, verilog.Port()) for x in (given, spare, out)])
    assert re.search(r"unused_bits = &\{1'b0,\s+(.*)\};", text)[1] == "given[1:0], given[7:5]"


@each_kind
def test_every_module_says_what_it_does(bundle, core):
    text = (bundle(core) / "svd.v").read_text()
    above = re.findall(r"^// core\S*\n((?://.*\n)*)module ", text, re.M)
    assert len(above) == text.count("\nmodule svd__") > 8 and all(above)
    assert any(Normaliser.__doc__.splitlines()[0] in lines for lines in above)


def test_no_line_of_a_docstring_becomes_a_directive():
    assert [*comment("It is left to\nsynthesis to find.")][1] == "// ... synthesis to find."


@pytest.mark.parametrize("files", ["user.v svd.v", "svd.v user.v"])
@pytest.mark.parametrize("timescale", ["", TIMESCALE], ids=["bare", "timescale"])
def test_verilator_takes_the_core_beside_any_file(bundle, lint, timescale, files):
    (bundle("plain") / "user.v").write_text(timescale + USER)
    assert "%Warning" not in lint(bundle("plain"), *files.split())


def slang_errors(*texts):
    compilation = pyslang.ast.Compilation()
    for text in texts:
        compilation.addSyntaxTree(pyslang.syntax.SyntaxTree.fromText(text))
    return [str(found.code) for found in compilation.getAllDiagnostics() if found.isError()]


@each_kind
def test_slang_elaborates_it(bundle, core):
    assert slang_errors((bundle(core) / "svd.v").read_text()) == []


def test_slang_takes_it_beside_a_file_with_a_timescale(bundle):
    text = (bundle("plain") / "svd.v").read_text()
    assert slang_errors(text, TIMESCALE + USER) == []
    assert slang_errors(text.replace(TIMESCALE, ""), TIMESCALE + USER)


def test_two_cores_share_no_module_name(bundle):
    assert (
        slang_errors((bundle("plain") / "svd.v").read_text(), axi.verilog(SMALL, "svd_mac")) == []
    )


def test_the_top_module_is_first_short_and_in_order(bundle):
    top = re.search(
        r"^module .*?^endmodule", (bundle("tracker") / "svd.v").read_text(), re.S | re.M
    )
    assert top[0].startswith("module svd (") and top[0].count("\n") < 70
    marked = r'INFO = "xilinx\.com:(\S+ \w+ \w+)" \*\)\n(?:.*PARAMETER.*\n)?.* (\w+); +// \w'
    streams = {"s_axis": "DATA VALID READY LAST USER", "m_axis": "DATA VALID READY LAST"}
    assert re.findall(marked, top[0]) == [
        ("signal:clock:1.0 aclk CLK", "aclk"),
        ("signal:reset:1.0 aresetn RST", "aresetn"),
        *(
            (f"interface:axis:1.0 {bus} T{signal}", f"{bus}_t{signal.lower()}")
            for bus, signals in streams.items()
            for signal in signals.split()
        ),
    ]


def test_the_text_is_the_same_in_every_process(succeeds, tmp_path):
    code = "from ross_svd.hdl.axi import *; print(verilog(Config(2, 2, width=16, lanes=1)), end='')"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    assert succeeds([sys.executable, "-c", code], tmp_path, env=environment) == axi.verilog(SMALL)
