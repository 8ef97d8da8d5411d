"""When an owner's command ends, from what was typed after --until or --for."""

import re
from datetime import UTC, date, datetime, timedelta, tzinfo

from sunward_core.clock import DAY, local_date
from sunward_core.errors import InputError

_MOMENT = re.compile(
    r"(?:(?P<day>\d{4}-\d\d-\d\d)[T ]+)?(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::[0-5]\d)?"
    r" ?(?P<offset>Z|[+-]\d\d:?\d\d)?"
)
_PART = re.compile(r"(\d{1,6}(?:[.,]\d+)?) *(d(?:ays?)?|h(?:ours?)?|m(?:in(?:ute)?s?)?) *")
_UNIT_S = {"d": 86_400, "h": 3600, "m": 60}


def read_until(text: str, now: datetime, zone: tzinfo) -> datetime:
    """A time of day means the next time that the site's clock shows it."""
    try:
        moments = _moments(text.strip().upper(), now, zone)
    except (ValueError, OverflowError):
        raise InputError(
            f"--until: cannot read {text!r}. Write the site's time, as in 18:00 or "
            f"{local_date(now, zone) + DAY}T06:00."
        ) from None
    if not (ahead := [moment for moment in moments if moment > now]):
        raise InputError(
            f"--until: {text.strip()} is in the past; the site's time is "
            f"{now.astimezone(zone):%Y-%m-%d %H:%M}. Give a later one."
        )
    return min(ahead)


def read_duration(text: str) -> timedelta:
    typed = text.strip().lower()
    seconds = sum(float(n.replace(",", ".")) * _UNIT_S[unit[0]] for n, unit in _PART.findall(typed))
    if _PART.sub("", typed) or seconds < 60:
        raise InputError(
            f"--for: cannot use {text!r}. Give a minute or more, with its unit: 6h, 1h30m or 2d."
        )
    return timedelta(seconds=seconds)


def _moments(text: str, now: datetime, zone: tzinfo) -> list[datetime]:
    """List every moment that the text can mean, in UTC."""
    match = _MOMENT.fullmatch(text)
    if not match or (minutes := 60 * int(match["hour"]) + int(match["minute"])) > 24 * 60:
        raise ValueError(text)
    if match["offset"]:
        zone = datetime.fromisoformat(f"2000-01-01T00:00{match['offset']}").tzinfo or zone
    today = local_date(now, zone)
    moments = []
    for day in [date.fromisoformat(match["day"])] if match["day"] else [today, today + DAY]:
        wall = datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=minutes)
        first, second = (wall.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
        # The clocks show a time twice when they go back. One that they skip is taken late.
        moments += [first, max(first, second)]
    return moments
