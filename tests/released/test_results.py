"""The same settings give the same result bits as in every release."""

import shutil
import subprocess

import pytest

import ross_svd
from ross_svd.model.config import Config
from ross_svd.model.golden import Model
from ross_svd.sim.rtl import runner
from ross_svd.sim.rtl.traffic import Burst, Frame


def test_the_defaults_are_the_same(release):
    for core in release.cores:
        assert Config(**core["options"]).to_options().items() >= core["config"].items()


def test_the_model_gives_the_same_frames(release):
    for core in release.cores:
        model = Model(Config(**core["options"]))
        for number, frame in enumerate(core["frames"]):
            result = frame.pop("result")
            assert model.run(**frame).frame == result, (core["options"], number)


def test_the_released_testbench_passes_on_todays_core(release):
    """It holds the ports, the vectors and the worst-case cycles of the release."""
    ross_svd.generate("today", config="bundle/core.toml", testbench=False)
    shutil.copy("today/svd2.v", "bundle")
    subprocess.run("iverilog -g2005 -o tb svd2_tb.v svd2.v".split(), cwd="bundle", check=True)
    done = subprocess.run(["vvp", "tb"], cwd="bundle", capture_output=True, text=True)
    assert "svd2: PASS" in done.stdout, done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("number", [3, 8, 12])
def test_the_rtl_gives_the_same_frames(release, number):
    core, outputs = release.cores[number], []
    frames = [
        Frame(frame["beats"], last=frame.get("last", True), cold=(0,) * frame.get("cold", False))
        for frame in core["frames"]
    ]
    runner.drive(Config(**core["options"]), [Burst(frames)], outputs.append)
    assert [output.frame for output in outputs] == [frame["result"] for frame in core["frames"]]
