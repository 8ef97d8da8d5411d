"""Phrases and plots that the studies' views share."""

from calendar import month_abbr
from collections.abc import Sequence
from typing import Any

from sunward_core.weather import Weather

MONTHS = list(month_abbr)[1:]


def place(weather: Weather) -> str:
    north, east = weather.latitude, weather.longitude
    return f"{abs(north):.2f}°{'NS'[north < 0]} {abs(east):.2f}°{'EW'[east < 0]}"


def about(weather: Weather) -> dict[str, object]:
    return {
        "format": weather.format,
        "latitude": weather.latitude,
        "longitude": weather.longitude,
        "days": round(weather.ghi.size * weather.step_s / 86_400),
    }


def weather_notes(weather: Weather) -> list[str]:
    notes = [
        f"The weather: {note[0].lower()}{note[1:]}" if note[:2] == "It" else note
        for note in weather.notes
    ]
    if not weather.is_whole_year:
        notes.append(
            f"The weather covers {about(weather)['days']} days, and the figures only those."
        )
    return notes


def axes(x: str, y: str, height: int = 340) -> dict[str, object]:
    return {"height": height, "xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}}}


def dot(x: float, y: float, name: str) -> dict[str, Any]:
    return {"x": [x], "y": [y], "name": name, "mode": "markers", "marker": {"size": 12}}


def month_span(months: Sequence[int]) -> str:
    """Of consecutive months, from 1."""
    return " to ".join(dict.fromkeys([MONTHS[months[0] - 1], MONTHS[months[-1] - 1]]))
