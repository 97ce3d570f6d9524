"""The code that the manual shows, or points to, runs."""

import argparse
import re
import runpy
from pathlib import Path

import pytest

from ross_svd.bundle import Settings
from ross_svd.cli.common import add_config_arguments, config_from_args
from ross_svd.settings import combine

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text("utf-8")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)
    assert found
    return "".join(found)


@pytest.mark.parametrize("page", ["usage.md", "solving.md", "stream.md"])
def test_the_python_examples_pass_their_own_assertions(page):
    code = blocks(page, "python")
    assert "assert" in code
    exec(code, {})


def anchors(page):
    text = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)
    titles = re.findall(r"^#+ (.*)", text, re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_every_link_within_the_manual_leads_somewhere():
    pages, broken = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "examples/README.md"], []
    for page in pages:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert len(pages) > 10 and broken == []


def test_the_sample_core_toml(tmp_path):
    (tmp_path / "core.toml").write_text(blocks("files.md", "toml"))
    assert Settings.from_options(combine(tmp_path / "core.toml", {})).name == "svd8"


def test_the_amaranth_design_agrees_with_lapack(capsys):
    runpy.run_path(ROOT / "examples/amaranth_component.py", run_name="__main__")
    core, lapack = (float(line.split()[1]) for line in capsys.readouterr().out.splitlines())
    assert core == pytest.approx(lapack, rel=1e-3)


def test_the_readme_lists_every_page():
    contents = README.partition("## Documentation")[2]
    listed = re.findall(r"\]\(docs/([\w-]+\.md)\)", contents)
    assert sorted(listed) == sorted(page.name for page in ROOT.glob("docs/*.md"))


def test_each_job_in_the_readme_has_the_flags_of_a_core():
    parser = argparse.ArgumentParser()
    add_config_arguments(parser)
    jobs = re.findall(r"^\|.*?\| `(--.*?)` \|", README, re.M)
    methods = {config_from_args(parser.parse_args(flags.split())).method for flags in jobs}
    assert methods == {"stream", "jacobi", "guarded", "eigen", "paper"}
