"""Fills a template in. Numbers take Python's formats, and get the language's separators.

| Format | Of | In English |
|---|---|---|
| `time` | a local datetime | 18:05 |
| `date`, `short_date`, `full_date` | a date or a datetime | 5 June; 5 Jun; 5 June 2026 |
| `numeric_date`, `numeric_date_time` | the same | 2026-06-05; 2026-06-05 18:05 |
| `weekday`, `short_weekday`, `on_weekday` | the same | Friday; Fri; on Friday |
| `month`, `short_month` | the same, or a number from 1 | June; Jun |
| `clause` | a text | the text without its full stop |
| `currency` | a currency's code | UAH |
| `list`, `either`, `commas`, `sentences` | a list | a, b and c; a, b or c; a, b, c; a b c |

All of these are entries of the catalog, so a language needs nothing but its file.
"""

from datetime import datetime
from string import Formatter
from typing import Any

from sunward_core.i18n.catalog import CONTEXT_END, catalog, language


def _word(context: str, english: str) -> str:
    return catalog(language()).template(f"{context}{CONTEXT_END}{english}") or english


def _names(context: str, english: str) -> list[str]:
    return _word(context, english).split("|")


def _month_names(form: str) -> list[str]:
    if form == "short_month":
        return _names("short months", "Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec")
    if form == "month":
        return _names(
            "months",
            "January|February|March|April|May|June|July|August|September|October|November|December",
        )
    return _names(
        "months within a date",
        "January|February|March|April|May|June|July|August|September|October|November|December",
    )


def _weekday_names(form: str) -> list[str]:
    if form == "short_weekday":
        return _names("short weekdays", "Mon|Tue|Wed|Thu|Fri|Sat|Sun")
    if form == "weekday":
        return _names("weekdays", "Monday|Tuesday|Wednesday|Thursday|Friday|Saturday|Sunday")
    return _names(
        "weekdays as a time",
        "on Monday|on Tuesday|on Wednesday|on Thursday|on Friday|on Saturday|on Sunday",
    )


def _date_pattern(form: str) -> str:
    return {
        "time": _word("time", "{hour}:{minute}"),
        "date": _word("date", "{day} {month}"),
        "short_date": _word("short date", "{day} {short_month}"),
        "full_date": _word("full date", "{day} {month} {year}"),
        "numeric_date": _word("numeric date", "{year}-{mm}-{dd}"),
        "numeric_date_time": _word("numeric date", "{year}-{mm}-{dd} {hour}:{minute}"),
    }[form]


_DATES = ("time", "date", "short_date", "full_date", "numeric_date", "numeric_date_time")
_LISTS = ("list", "either", "commas", "sentences")


def currency_sign(code: str) -> str:
    return _word("currency", "UAH") if code == "UAH" else code


def separators() -> tuple[str, str]:
    """The one between thousands, and the decimal one."""
    sample = _word("number", "1,000.5")
    return sample[1], sample[-2]


class Wording(Formatter):
    def get_field(self, field_name: str, args: Any, kwargs: Any) -> tuple[Any, str]:
        """A parameter is only ever named, so no template can reach into one."""
        return kwargs[field_name], field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in _DATES:
            return _date(_moment(value), format_spec)
        if format_spec in ("weekday", "short_weekday", "on_weekday"):
            return _weekday_names(format_spec)[_moment(value).weekday()]
        if format_spec in ("month", "short_month"):
            month = value if isinstance(value, int) else _moment(value).month
            return _month_names(format_spec)[month - 1]
        if format_spec in _LISTS:
            return _joined([self.format_field(item, "") for item in value], format_spec)
        if format_spec == "clause":
            return str(value).rstrip(".")
        if format_spec == "currency":
            return currency_sign(value)
        text = format(value, format_spec)
        if type(value) not in (int, float):
            return text
        return text.translate(dict(zip(b",.", separators(), strict=True)))


def _moment(value: object) -> datetime:
    return datetime.fromisoformat(str(value))


def _date(moment: datetime, form: str) -> str:
    return _date_pattern(form).format(
        hour=f"{moment.hour:02}",
        minute=f"{moment.minute:02}",
        day=moment.day,
        dd=f"{moment.day:02}",
        mm=f"{moment.month:02}",
        month=_month_names("within a date")[moment.month - 1],
        short_month=_month_names("short_month")[moment.month - 1],
        year=moment.year,
    )


def _joined(items: list[str], form: str) -> str:
    if form in ("commas", "sentences") or len(items) < 2:
        return (" " if form == "sentences" else ", ").join(items)
    both, either = _word("list", "{others} and {last}"), _word("list", "{others} or {last}")
    return (both if form == "list" else either).format(others=", ".join(items[:-1]), last=items[-1])
