"""A program, a script or a design that was written against a release still works."""

import functools
import importlib
import re
from pathlib import Path

import pytest

import ross_svd
from ross_svd.aliases import MOVED
from ross_svd.hdl.axi import verilog
from ross_svd.model.config import Config
from ross_svd.version import __version__


def by_name(words):
    """Name -> its place (None for a keyword) and its default (None if it has none)."""
    found, positional = {}, True
    for place, word in enumerate(words):
        name, _, default = word.partition("=")
        positional &= not name.startswith("*")
        found[name] = (place if positional else None, default or None)
    found.pop("*", None)
    return found


def breaks(released, current):
    """The parameters for which a call that suited `released` would fail or mean something else."""
    old, new = by_name(released), by_name(current)
    broken = [n for n in new if n not in old and not n.startswith("*") and not new[n][1]]
    for name, (place, default) in old.items():
        now = new.get(name)
        if not now or place not in (None, now[0]) or default not in (None, now[1]):
            broken.append(name)
    return broken


@pytest.mark.parametrize(
    ("current", "broken"),
    [
        ("a b=1 * c=2", ""),
        ("a=0 b=1 d=3 c=2 **more", ""),
        ("x b=1 * c=2", "x a"),
        ("a d=3 b=1 * c=2", "b"),
        ("a b=1 * c=5", "c"),
        ("a * b=1 c=2 d", "d b"),
    ],
)
def test_what_counts_as_a_broken_call(current, broken):
    assert breaks("a b=1 * c=2".split(), current.split()) == broken.split()


def test_every_name_is_at_its_path_and_takes_its_arguments(release, survey):
    faults = []
    for path, entries in release.names.items():
        module = importlib.import_module(path)
        for name, parameters in entries.items():
            outer, _, inner = name.rpartition(".")
            owner = getattr(module, outer, None) if outer else module
            if not survey.has_member(owner, inner):
                faults.append(f"{path}.{name} is gone")
            elif parameters is not None:
                # A default that is the version number moves on with it.
                released = [word.replace(release.version, __version__) for word in parameters]
                if broken := breaks(released, survey.parameters(getattr(owner, inner))):
                    faults.append(f"{path}.{name}: {', '.join(broken)}")
    assert not faults, "\n".join(faults)


def test_a_new_release_pins_only_what_is_exported_shown_or_pinned_already(survey):
    manual = "Call `ross_svd.hdl.latency.queued_cycles`, read `X`, run `-m ross_svd.sim.regress`."
    manual += "\n```python\nfrom ross_svd.model.jobs import SVD, job_for\n```"
    found = survey.names(manual, [{"ross_svd.model.host": {"Decoded.select": None}}])
    assert found.pop("ross_svd").keys() == {
        *ross_svd.__all__,
        "LstsqResult.X",
        "GramInverseResult.X",
    }
    assert found == {
        "ross_svd.hdl.latency": {"queued_cycles": ["config"]},
        "ross_svd.model.jobs": {"SVD": None, "job_for": ["method", "outputs='usv'", "gram=False"]},
        "ross_svd.model.host": {"Decoded.select": ["self", "which"]},
    }
    assert "LstsqResult.X" in survey.names(survey.manual_of(Path(__file__).parents[2]))["ross_svd"]


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_gives_the_very_module_that_took_its_place(old):
    package, _, name = old.rpartition(".")
    scope = {}
    exec(f"import {old}\nfrom {package} import {name} as taken\ndotted = {old}", scope)
    assert scope["taken"] is scope["dotted"] is importlib.import_module(MOVED[old])
    assert scope["taken"].__name__ == scope["taken"].__spec__.name == MOVED[old]


def test_every_flag_takes_what_it_took(release, survey):
    for command, flags in release.flags.items():
        current = survey.flags(command)
        assert flags.keys() <= current.keys(), command
        for flag, now in current.items():
            old = flags.get(flag, now | {"required": False})
            assert old["values"] == now["values"], (command, flag)
            assert old["required"] >= now["required"], (command, flag)
            if now["choices"]:
                assert old["choices"] and set(old["choices"]) <= set(now["choices"]), flag


@pytest.fixture(scope="module")
def ports_of(survey):
    """Cached, because the releases have many cores in common."""
    return functools.cache(lambda config: survey.ports(verilog(config, "core"), "core"))


def test_the_verilog_has_the_same_ports(release, ports_of):
    for core in release.cores:
        if core["config"]["rows"] * core["config"]["cols"] <= 6:
            assert ports_of(Config(**core["options"])) == core["ports"]


def test_each_port_has_the_same_position(release, survey):
    current = survey.port_positions()
    for kind, names in release.positions.items():
        assert current[kind][: len(names)] == names, kind


def test_the_c_header_has_the_same_names(bundle):
    def names(folder):
        text = Path(folder, f"{bundle}.h").read_text()
        guard = re.search(r"#ifndef (\w+)", text)[1]
        return set(re.findall(rf"\b{bundle}_\w+", text, re.I)) - {guard}

    ross_svd.generate("today", config="bundle/core.toml", testbench=False)
    assert len(names("bundle")) > 10 and not names("bundle") - names("today")
