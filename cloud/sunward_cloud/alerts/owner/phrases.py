"""These templates word the messages for owners. A code that is not here is one of a plan's.

The codes and their parameters are stored. A template names a parameter without its unit:

| In a template | Is worded from | In English |
|---|---|---|
| `{end}` | `end_s`, a Unix time | 18:00; or 18:00 on Friday, if that is not today |
| `{end_clock:time}` | `end_s` | 18:00 |
| `{day}` | `day_s` | today, 11 June |
| `{left}` | `left_minutes` | 2 h 5 min |
"""

from datetime import date, datetime, tzinfo

from sunward_cloud.alerts.owner.records import Said
from sunward_core.clock import from_unix, wall_time
from sunward_core.i18n import ENGLISH, Text, mark, speaking, tr, tr_count
from sunward_core.phrases import Phrase
from sunward_core.records import Params

_WEEKDAY_REACH_DAYS = 3  # further from today, a weekday could be the last one or the next

_TITLES = {
    "title_off": mark("The power is off"),
    "title_off_again": mark("The power is off again"),
    "title_still_off": mark("The power is still off"),
    "title_back": mark("The power is back"),
    "title_short_in_cut": mark("The battery will not last until the power is back"),
    "title_short_before_cut": mark("The battery will not last through the outage at {start}"),
    "title_schedule": mark("Outages for {day}"),
    "title_schedule_changed": mark("The schedule has changed for {day}"),
}
_POWER = {
    "off_since": mark("The power went off at {start}."),
    "off_found": mark("The power has been off since {start} or earlier."),
    "off_unsteady": mark(
        "The grid is not steady. You will be told when the power has stayed on for {steady}."
    ),
    "due_back": mark("It is due back at {end}."),
    "due_back_if_cut": mark("The schedule allows an outage until {end}."),
    "due_back_may_extend": mark("The schedule allows the outage to go on until {end}."),
    "due_back_schedule_ends": mark("The schedule ends then, so the outage may go on."),
    "was_due_back": mark("It was due back at {end}. Nobody has announced a new time."),
    "not_announced": mark("Nobody has said when it will be back."),
    "no_schedule": mark(
        "Sunward has no schedule for this time, and does not know when it will be back."
    ),
    "check_breaker": mark("If your neighbours have power, check your main breaker."),
    "back_after": mark("The power came back at {end}. It was off for {off}, from {start}."),
    "back_at": mark("The power came back at {end}."),
    "back_in_gap": mark("The power came back between {gap_from} and {end}."),
    "back_found": mark("The power came back at {end} or earlier."),
    "length_unknown": mark("Some readings are missing, so it is not known how long it was off."),
    "next_cut": mark("The next outage is from {start} to {end}."),
    "next_possible_cut": mark("The power may be off again from {start} to {end}."),
    "cut_not_over": mark("The announced outage lasts until {end}, so the power may go off again."),
}
_BATTERY = {
    "charge": mark("The battery is at {soc_pct:.0f} %."),
    "charge_unknown": mark("The battery's charge is not known."),
    "left": mark("It lasts about {left} at this load."),
    "left_long": mark("It lasts over 24 h at this load."),
    "left_needs_sun": mark("That counts on the sun."),
    "left_may_need_sun": mark("That may count on the sun."),
    "left_without_sun": mark("With no sun it lasts about {left}."),
    "left_nothing": mark("It is empty."),
    "left_no_load": mark("The home draws no power. Check that the inverter's output is on."),
    "left_overload": mark(
        "The load is more than it can give. Keep the load under {most_w:.0f} W, or the inverter "
        "may switch off."
    ),
    "left_unknown": mark("It is not known how long it will last."),
    "short_in_cut": mark(
        "At this load the battery runs out at about {empty}, and the power is due back at {end}."
    ),
    "keep_under": mark("Keep the load under {sustainable_w:.0f} W to last until then."),
    "switch_off": mark("Switch off what can wait."),
    "cut_ahead": mark("The power will be off from {start} to {end}."),
    "only_advice": mark(
        "Sunward does not control the inverter here, and assumes that its plan is used."
    ),
}
_SCHEDULE = {
    "cut_line": mark("The power is off from {start_clock:time} to {end_clock:time}."),
    "possible_cut_line": mark("The power may be off from {start_clock:time} to {end_clock:time}."),
    "long_cut_line": mark("The power is off from {start} to {end}."),
    "long_possible_cut_line": mark("The power may be off from {start} to {end}."),
    "no_cuts": mark("No outage is announced for that day."),
    "no_more_cuts": mark("No more outages are announced for today."),
    "schedule_ends": mark("The schedule says nothing of the time after {until_clock:time}."),
    "no_verdicts": mark("It is not known whether the battery will last."),
}
TEMPLATES = _TITLES | _POWER | _BATTERY | _SCHEDULE
_SEVERAL = "back_after_several"  # has plural forms, so it is in no table


def say(code: str, now_s: int, zone: tzinfo, **params: float) -> Said:
    with speaking(ENGLISH):
        return Said(code, dict(params), str(_filled(code, dict(params), now_s, zone)))


def worded(said: Said, now_s: int, zone: tzinfo) -> str:
    """Word it in the present language, as it reads at `now_s`.

    A plan's codes and parameters come off the wire. If they do not fit, its English is given.
    """
    try:
        if said.code in TEMPLATES or said.code == _SEVERAL:
            return _filled(said.code, said.params, now_s, zone)
        return Phrase(said.code, said.params).worded(from_unix(now_s), zone)
    except (LookupError, ValueError, TypeError, OverflowError, OSError):
        return said.text


def _filled(code: str, params: Params, now_s: int, zone: tzinfo) -> Text:
    today = wall_time(now_s, zone).date()
    values: dict[str, object] = {}
    for name, value in params.items():
        stem, _, unit = name.rpartition("_")
        if unit == "s":
            local = wall_time(int(value), zone)
            values[stem] = _day(local, today) if stem == "day" else _moment(local, today)
            values[f"{stem}_clock"] = local
        elif unit == "minutes":
            values[stem] = _length(float(value))
        elif name != "count":
            values[name] = value
    if code != _SEVERAL:
        return tr(TEMPLATES[code], **values)
    return tr_count(
        "The power came back at {end}. It went off {count} time from {start}, for {off} in all.",
        "The power came back at {end}. It went off {count} times from {start}, for {off} in all.",
        int(params["count"]),
        **values,
    )


def _moment(local: datetime, today: date) -> Text:
    days_away = abs((local.date() - today).days)
    if days_away == 0:
        return tr("{moment:time}", moment=local)
    if days_away <= _WEEKDAY_REACH_DAYS:
        return tr("{moment:time} {moment:on_weekday}", moment=local)
    return tr("{moment:time} on {moment:date}", moment=local)


def _day(local: datetime, today: date) -> Text:
    near = {0: tr("today, {day:date}", day=local), 1: tr("tomorrow, {day:date}", day=local)}
    return near.get((local.date() - today).days) or tr("{day:date}", day=local)


def _length(length_minutes: float) -> Text:
    hours, minutes = divmod(max(1, round(length_minutes)), 60)
    if hours and minutes:
        return tr("{hours} h {minutes} min", hours=hours, minutes=minutes)
    return tr("{hours} h", hours=hours) if hours else tr("{minutes} min", minutes=minutes)
