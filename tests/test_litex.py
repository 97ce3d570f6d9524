"""The LiteX wrapper, and the example SoC."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from litex.build.sim.platform import SimPlatform
from litex.soc.integration.soc_core import SoCMini
from migen import Instance

from ross_svd import InputError, generate
from ross_svd.litex import SvdStream, add_svd

SOC = Path(__file__).parents[1] / "examples" / "litex_soc" / "soc.py"
UNIT = {"rows": 1, "cols": 1, "name": "unit", "testbench": False}


@pytest.mark.parametrize("tag_width", [0, 5])
def test_the_wrapper_connects_every_port_and_adds_both_engines(tmp_path, tag_width):
    generate(tmp_path, width=12, track=True, tdata_width=64, tag_width=tag_width, **UNIT)
    soc = SoCMini(SimPlatform("SIM", []), 1e8)
    svd = add_svd(soc, tmp_path)
    (core,) = (item for item in svd.core._fragment.specials if isinstance(item, Instance))
    listed = re.findall(
        r"^\| `(\w+)` \| \w+put \| (\d+) ", (tmp_path / "unit.md").read_text(), re.M
    )
    assert {(item.name, str(len(item.expr))) for item in core.items} == set(listed)
    assert [source[0] for source in soc.platform.sources] == [str(tmp_path / "unit.v")]
    assert {"svd_reader", "svd_writer"} <= soc.bus.masters.keys()
    assert {"reader_length", "writer_done", "reset"} <= {csr.name for csr in svd.get_csrs()}


def test_what_the_wrapper_cannot_use_is_named(tmp_path):
    soc = SoCMini(SimPlatform("SIM", []), 1e8)
    with pytest.raises(InputError, match="core.toml: No such file"):
        add_svd(soc, tmp_path)
    generate(tmp_path, width=18, method="jacobi", **UNIT)
    assert len(SvdStream(soc.platform, tmp_path).source.data) == 24
    with pytest.raises(InputError, match="--tdata-width 32"):
        add_svd(soc, tmp_path)
    (tmp_path / "unit.v").unlink()
    with pytest.raises(InputError, match="unit.v is missing"):
        add_svd(soc, tmp_path)


@pytest.mark.slow
def test_the_firmware_finds_every_word_right_and_would_find_a_wrong_one(tmp_path):
    done = subprocess.run([sys.executable, SOC, "--out", tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "2944 of 2944 result words equal" in done.stdout
    assert re.search(r"64 matrices of 4x4 in one transfer: \d+ cycles", done.stdout)

    # Each of the model's words is one line of the ROM. Change the largest.
    words = re.search(r"model_words\[\] = {(.*)}", (tmp_path / "batch.h").read_text())[1]
    largest = max(map(int, words.split(",")))
    rom = tmp_path / "sim_rom.init"
    text, count = re.subn(rf"^0*{largest:x}$", "0", rom.read_text(), count=1, flags=re.M)
    assert count
    rom.write_text(text)
    console = subprocess.check_output(tmp_path / "obj_dir" / "Vsim", cwd=tmp_path, text=True)
    assert "2943 of 2944" in console and "FAIL" in console and "PASS" not in console
