"""Small tables to vary, and short ways to read them."""

import io
import math
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from sunward_core.errors import InputError
from sunward_core.table import Field, TableOptions, read_table, time_series

KYIV = ZoneInfo("Europe/Kyiv")
LOAD = Field("load", "kW", ("споживання", "consumption"), plausible=(0.05, 25))


def moments(start, count, minutes=60, zone=KYIV):
    """Evenly spaced instants, as the zone's clocks show them."""
    first = datetime.fromisoformat(start).replace(tzinfo=zone).astimezone(UTC)
    return [(first + i * timedelta(minutes=minutes)).astimezone(zone) for i in range(count)]


def wall(moment):
    return f"{moment:%Y-%m-%d %H:%M:%S}"


def loads(count):
    return [round(0.9 + 0.7 * math.sin(i), 3) for i in range(count)]


def lines(header, *columns, separator=","):
    return [header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))]


def table(content, **options):
    if isinstance(content, list):
        content = "\n".join(content)
    data = content.encode() if isinstance(content, str) else content
    return read_table(data, TableOptions(**options), name="home.csv", fields=[LOAD])


def series(content, fields=(LOAD,), **options):
    return time_series(table(content, **options), fields, KYIV)


def assert_holds(read, times, values, name="load"):
    assert read.times_s.tolist() == [moment.timestamp() for moment in times]
    assert read.values[name].tolist() == pytest.approx(values, nan_ok=True)


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()
