"""The code that the manual shows, or points to, runs."""

import argparse
import re
import runpy
from pathlib import Path

import pytest

from ross_svd.bundle import Settings
from ross_svd.cli.common import add_config_arguments, config_from_args
from ross_svd.hdl import cost
from ross_svd.model.config import METHODS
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


def table_rows(text):
    return [
        [cell.strip() for cell in row.split("|")] for row in re.findall(r"^\|(.*)\|$", text, re.M)
    ]


def test_each_job_in_the_readme_is_a_core_with_the_figures_of_the_performance_page():
    parser, methods = argparse.ArgumentParser(), set()
    add_config_arguments(parser)
    page = (ROOT / "docs/performance.md").read_text("utf-8")
    for _, flags, rate, simd, blocks in (row for row in table_rows(README) if "`--" in row[1][:3]):
        config = config_from_args(parser.parse_args([*flags.strip("`").split(), "--dsp", "ecp5"]))
        assert sum(rate in row and blocks in row for row in table_rows(page)) == 1
        assert cost.estimate(config).multipliers == int(blocks)
        assert f" {simd} " in page
        methods.add(config.method)
    assert methods == set(METHODS) - {"paper"}
