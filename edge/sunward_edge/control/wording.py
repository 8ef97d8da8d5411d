"""Times in a plan's explanations."""

from datetime import datetime, tzinfo

from sunward_core.clock import DAY, local_date


def day_name(moment: datetime, now: datetime, zone: tzinfo) -> str:
    day, today = local_date(moment, zone), local_date(now, zone)
    return {today: "today", today + DAY: "tomorrow"}.get(day, f"{day:%A}")


def when(moment: datetime, now: datetime, zone: tzinfo) -> str:
    """The time alone means its next occurrence; a later one gets its day."""
    text = f"{moment.astimezone(zone):%H:%M}"
    return text if moment - now < DAY else f"{text} {day_name(moment, now, zone)}"


def between(start: datetime, end: datetime, zone: tzinfo) -> str:
    return f"{start.astimezone(zone):%H:%M}-{end.astimezone(zone):%H:%M}"
