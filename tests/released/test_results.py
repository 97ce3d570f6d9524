"""The same settings give the same result bits as in every release."""

import shutil
import subprocess
from pathlib import Path

import pytest

import ross_svd
from ross_svd.model.config import Config
from ross_svd.model.golden import Model
from ross_svd.sim.rtl import runner
from ross_svd.sim.rtl.traffic import Burst, Frame

WITH_C_MODEL = [path.parent for path in Path(__file__).parent.glob("*/*/*_model.c")]


def test_the_defaults_are_the_same(release):
    for core in release.cores:
        assert Config(**core["options"]).to_options().items() >= core["config"].items()


def test_the_model_gives_the_same_frames(release):
    for core in release.cores:
        model = Model(Config(**core["options"]))
        for number, frame in enumerate(core["frames"]):
            result = frame.pop("result")
            assert model.run(**frame).frame == result, (core["options"], number)


def test_the_released_testbench_passes_on_todays_core(bundle):
    """It holds the ports, the vectors and the worst-case cycles of the release."""
    ross_svd.generate("today", config="bundle/core.toml", testbench=False)
    shutil.copy(f"today/{bundle}.v", "bundle")
    compiling = f"iverilog -g2005 -o tb {bundle}_tb.v {bundle}.v"
    subprocess.run(compiling.split(), cwd="bundle", check=True)
    done = subprocess.run(["vvp", "tb"], cwd="bundle", capture_output=True, text=True)
    assert f"{bundle}: PASS" in done.stdout, done.stdout


C_CALLER = """
#include <stdio.h>
#include <stdlib.h>
#include "NAME_model.h"
int main(void) {
    static NAME_model model;
    uint8_t in[NAME_model_in_bytes], out[NAME_model_out_bytes];
    NAME_model_reset(&model);
    for (int frame = 0; frame < 500; frame++) {
        for (int i = 0; i < NAME_model_in_bytes; i++) in[i] = rand() >> 7;
        int beats = NAME_model_in_beats - (frame % 7 == 0);
        printf("%d", NAME_model_run(&model, in, beats, frame % 5 != 0, 0, out));
        if (frame % 35) for (int i = 0; i < NAME_model_out_bytes; i++) printf(" %d", out[i]);
        printf(" %d\\n", NAME_model_cycles(&model) > 0);
    }
}
"""


@pytest.mark.parametrize("bundle", sorted(WITH_C_MODEL), indirect=True, ids=lambda path: path.name)
def test_a_caller_of_the_released_c_model_gets_the_same_from_todays(bundle):
    ross_svd.generate("today", config="bundle/core.toml", testbench=False)
    printed = []
    for folder in ("bundle", "today"):
        Path(folder, "main.c").write_text(C_CALLER.replace("NAME", bundle))
        subprocess.run(["cc", "-o", "main", "main.c", f"{bundle}_model.c"], cwd=folder, check=True)
        printed.append(subprocess.check_output([f"{folder}/main"], text=True).splitlines())
    assert printed[0] == printed[1] and len(set(printed[0])) > 400


@pytest.mark.slow
def test_the_rtl_gives_the_same_frames(release, core):
    core, outputs = release.cores[core], []
    frames = [
        Frame(frame["beats"], last=frame.get("last", True), cold=(0,) * frame.get("cold", False))
        for frame in core["frames"]
    ]
    runner.drive(Config(**core["options"]), [Burst(frames)], outputs.append)
    assert [output.frame for output in outputs] == [frame["result"] for frame in core["frames"]]
