"""The generated bundle, in the tools that its user would give it to."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ross_svd
from ross_svd import Config, InputError, Status, generate
from ross_svd.hdl import axi, cost, latency
from ross_svd.model.frames import Layout
from ross_svd.model.golden import Model
from ross_svd.sim.inputs import matrices

CORES = {
    "plain": Config(2, 2, width=16, lanes=1),
    "tracker": Config(3, 2, width=18, input_width=11, lanes=2, complex=True, top=1, track=True),
    "sweeper": Config(2, 3, width=36, input_width=33, lanes=1, method="jacobi"),
    "printed": Config(1, 1, width=12, input_width=8, method="paper"),
    "equaliser": Config(
        2, 2, 14, lanes=1, method="jacobi", outputs="pinv", ridge=True, tdata_width=64, packets=True
    ),
    "pipeline": Config(2, 2, 14, method="stream", outputs="sv", tdata_width=16, packets=True),
    "labelled": Config(2, 1, 14, lanes=1, track=True, elements_per_beat=2, tag_width=5),
    "crowd": Config(
        2, 2, 14, method="stream", outputs="s", elements_per_beat=4, copies=3, tag_width=64
    ),
    "gram": Config(20, 3, 14, lanes=1, method="eigen", gram=True, top=1, elements_per_beat=2),
    "running": Config(
        1,
        2,
        12,
        lanes=1,
        method="eigen",
        gram=True,
        forgetting=2,
        interleave=2,
        tag_width=2,
        tdata_width=16,
    ),
    "solver": Config(
        5,
        2,
        14,
        lanes=1,
        method="cholesky",
        outputs="solve",
        rhs=2,
        ridge=True,
        elements_per_beat=2,
    ),
}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A folder with one bundle for each of CORES."""
    root = tmp_path_factory.mktemp("bundles")
    for name, config in CORES.items():
        generate(root / name, config=config, name=name, clock_mhz=62.5)
    return root


def shell(command, folder, **env):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=os.environ | {"PATH": path} | env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def succeeds(command, folder, **env):
    done = shell(command, folder, **env)
    assert done.returncode == 0, done.stdout
    return done.stdout


def datasheet_command(folder, name, tool):
    return re.search(rf"^    ({tool} .*)", (folder / f"{name}.md").read_text(), re.M)[1]


def contents(folder):
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.iterdir()}


def alter(path, line, mask):
    lines = path.read_text().split("\n")
    beats = [i for i, text in enumerate(lines) if text and not text.startswith("//")]
    lines[beats[line]] = f"{int(lines[beats[line]], 16) ^ mask:x}"
    path.write_text("\n".join(lines))


@pytest.mark.parametrize("name", CORES)
def test_the_testbench_passes_in_icarus_with_the_cycles_of_the_schedule(root, tmp_path, name):
    folder, config = shutil.copytree(root / name, tmp_path / name), CORES[name]
    log = succeeds(datasheet_command(folder, name, "iverilog"), folder)
    first = Model(config).run(matrices.stimuli(config, "uniform")[0].beats)
    assert "PASS" in log and f"frame 0: {latency.cycles(config, first)} cycles" in log


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: alter(f / "plain_out.hex", 4, 1), "frame 0, beat 3"),
        (lambda f: alter(f / "plain_out.hex", 17, 1 << 16), "frame 0, beat 16"),
        (lambda f: alter(f / "plain_in.hex", 1, 0x100), "frame 0"),
        (lambda f: alter(f / "plain_out.hex", 0, 3), "another format"),
        (lambda f: (f / "plain_in.hex").unlink(), "missing"),
        (lambda f: (f / "plain_out.hex").write_text("5d1\n"), "frame 0, beat 0"),
        (lambda f: (f / "plain_in.hex").write_text("5d1\n"), "FAIL"),
    ],
    ids=["sigma", "tlast", "input", "format", "no-file", "no-results", "no-input"],
)
def test_the_testbench_fails_on_altered_vectors(root, tmp_path, spoil, message):
    folder = shutil.copytree(root / "plain", tmp_path / "plain")
    spoil(folder)
    done = shell(datasheet_command(folder, "plain", "iverilog"), folder)
    assert done.returncode and message in done.stdout and "PASS" not in done.stdout


def test_the_testbench_fails_on_a_wrong_tag(root, tmp_path):
    folder = shutil.copytree(root / "labelled", tmp_path / "labelled")
    alter(folder / "labelled_out.hex", 2, 1 << Layout(CORES["labelled"]).out_bits + 8)
    done = shell(datasheet_command(folder, "labelled", "iverilog"), folder)
    assert done.returncode and "frame 0, beat 1: got the tag" in done.stdout


def test_the_testbench_holds_the_core_to_its_worst_case(root, tmp_path):
    folder = shutil.copytree(root / "sweeper", tmp_path / "sweeper")
    bench, worst = folder / "sweeper_tb.v", latency.worst_case_cycles(CORES["sweeper"])
    bench.write_text(bench.read_text().replace(f"64'd{worst}", f"64'd{worst - 1}"))
    done = shell(datasheet_command(folder, "sweeper", "iverilog"), folder)
    assert done.returncode and f"more than {worst - 1} cycles" in done.stdout


def test_the_testbench_passes_and_fails_in_verilator(root, tmp_path):
    folder = shutil.copytree(root / "tracker", tmp_path / "tracker")
    command = datasheet_command(folder, "tracker", "verilator")
    if Path(sys.executable).with_name("verilator-cli").exists():
        command = command.replace("verilator", "verilator-cli", 1)
    quick = "VM_PARALLEL_BUILDS=0 OPT_FAST=-O0 OPT_GLOBAL=-O0"
    assert "PASS" in succeeds(command, folder, MAKEFLAGS=quick)
    alter(folder / "tracker_out.hex", -1, 1)
    done = shell("obj_dir/Vtracker_tb", folder)
    assert done.returncode and "FAIL" in done.stdout and "PASS" not in done.stdout


def test_different_cores_link_into_one_design(root, tmp_path):
    templates = "".join((root / name / f"{name}.veo").read_text() for name in CORES)
    (tmp_path / "top.v").write_text(f"module top;\n{templates}endmodule\n")
    sources = " ".join(str(root / name / f"{name}.v") for name in CORES)
    assert succeeds(f"iverilog -g2005 -o top.vvp top.v {sources}", tmp_path) == ""
    includes = "".join(f'#include "{root / name / name}.h"\n' for name in CORES)
    (tmp_path / "all.cpp").write_text(includes)
    succeeds("c++ -Wall -Wextra -Werror -fsyntax-only all.cpp", tmp_path)


def test_fusesoc_runs_the_testbench(root, tmp_path):
    folder = shutil.copytree(root / "plain", tmp_path / "plain")
    homes = {f"XDG_{kind}_HOME": str(tmp_path / kind) for kind in ("CACHE", "CONFIG", "DATA")}
    assert "PASS" in succeeds(datasheet_command(folder, "plain", "fusesoc"), folder, **homes)


@pytest.mark.parametrize("name", CORES)
def test_the_datasheet_agrees_with_the_verilog(root, name):
    config = CORES[name]
    sheet, verilog = ((root / name / f"{name}.{end}").read_text() for end in ("md", "v"))
    top = re.search(rf"^module {name} \(.*?^endmodule", verilog, re.S | re.M)[0]
    declared = re.findall(r"^ +(input|output) +wire +(?:\[ *(\d+):0\] +)?(\w+)", top, re.M)
    listed = re.findall(r"^\| `(\w+)` \| (input|output) \| (\d+) ", sheet, re.M)
    assert {(p, way, str(int(high or 0) + 1)) for way, high, p in declared} == set(listed)

    assert all(f"| {bit.bit_length() - 1} | {bit.name} |" in sheet for bit in list(Status)[:7])
    worst = f"{latency.worst_case_cycles(config):,}"
    assert worst in sheet and worst in verilog[:2000] and ross_svd.__version__ in verilog[:2000]
    queued, header = latency.queued_cycles(config), (root / name / f"{name}.h").read_text()
    assert f"always ready | {queued:,} |" in sheet and f"{queued:,}" in verilog[:2000]
    assert f"QUEUED_CYCLES UINT64_C({queued})" in header


@pytest.mark.parametrize(
    ("dsp", "blocks"), [("dsp48e2", "DSP48E2 blocks"), ("intel", "variable-precision DSP blocks")]
)
def test_the_cost_names_the_blocks_that_it_counts(tmp_path, monkeypatch, dsp, blocks):
    monkeypatch.setattr(axi, "verilog", lambda *arguments: "")
    bundle = generate(tmp_path, rows=1, cols=1, dsp=dsp, name="svd", testbench=False)
    count = cost.estimate(bundle.config).multipliers
    assert f"| {blocks}, estimated | {count} |" in (tmp_path / "svd.md").read_text()
    assert f"an estimated {count} {blocks}" in (tmp_path / "svd.v").read_text()


def test_generate_gives_a_pipelines_interval_and_the_flag_that_suits_dma(cli):
    config = Config(2, 2, 18, method="stream", outputs="s")
    out = cli("generate --rows 2 --cols 2 --width 18 --method stream --outputs s --out o").out
    sheet = Path("o/ross_svd_core.md").read_text()
    assert f"interval: {latency.interval(config)} cycles" in out
    assert f"back to back | {latency.interval(config)} |" in sheet
    assert "--tdata-width 32" in out and "--tdata-width 32" in sheet


VIVADO = """
proc unknown {args} { puts [join $args |]; return "<[lindex $args 0]>" }
source $::env(SCRIPT)
"""


@pytest.mark.slow
def test_the_packaging_script_runs_against_stubs_of_vivados_commands(root, tmp_path):
    folder = shutil.copytree(root / "plain", tmp_path / "my [ip]")
    (tmp_path / "stubs.tcl").write_text(VIVADO)
    script = str(folder / "plain_package.tcl")
    calls = succeeds("tclsh stubs.tcl xc7z020clg400-1", tmp_path, SCRIPT=script).splitlines()
    steps = [
        "create_project|-force|-part|xc7z020clg400-1|",
        f"add_files|-norecurse|{{{folder}/plain.v}}",
        "set_property|top|plain|",
        f"ipx::package_project|-root_dir|{folder}/ip_repo/plain|",
        "set_property|display_name|plain|",
        *(f"ipx::associate_bus_interfaces|-busif|{s}_axis|-clock|aclk|" for s in "sm"),
        "ipx::save_core|<ipx::current_core>",
    ]
    assert [step for call in calls for step in steps if call.startswith(step)] == steps
    done = shell("tclsh stubs.tcl", tmp_path, SCRIPT=script)
    assert done.returncode and "give the device" in done.stdout


def test_clock_constraints(root):
    for end, text in {
        "xdc": "-period 16.000 ",
        "sdc": "-period 16.000 ",
        "lpf": "62.5 MHZ",
    }.items():
        assert text in (root / "plain" / f"plain.{end}").read_text()


@pytest.mark.parametrize(
    "name", ["plain", *(pytest.param(x, marks=pytest.mark.slow) for x in ("tracker", "sweeper"))]
)
def test_core_toml_and_the_header_command_give_the_same_bytes(root, tmp_path, cli, name):
    original = root / name
    again = f"ross-svd generate --config {original / 'core.toml'} --out toml"
    succeeds(again, tmp_path, PYTHONHASHSEED="1")
    assert contents(tmp_path / "toml") == contents(original)
    header = (original / f"{name}.v").read_text()
    outcome = cli(re.search(r"ross-svd (generate .*)DIR", header)[1] + name)
    assert f"{latency.worst_case_cycles(CORES[name]):,} cycles" in outcome.out
    assert contents(tmp_path / name) == contents(original)
    for path in original.iterdir():
        assert not re.search(
            rf"/\w+\.py\b|{re.escape(str(root))}|site-packages|/home/", path.read_text()
        )


def test_edits_are_kept(cli):
    line = "generate --rows 1 --cols 1 --width 12 --no-testbench --out o"
    data = cli(f"{line} --json").json
    assert data["typical_cycles"] is None and data["worst_case_cycles"] > 0
    assert sorted(data["files"]) == sorted(map(str, Path("o").glob("[!.]*")))

    edited = Path("o/core.toml").read_text().replace("clock_mhz = 100", "clock_mhz = 50  # mine")
    Path("o/core.toml").write_text(edited)
    outcome = cli(line)
    assert outcome.status == 2 and "core.toml exists" in outcome.err
    assert cli("generate --config o/core.toml --out o").status == 0
    assert Path("o/core.toml").read_text() == edited
    assert "50 MHZ" in Path("o/ross_svd_core.lpf").read_text()
    assert cli(f"{line} --force").status == 0 and "mine" not in Path("o/core.toml").read_text()


@pytest.mark.parametrize(
    "options",
    [
        *({"name": n} for n in ("", "2x", "a-b", "../a", "a\n", "é", "module", "logic", "aclk", 5)),
        *({"clock_mhz": f} for f in (0, -1, float("nan"), float("inf"), "fast", True)),
        {"testbench": "no"},
    ],
    ids=str,
)
def test_bad_settings_write_nothing(tmp_path, options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate(tmp_path / "out", rows=2, cols=2, **options)
    assert not (tmp_path / "out").exists()


def test_only_the_vectors_have_imaginary_parts_as_the_datasheet_says():
    config = CORES["tracker"]
    layout = Layout(config)
    frame = Model(config).run(matrices.stimuli(config, "uniform")[0].beats).frame
    fields = {layout.field(i)[0] for i, beat in enumerate(frame) if beat >> layout.out_part_bits}
    assert fields == {"U", "V"}
