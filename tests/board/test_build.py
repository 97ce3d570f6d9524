"""`ross-svd build`, and the pins against amaranth-boards."""

import dataclasses
import importlib.resources
import itertools
import json
import re
import subprocess

import pytest
from amaranth_boards.arty_a7 import ArtyA7_35Platform, ArtyA7_100Platform
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from ross_svd.board import project
from ross_svd.board.boards import BOARDS
from ross_svd.cli import main
from ross_svd.flow import tools
from ross_svd.model.config import Config, read_options
from ross_svd.model.errors import ToolError

TINY = Config(2, 2, width=16, lanes=1)
TINY_FLAGS = ["--rows", "2", "--cols", "2", "--width", "16", "--lanes", "1"]
ULX3S = BOARDS["ulx3s-85f"]


def build(capsys, *flags):
    status = main(["build", "--json", *map(str, flags)])
    return status, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "platform"),
    [
        ("ulx3s-85f", ULX3S_85F_Platform),
        ("arty-a7", ArtyA7_35Platform),
        ("arty-a7-100t", ArtyA7_100Platform),
    ],
)
def test_pins_and_clock_are_those_of_amaranth_boards(name, platform):
    board = BOARDS[name]
    text = (importlib.resources.files("ross_svd.constraints") / board.constraints).read_text()
    resources = {(r.name, r.number): r for r in platform.resources}
    clock = resources[platform.default_clk, 0]
    expected = {"clk": clock.ios[0].names[0]}
    expected |= {f"led[{i}]": resources["led", i].ios[0].names[0] for i in range(3)}
    expected |= {f"uart_{s.name}": s.ios[0].names[0] for s in resources["uart", 0].ios[:2]}
    if board.part:
        pins = {port: pin for pin, port in re.findall(r"PIN (\w+) .*get_ports \{(.+)\}", text)}
        hertz = 1e9 / float(re.search(r"-period (\S+)", text)[1])
        assert board.part.startswith(platform.device.rstrip("i")) and platform.package in board.part
    else:
        pins = dict(re.findall(r'LOCATE COMP "(.+)" SITE "(\w+)"', text))
        hertz = 1e6 * float(re.search(r"(\S+) MHZ", text)[1])
        assert board.speed == int(platform.speed)
        (gpio0,) = (signal for signal in resources["esp32", 0].ios if signal.name == "gpio0")
        expected["wifi_gpio0"] = gpio0.ios[0].names[0]
    assert pins == expected
    assert hertz == board.clock_hz == clock.clock.frequency


def test_arty_gets_a_whole_vivado_project(tmp_path, capsys):
    status, report = build(capsys, *TINY_FLAGS, "--board", "arty-a7", "--out", tmp_path)
    assert (status, report["script"]) == (0, str(tmp_path / "build.tcl"))
    script = (tmp_path / "build.tcl").read_text()
    top = re.search(r"synth_design -top (\w+) -part xc7a35t", script)[1]
    verilog = re.findall(r"read_verilog (\S+)", script)
    subprocess.run(["iverilog", "-g2005", "-tnull", "-s", top, *verilog], cwd=tmp_path, check=True)
    assert "create_clock" in (tmp_path / re.search(r"read_xdc (\S+)", script)[1]).read_text()
    assert Config.from_options(read_options(tmp_path / "core.toml")) == TINY


def test_an_edited_file_is_kept_unless_forced(tmp_path, capsys):
    flags = [*TINY_FLAGS, "--board", "arty-a7", "--out", tmp_path]
    assert build(capsys, *flags)[0] == build(capsys, *flags, "--baud", 115200)[0] == 0
    (tmp_path / "arty-a7.xdc").write_text("mine")
    assert build(capsys, *flags)[0] == 2
    assert (tmp_path / "arty-a7.xdc").read_text() == "mine"
    assert build(capsys, *flags, "--force")[0] == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--board", "de10"], "invalid choice"),
        (["--board", "ulx3s-85f", "--baud", "3000000"], "cannot make 3000000 baud within 2%"),
        (["--board", "ulx3s-85f", "--baud", "2500000"], "FT231X of ulx3s-85f cannot make 2500000"),
        (["--board", "arty-a7", "--baud", "10000000"], "FT2232H of arty-a7 cannot make 10000000"),
        (["--board", "ulx3s-85f", "--baud", "0"], "baud must be from 300 to 3125000"),
        (["--board", "ulx3s-85f", "--seed", "0"], "seed must be from 1"),
        (["--board", "arty-a7", "--seed", "2"], "built by Vivado"),
    ],
)
def test_bad_options_write_nothing(tmp_path, capsys, flags, message):
    status, report = build(capsys, *TINY_FLAGS, *flags, "--out", tmp_path / "out")
    assert status == 2 and message in report["error"]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
@pytest.mark.parametrize("baud", [300, 9600, 115_200, 921_600, 1_000_000, 1_500_000])
def test_the_usual_rates_are_accepted(board, baud):
    assert board.clock_hz / board.divisor(baud) == pytest.approx(baud, rel=0.02)


@pytest.mark.parametrize(
    ("asked", "made"), [(490_000, 489_796), (1_700_000, 1_500_000), (2_400_000, 2_000_000)]
)
def test_the_rates_of_the_ftdi_chip(asked, made):
    assert round(ULX3S.chip.nearest(asked)) == made


def test_only_the_ulx3s_has_wifi_gpio0_and_holds_it_high():
    tops = {n: project.sources(TINY, b, 115_200)["ross_svd_board.v"] for n, b in BOARDS.items()}
    assert "assign wifi_gpio0 = 1'b1;" in tops.pop("ulx3s-85f")
    assert not any("wifi" in top for top in tops.values())


def bridge_alone():
    """The board's files with a wire for a core, which routes in seconds."""
    files = project.sources(TINY, ULX3S, 1_000_000)
    files["ross_svd_core.v"] = """
    module ross_svd_core (
      input aclk, aresetn, s_axis_tvalid, s_axis_tlast, m_axis_tready, input [15:0] s_axis_tdata,
      output s_axis_tready, m_axis_tvalid, m_axis_tlast, output [15:0] m_axis_tdata);
      assign {m_axis_tvalid, m_axis_tlast} = {s_axis_tvalid, s_axis_tlast};
      assign {s_axis_tready, m_axis_tdata} = {m_axis_tready, s_axis_tdata};
    endmodule
    """
    return files


def check_bitstream(path):
    """Unpacking checks every frame's CRC."""
    tools.run("ecpunpack", [path.name, "unpacked.config"], path.parent)
    config = (path.parent / "unpacked.config").read_text()
    assert ".device LFE5U-85F" in config
    # A pin whose settings span two tiles is listed twice in a row.
    pins = itertools.groupby(re.findall(r"(PIO\w)\.BASE_TYPE (IN|OUT)PUT", config))
    assert sorted(direction for (_, direction), _ in pins) == ["IN"] * 2 + ["OUT"] * 5


@pytest.mark.slow
def test_the_bridge_becomes_a_bitstream(tmp_path):
    built = project.bitstream(TINY, ULX3S, bridge_alone())
    assert "(PASS at 25.00 MHz)" in built.files["nextpnr.log"].decode()
    (tmp_path / "a.bit").write_bytes(built.files[project.BITSTREAM])
    check_bitstream(tmp_path / "a.bit")


def test_a_design_that_misses_timing_gets_no_bitstream():
    with pytest.raises(ToolError, match="the board runs at 900 MHz; the slowest path is"):
        project.bitstream(TINY, dataclasses.replace(ULX3S, clock_hz=900_000_000), bridge_alone())


@pytest.mark.slow
def test_the_default_core_meets_timing_on_the_ulx3s(tmp_path, capsys):
    status, report = build(capsys, "--board", "ulx3s-85f", "--out", tmp_path)
    assert (status, report["config"]) == (0, Config(8, 8).to_options())
    assert report["fmax_mhz"] > report["clock_mhz"] == 25 and report["dsps"] > 0
    check_bitstream(tmp_path / project.BITSTREAM)
