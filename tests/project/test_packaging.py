"""What is installed is all of the product, and works away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = {"src/ross_svd": "ross_svd"} | {
    folder: f"ross_svd/{folder}" for folder in ("constraints", "hdl", "model", "sim")
}


def sources():
    """Each file of the product: its place in the checkout -> its place in a wheel."""
    found = {}
    for folder, package in PACKAGES.items():
        # os.walk does not follow the links that src/ross_svd keeps for editors.
        for parent, _, names in os.walk(ROOT / folder):
            for path in (Path(parent, name) for name in names if not name.startswith(".")):
                if "__pycache__" not in path.parts:
                    inside = path.relative_to(ROOT / folder).as_posix()
                    found[path.relative_to(ROOT)] = f"{package}/{inside}"
    return found


def call(*command, cwd):
    env = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the sdist, from a copy: a stale build/ or egg-info would hide a gap."""
    folder = tmp_path_factory.mktemp("wheel")
    for path in (*sources(), "pyproject.toml", "README.md", "LICENSE"):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, folder / path)
    call(sys.executable, "-m", "build", "--no-isolation", cwd=folder)
    return next(folder.glob("dist/*.whl"))


def test_the_wheel_holds_every_module_and_template(wheel):
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert "ross_svd/bundle/templates/tb.v.j2" in packed
    assert packed == set(sources().values())


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_install_makes_a_working_bundle(wheel, tmp_path, source):
    call(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    tools = tmp_path / "env" / "bin"
    requirement = wheel if source == "wheel" else f"git+{ROOT.as_uri()}"
    call(tools / "pip", "install", "--quiet", "--no-compile", requirement, cwd=tmp_path)
    home = call(tools / "python", "-c", "import ross_svd.hdl as h; print(h.__file__)", cwd=tmp_path)
    assert Path(home.strip()).is_relative_to(tmp_path)

    command = tools / "ross-svd"
    call(command, *"generate --rows 3 --cols 5 --name svd --out ip".split(), cwd=tmp_path)
    call(*"iverilog -g2005 -o tb.vvp svd_tb.v svd.v".split(), cwd=tmp_path / "ip")
    assert "PASS" in call("vvp", "tb.vvp", cwd=tmp_path / "ip")
    (tmp_path / "a.csv").write_text("3,0,1,2,0\n0,4,0,1,1\n1,1,0,5,2\n")
    assert "cycles" in call(command, "run", "a.csv", "--engine", "rtl", cwd=tmp_path)

    fusesoc = Path(sys.executable).with_name("fusesoc")
    shown = call(fusesoc, *"--cores-root ip core show ross-svd:cores:svd".split(), cwd=tmp_path)
    assert "Singular value decomposition" in shown
