"""The studies' views share these texts and parts of plots."""

from collections.abc import Sequence
from typing import Any

from sunward_core.i18n import tr, tr_count
from sunward_core.weather import Weather


def place(weather: Weather) -> str:
    north, east = weather.latitude, weather.longitude
    latitude = tr("{deg:.2f}°S", deg=-north) if north < 0 else tr("{deg:.2f}°N", deg=abs(north))
    longitude = tr("{deg:.2f}°W", deg=-east) if east < 0 else tr("{deg:.2f}°E", deg=abs(east))
    return f"{latitude} {longitude}"


def about(weather: Weather) -> dict[str, object]:
    return {
        "format": weather.format,
        "latitude": weather.latitude,
        "longitude": weather.longitude,
        "days": _days(weather),
    }


def weather_notes(weather: Weather) -> list[str]:
    notes: list[str] = [tr("Weather: {note}", note=note) for note in weather.notes]
    if not weather.is_whole_year:
        notes.append(
            tr_count(
                "The weather covers {count} day, and the figures are only for that time.",
                "The weather covers {count} days, and the figures are only for that time.",
                _days(weather),
            )
        )
    return notes


def plain(texts: Sequence[str]) -> list[str]:
    """Give ordinary strings for JSON, as not every encoder takes a `Text`."""
    return [str(text) for text in texts]


def axes(x: str, y: str, height: int = 340) -> dict[str, object]:
    return {"height": height, "xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}}}


def dot(x: float, y: float, name: str) -> dict[str, Any]:
    return {"x": [x], "y": [y], "name": name, "mode": "markers", "marker": {"size": 12}}


def month_name(month: int) -> str:
    return tr("{month:short_month}", month=month)


def month_span(months: Sequence[int]) -> str:
    """Name a run of consecutive months. January is 1."""
    first, last = months[0], months[-1]
    if first == last:
        return month_name(first)
    return tr("{first:short_month} to {last:short_month}", first=first, last=last)


def degrees(angle_deg: float) -> str:
    return tr("{deg:g}°", deg=angle_deg)


def _days(weather: Weather) -> int:
    return round(weather.ghi.size * weather.step_s / 86_400)
