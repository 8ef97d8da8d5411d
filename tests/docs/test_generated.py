import re

import pytest

from docs.generate import DOCS, regenerated
from tests.support.data import ROOT


@pytest.mark.parametrize("file", sorted(DOCS.glob("*.md")), ids=lambda file: file.name)
def test_generated_parts_are_up_to_date(file):
    page = file.read_text("utf-8")
    assert regenerated(page) == page, "run `make docs`"


@pytest.mark.parametrize(
    "file", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda f: f.name
)
def test_links_and_benchmarks_that_a_page_names_exist(file):
    page = file.read_text("utf-8")
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page):
        target = file.parent / path if path else file
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles}
    assert all((ROOT / path).exists() for path in re.findall(r"benchmarks/[a-z_]+\.py", page))


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [file.name for file in DOCS.glob("*.md") if f"(docs/{file.name})" not in readme] == []
