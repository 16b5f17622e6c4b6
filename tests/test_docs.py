"""The examples in the docs run, their links lead somewhere, and the names that they cite exist."""

import pkgutil
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from fairviz.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "datasets" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [line for line in lines if re.match(r"fairviz (solve|sweep|compare)\b", line)]


def pages(having):
    chosen = [page for page in PAGES if having(page)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the example tables under the names that the docs use."""
    for file in ("adult.csv.gz", "german.csv.gz", "penguins.csv"):
        table = pd.read_csv(ROOT / "datasets" / file, dtype=str, keep_default_na=False, nrows=3000)
        table.to_csv(tmp_path / file.removesuffix(".gz"), index=False)
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")
    (tmp_path / "clinics.csv").write_text(*blocks(ROOT / "docs" / "places.md", "csv"))
    monkeypatch.chdir(tmp_path)


@pytest.mark.thorough
@pages(lambda page: blocks(page, "python"))
def test_python_examples_run(page, folder, monkeypatch):
    monkeypatch.setattr("plotly.graph_objects.Figure.show", lambda figure: figure.to_json())
    namespace = {}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), namespace)


@pytest.mark.thorough
@pages(commands)
def test_commands_run(page, folder, capsys):
    for line in commands(page):
        status = main(shlex.split(line, comments=True)[1:])
        assert status == 0, f"{line}\n{capsys.readouterr().err}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_links_lead_somewhere():
    broken = [
        f"{page.name}: {link}"
        for page in PAGES
        for link in re.findall(r"\]\((?!https?:)([^)]+)", page.read_text("utf-8"))
        if not leads_somewhere(page, link)
    ]
    assert broken == []


def test_the_map_of_the_paper_names_real_code():
    text = (ROOT / "docs" / "algorithm.md").read_text("utf-8")
    names = re.findall(r"`((?:model|solver|proof)\.[\w.]+)`", text)
    assert len(names) > 15
    for name in names:
        assert pkgutil.resolve_name(f"fairviz.{name}")
