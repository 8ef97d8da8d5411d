"""A Ukrainian browser meets no English on any page of the demo."""

import re

import pytest

from tests.pages import tour
from tests.support.browser import chromium, visit

# All text of the page, shown or not, with what only a screen reader or a pointer would meet.
TEXTS = """() => {
  const texts = [document.title];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const node = walker.currentNode;
    if (node.parentElement.closest("script, style, code, .languages")) continue;
    texts.push(node.data.replace(/<[^>]*>/g, ""));  // <noscript> holds its markup as text
  }
  for (const name of ["aria-label", "title", "placeholder", "alt", "data-title", "data-done"]) {
    for (const each of document.querySelectorAll(`[${name}]`)) texts.push(each.getAttribute(name));
  }
  return texts;
}"""
# These stay in Latin letters in Ukrainian too.
NAMES = re.compile(
    r"\b(?:Sunward|JavaScript|PVWatts|pvlib|Open-Meteo|LiFePO4|cp1251)\b"  # products and formats
    r"|\b(?:Voc|Isc|Vmp|Imp)\b|\b(?:Europe|Etc)/\S+|\b[A-Z][A-Z0-9]+\b"  # symbols, zones, acronyms
    r"|\b[a-z]+\d*(?:[._][a-z]+\d*)+\b|\binverter\d+\b|\b[a-z]+="  # settings and channels
)


def english_in(page):
    texts = (NAMES.sub("", text) for text in page.evaluate(TEXTS))
    return sorted({text.strip()[:200] for text in texts if re.search(r"[A-Za-z]{2,}", text)})


@pytest.mark.timeout(600)
def test_no_page_of_the_demo_has_english_and_the_switch_is_remembered():
    with (
        tour.demo() as (cloud, panel),
        chromium() as browser,
        visit(browser, cloud, 320, locale="uk-UA") as seen,
        visit(browser, panel, 320, locale="uk-UA") as at_home,
    ):
        page, found, too_wide = seen.page, {}, []
        for name in tour.cloud_pages(page, cloud):
            found[name] = english_in(page)
            too_wide += [name] * page.evaluate("document.documentElement.scrollWidth > innerWidth")
        tour.open_panel(at_home.page, panel)
        found["panel"] = english_in(at_home.page)
        assert {"/sites/demo", "/sites/farm/health", "/fleet", "/alerts"} <= found.keys()
        assert {name: texts for name, texts in found.items() if texts} == {}
        assert too_wide == []

        for each, url in ((page, f"{cloud}/sites/demo"), (at_home.page, panel)):
            each.goto(url)
            each.get_by_role("link", name="English").click()
            each.wait_for_selector("html[lang=en]")
            each.goto(url)
            assert english_in(each)
            assert each.get_attribute("html", "lang") == "en"
