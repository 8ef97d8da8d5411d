from datetime import date, datetime

import msgspec
import numpy as np
import pytest
from babel import dates, numbers

from sunward_core.i18n import ENGLISH, Message, languages, sentences, shown, speaking, tr, tr_count
from sunward_core.i18n.catalog import catalog
from sunward_core.records import Event
from sunward_core.web.language import language_for
from sunward_core.web.templating import environment

FORMS = {
    "{count} string": ("{count} стрінг", "{count} стрінги", "{count} стрінгів"),
    "{name} gives {kw:.1f} kW.": ("{name} дає {kw:.1f} кВт.",),
    "See {link}.": ("Див. {link} <тут>.",),
}


@pytest.fixture
def ukrainian(monkeypatch):
    for code, forms in FORMS.items():
        monkeypatch.setitem(catalog("uk").forms, code, forms)
    with speaking("uk"):
        yield


@pytest.mark.parametrize(
    ("count", "text"), [(1, "1 стрінг"), (3, "3 стрінги"), (11, "11 стрінгів"), (21, "21 стрінг")]
)
def test_a_count_takes_its_plural_form(ukrainian, count, text):
    assert tr_count("{count} string", "{count} strings", count) == text


@pytest.mark.parametrize("code", [code for code in languages() if code != ENGLISH])
def test_numbers_and_dates_are_as_unicode_has_them(code):
    with speaking(code):
        assert tr("{n:,.1f}", n=np.float32(12345.5)) == numbers.format_decimal(12345.5, locale=code)
        for month in range(1, 13):
            day = date(2026, month, month)
            assert tr("{d:date}", d=day) == dates.format_date(day, "d MMMM", code)
            assert tr("{d:month}", d=day) == dates.format_date(day, "LLLL", code)
            assert tr("{d:weekday}", d=day) == dates.format_date(day, "cccc", code)


def test_english_needs_no_catalog():
    moment = datetime.fromisoformat("2026-06-05T18:05+03:00")
    text = tr("{a:list} {t:on_weekday}, {t:numeric_date_time}: {n:,}", a=[*"xyz"], t=moment, n=1200)
    assert text == "x, y and z on Friday, 2026-06-05 18:05: 1,200"


def test_a_record_stores_english_and_is_worded_again_for_its_reader(ukrainian):
    said = tr("{name} gives {kw:.1f} kW.", name="{Roof}", kw=1.5)
    event = msgspec.json.decode(msgspec.json.encode(Event(0, "x", sentences([said]))), type=Event)
    assert event.text == "{Roof} gives 1.5 kW."
    assert shown(event.message, event.text) == "{Roof} дає 1,5 кВт."


@pytest.mark.parametrize(
    "message",
    [
        None,
        Message("A newer {x.__class__} template", {"x": 1}),
        Message("{name} gives {kw:.1f} kW.", {"name": "a"}),
        Message("{name} gives {kw:.1f} kW.", {"name": "a", "kw": "many"}),
        Message("{name} gives {kw:.1f} kW.", {"name": {"code": "{x:>999999999}"}, "kw": 1}),
        Message("{name} gives {kw:.1f} kW.", {"name": {"other": 1}, "kw": 1}),
        Message("{parts:sentences}", {"parts": 5}),
    ],
)
def test_a_message_that_is_unknown_or_wrong_shows_its_english(ukrainian, message):
    assert shown(message, "As stored.") == "As stored."


def test_in_a_template_only_markup_that_the_template_made_stays_markup(ukrainian):
    source = "{% set a %}<a>x</a>{% endset %}{{ tr('See {link}.', link=a) }}"
    source += " {{ tr('See {link}.', link=b) }}"
    html = environment().from_string(source).render(b="<b>")
    assert html == "Див. <a>x</a> &lt;тут&gt;. Див. &lt;b&gt; &lt;тут&gt;."


@pytest.mark.parametrize(
    ("path", "query", "headers", "code"),
    [
        ("/", "", {}, "en"),
        ("/", "", {"accept-language": "uk-UA,uk;q=0.9,en;q=0.8"}, "uk"),
        ("/", "", {"accept-language": "de, en;q=0.5, uk;q=0.7"}, "uk"),
        ("/", "", {"accept-language": "uk;q=0, *;q=x"}, "en"),
        ("/", "", {"accept-language": "uk", "cookie": "a=b; sunward_language=en"}, "en"),
        ("/", "lang=uk", {"cookie": "sunward_language=en"}, "uk"),
        ("/", "lang=../x", {}, "en"),
        ("/api/v1/sites", "", {"accept-language": "uk", "cookie": "sunward_language=uk"}, "en"),
        ("/api/v1/sites", "", {"sunward-language": "uk"}, "uk"),
    ],
)
def test_the_language_of_a_request(path, query, headers, code):
    assert language_for(path, query, headers) == code
