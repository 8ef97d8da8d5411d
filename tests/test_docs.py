import pytest

from docs.generate import DOCS, regenerated


@pytest.mark.parametrize("file", sorted(DOCS.glob("*.md")), ids=lambda file: file.name)
def test_generated_parts_are_up_to_date(file):
    page = file.read_text("utf-8")
    assert regenerated(page) == page, "run `make docs`"
