"""Every language has every template of the source, and no other. Run `make translations`."""

import pytest
from babel.messages import Catalog

from sunward_core.i18n.catalog import LOCALES
from tools import translations


@pytest.fixture(scope="module")
def source():
    return translations.source_messages()


@pytest.mark.parametrize("path", sorted(LOCALES.glob("*.po")), ids=lambda path: path.stem)
def test_no_translation_is_missing_stale_or_has_other_parameters(path, source):
    catalog = translations.read(path.stem)
    assert list(translations.problems(catalog)) == []
    assert translations.updated(catalog, source).decode() == path.read_text("utf-8")


@pytest.mark.parametrize("text", ["", "{b} кВт", "{a} кВт", "{a:.1f", "{a:.1f} {b}"])
def test_a_wrong_translation_is_found(text):
    catalog = Catalog("uk")
    catalog.add("{a:.1f} kW", text)
    assert len(list(translations.problems(catalog))) == 1
