import re

import pytest

from sunward_core.errors import InputError
from sunward_core.i18n import shown, speaking, tr
from sunward_core.table.quantities import without_obvious
from sunward_core.weather import WeatherHints, read_weather
from tests.core.table.samples import lines, loads, moments, series, wall

TIMES = [wall(moment) for moment in moments("2026-06-01", 30)]
# Flags, with the value that follows them, and the names that the user types.
NOT_WORDS = re.compile(
    r"--[a-z-]+( (\w+=\w+|dmy|mdy|comma|point|first, last чи mean))?|'.*?'|home.csv|load|kW"
)


def english_in(text):
    return re.findall(r"[a-z]{3,}", NOT_WORDS.sub("", text))


@pytest.mark.parametrize(
    "content",
    [
        "",
        "<html>",
        lines("time,other", TIMES, loads(30)),
        lines("time,load_kw", TIMES, ["many", *loads(29)]),
        lines("time,load_kw", [*TIMES[:9], "", *TIMES[10:]], loads(30)),
        lines("time,load_kw", [TIMES[0], *TIMES], loads(31)),
        lines("time,load_kw", ["01/02/2026", "01/03/2026"], loads(2)),
        lines("time,load", TIMES, [1e9] * 30),
    ],
)
def test_an_error_is_worded_in_ukrainian_at_once_or_later(content):
    with pytest.raises(InputError) as english:
        series(content)
    with speaking("uk"):
        with pytest.raises(InputError) as caught:
            series(content)
        text = english.value.args[0]
        assert shown(text.message, text) == str(caught.value)
    assert str(caught.value).count("home.csv: ") == 1
    assert english_in(str(caught.value)) == []


def test_notes_are_in_ukrainian_with_true_plurals():
    rows = lines("time,load", TIMES, loads(30))
    with speaking("uk"):
        notes = series([*rows, *rows[-2:], "Кінець"]).notes
    assert len(notes) == 3
    assert "Відкинуто 2 повторні рядки." in notes
    assert english_in(" ".join(notes)) == []


def test_an_obvious_unit_is_dropped_in_any_language_and_under_a_files_name():
    with speaking("uk"):
        [note] = series(lines("time,load", TIMES, loads(30))).notes
        notes = [note, tr("{file}: {problem}", file="home.csv", problem=note)]
    assert without_obvious(notes, "kW") == []
    assert without_obvious(notes, "A") == notes


def test_the_weathers_notes_and_errors_are_in_ukrainian():
    rows = lines("time,ghi W/m2", TIMES[:24], [0] * 6 + [400] * 14 + [0] * 4)
    with speaking("uk"):
        notes = read_weather("\n".join(rows).encode(), WeatherHints(50.4, 30.5)).notes
        with pytest.raises(InputError, match=r"^home.csv: у файлі не вказано місце") as caught:
            read_weather("\n".join(rows).encode(), name="home.csv")
    assert len(notes) == 4
    assert english_in(" ".join([*notes, str(caught.value)])) == []
