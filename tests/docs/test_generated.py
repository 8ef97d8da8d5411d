import re

import pytest

from docs.generate import DOCS, regenerated
from tests.support.data import ROOT

PAGES = sorted(DOCS.rglob("*.md"))
MOST_PAGES = 25


def name_of(file):
    return str(file.relative_to(ROOT))


def anchors_of(file):
    prose = re.sub(r"^```.*?^```", "", file.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)
    titles = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("file", PAGES, ids=name_of)
def test_generated_parts_are_up_to_date(file):
    page = file.read_text("utf-8")
    assert regenerated(page) == page, "run `make docs`"


@pytest.mark.parametrize("file", [*sorted(ROOT.glob("*.md")), *PAGES], ids=name_of)
def test_links_and_files_that_a_page_names_exist(file):
    page = file.read_text("utf-8")
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page):
        target = file.parent / path if path else file
        assert target.exists(), path
        if anchor:
            assert anchors_of(target).count(anchor) == 1, f"{path}#{anchor}"
    named = re.findall(r"\b(?:benchmarks|(?:core|edge|cloud|sim)/sunward_\w+)/[\w/]+\.py", page)
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [name for name in map(name_of, PAGES) if f"({name})" not in readme] == []


def test_the_manual_stays_short():
    assert 0 < len(PAGES) <= MOST_PAGES


def test_only_the_results_give_the_figures_of_benchmarks():
    citing = [file for file in PAGES if re.search(r"benchmarks/\w+\.py", file.read_text("utf-8"))]
    assert citing == [DOCS / "methods/results.md"]
