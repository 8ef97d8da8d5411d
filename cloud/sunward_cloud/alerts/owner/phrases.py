"""The English of the messages for owners.

A parameter whose name ends in _s is a Unix time. Its formats are `clock` ("18:00"), `moment`
("18:00", or "18:00 on Friday" if that is not today) and `day` ("today, 11 June"). The format
`length` words a number of minutes ("2 h 5 min"). A code that is not here is one of a plan's.
"""

from datetime import tzinfo
from string import Formatter
from typing import Any

from sunward_cloud.alerts.owner.records import Said
from sunward_core.clock import DAY, from_unix, wall_time
from sunward_core.phrases import Phrase

_TITLES = {
    "title_off": "The power is off",
    "title_off_again": "The power is off again",
    "title_still_off": "The power is still off",
    "title_back": "The power is back",
    "title_short_in_cut": "The battery will not last until the power is back",
    "title_short_before_cut": "The battery will not last through the cut at {start_s:moment}",
    "title_schedule": "Power cuts for {day_s:day}",
    "title_schedule_changed": "The schedule has changed for {day_s:day}",
}
_POWER = {
    "off_since": "The power went off at {start_s:moment}.",
    "off_found": "The power has been off since {start_s:moment} or earlier.",
    "off_unsteady": (
        "The grid is not steady. You will be told when the power has stayed on for "
        "{steady_minutes:length}."
    ),
    "due_back": "It is due back at {end_s:moment}.",
    "due_back_if_cut": "The schedule allows a cut until {end_s:moment}.",
    "due_back_may_extend": "The schedule allows the cut to go on until {end_s:moment}.",
    "due_back_schedule_ends": "The schedule ends then, so the cut may go on.",
    "was_due_back": "It was due back at {end_s:moment}. Nobody has announced a new time.",
    "not_announced": "Nobody has said when it will be back.",
    "no_schedule": "Sunward has no schedule for this time, and does not know when it will be back.",
    "check_breaker": "If your neighbours have power, check your main breaker.",
    "back_after": (
        "The power came back at {end_s:moment}. It was off for {off_minutes:length}, from "
        "{start_s:moment}."
    ),
    "back_after_several": (
        "The power came back at {end_s:moment}. It went off {count:.0f} times from "
        "{start_s:moment}, for {off_minutes:length} in all."
    ),
    "back_at": "The power came back at {end_s:moment}.",
    "back_in_gap": "The power came back between {gap_from_s:moment} and {end_s:moment}.",
    "back_found": "The power came back at {end_s:moment} or earlier.",
    "length_unknown": "Some readings are missing, so it is not known how long it was off.",
    "next_cut": "The next cut is from {start_s:moment} to {end_s:moment}.",
    "next_possible_cut": "The power may be off again from {start_s:moment} to {end_s:moment}.",
    "cut_not_over": "The announced cut lasts until {end_s:moment}, so the power may go off again.",
}
_BATTERY = {
    "charge": "The battery is at {soc_pct:.0f} %.",
    "charge_unknown": "The battery's charge is not known.",
    "left": "It lasts about {left_minutes:length} at this load.",
    "left_long": "It lasts over 24 h at this load.",
    "left_needs_sun": "That counts on the sun.",
    "left_may_need_sun": "That may count on the sun.",
    "left_without_sun": "With no sun it lasts about {left_minutes:length}.",
    "left_nothing": "It is empty.",
    "left_no_load": "The home draws no power. Check that the inverter's output is on.",
    "left_overload": (
        "The load is more than it can give. Keep the load under {most_w:.0f} W, or the inverter "
        "may switch off."
    ),
    "left_unknown": "It is not known how long it will last.",
    "short_in_cut": (
        "At this load the battery runs out at about {empty_s:moment}, and the power is due back at "
        "{end_s:moment}."
    ),
    "keep_under": "Keep the load under {sustainable_w:.0f} W to last until then.",
    "switch_off": "Switch off what can wait.",
    "cut_ahead": "The power will be off from {start_s:moment} to {end_s:moment}.",
    "only_advice": "Sunward does not control the inverter here, and assumes that its plan is used.",
}
_SCHEDULE = {
    "cut_line": "The power is off from {start_s:clock} to {end_s:clock}.",
    "possible_cut_line": "The power may be off from {start_s:clock} to {end_s:clock}.",
    "long_cut_line": "The power is off from {start_s:moment} to {end_s:moment}.",
    "long_possible_cut_line": "The power may be off from {start_s:moment} to {end_s:moment}.",
    "no_cuts": "No cut is announced for that day.",
    "no_more_cuts": "No more cuts are announced for today.",
    "schedule_ends": "The schedule says nothing of the time after {until_s:clock}.",
    "no_verdicts": "It is not known whether the battery will last.",
}
ENGLISH = _TITLES | _POWER | _BATTERY | _SCHEDULE


def say(code: str, now_s: int, zone: tzinfo, **params: float) -> Said:
    return Said(code, dict(params), _Wording(now_s, zone).vformat(ENGLISH[code], (), params))


def english(said: Said, now_s: int, zone: tzinfo) -> str:
    """As it reads at `now_s`. A plan's codes and parameters come off the wire, and may not fit."""
    try:
        if said.code in ENGLISH:
            return _Wording(now_s, zone).vformat(ENGLISH[said.code], (), said.params)
        return Phrase(said.code, said.params).english(from_unix(now_s), zone)
    except (LookupError, ValueError, TypeError, OverflowError, OSError, RecursionError):
        return said.text


class _Wording(Formatter):
    def __init__(self, now_s: int, zone: tzinfo) -> None:
        self._today, self._zone = wall_time(now_s, zone).date(), zone

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "length":
            return _length(value)
        if format_spec not in ("clock", "moment", "day"):
            return format(value, format_spec)
        moment = wall_time(value, self._zone)
        ahead, date = moment.date() - self._today, f"{moment.day} {moment:%B}"
        if format_spec == "day":
            name = {0: "today", 1: "tomorrow"}.get(ahead.days, f"{moment:%A}")
            return f"{name}, {date}"
        if format_spec == "clock" or not ahead:
            return f"{moment:%H:%M}"
        return f"{moment:%H:%M} on {f'{moment:%A}' if abs(ahead) <= 3 * DAY else date}"


def _length(minutes: float) -> str:
    hours, rest = divmod(max(1, round(minutes)), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (rest, "min")) if count)
