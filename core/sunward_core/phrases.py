"""What a plan says to its owner: a code with parameters, and its English.

A parameter whose name ends in _s is a Unix time. Its formats are `clock` ("18:00"), `moment`
("18:00", or "18:00 on Friday" if that is not today), `onday` (nothing, or " on Friday") and `day`
("today", "tomorrow" or "Friday"). The format `phrase` puts in the phrase whose code is the value,
and `Phrase` does so with a capital letter.
"""

from datetime import datetime, tzinfo
from string import Formatter
from typing import Any, NamedTuple

from sunward_core.clock import DAY, from_unix, local_date
from sunward_core.records import Advice, Params, Severity

_CUT = "{cut_start_s:clock}-{cut_end_s:clock}{cut_start_s:onday}"
_KEEP_UNDER = "Keep the load under {sustainable_w:.0f} W to last"

# Each of these follows "because".
_REASONS = {
    "cut": f"power is off {_CUT}",
    "possible_cut": f"power may be off {_CUT}",
    "recent_outages": "recent outages came with little or no warning, so a reserve is kept",
    "outage_risk": "an outage may come without warning, so a reserve is kept",
    "back_early": "power is back early, and may go again",
    "cut_is_late": "the announced cut has not begun yet",
    "reserve": "the reserve for outages is kept",
    "full_charge": "the battery is due a full charge, to balance its cells",
    "export_price": "export pays {export_price:.2f} a kWh, which is more than the grid costs",
    "import_limit": "the grid may give only {most_kw:g} kW, so the battery must help later",
    "paid_to_import": "the price is below zero",
    "dearer_later": "power costs more from {dearer_s:moment}",
    "dull_and_dearer": "{dull_s:day} is dull, and power costs more from {dearer_s:moment}",
    "short_and_dearer": (
        "the sun will not cover the load, and power costs more from {dearer_s:moment}"
    ),
    "kept_for_later": "the charge is worth more later",
    "grid_is_cheaper": "the grid costs less than using the battery",
    "at_floor": "the battery is at its lowest level",
    "at_floor_grid_helps": "the battery is at its lowest level, so the grid helps",
    "at_reserve_grid_helps": "the battery is at the reserve for outages, so the grid helps",
    "sun_covers": "the sun and the battery cover the load",
    "stored_is_cheaper": "stored energy costs less than the grid",
    "stored_in_peak": "stored energy costs less than the grid, most of all in the peak",
    "self_use": "the sun and the battery come first",
    "self_use_no_pv": "the battery comes first",
    "one_price": "the price is the same all day, so nothing is gained by switching",
    "power_off": "the power is off",
    "asked_charge": "you asked to keep the battery full",
    "asked_bypass": "you asked to run on the grid",
    "asked_battery": "you asked to run on the battery",
    "asked_pause": "you asked to leave the inverter on its own settings",
    # The scenario rules.
    "refill": "refilling the battery after the outage",
    "night_is_cheapest": "night power is cheapest, and {sun_kwh:.1f} kWh of sun is expected",
    "night_is_cheapest_no_pv": "night power is cheapest",
    "too_little_to_gain": "too little is gained to make up for the battery's losses",
    "kept_for_morning": "keeping the battery for the morning peak",
    "morning_too_long": "the battery cannot carry the whole morning peak",
    "morning_peak": "the morning peak costs more",
    "evening_peak": "the evening peak costs more",
    "kept_for_evening": "keeping the battery for the evening peak",
    "top_up": "topping up for the evening peak",
    "using_the_rest": "using what is left before the cheap night hours",
    "charged_enough": "the battery has the charge that it needs",
    "kept_above": "the battery is kept above {floor_pct:.0f} %",
}
_SUMMARIES = {
    "charging": (
        "Charging {from_s:clock}-{to_s:clock}{from_s:onday} to {to_pct:.0f} %: {why:phrase}."
    ),
    "no_charging": (
        "No charging from the grid in the next 24 hours: {sun_kwh:.1f} kWh of sun is expected "
        "for {load_kwh:.1f} kWh of load."
    ),
    "no_charging_no_pv": "No charging from the grid in the next 24 hours.",
    "self_use_summary": "Self-use: the grid helps only when the battery is empty.",
    "one_price_summary": "One price all day: the grid helps only when the battery is empty.",
    "override": "{why:Phrase} until {until_s:moment}.",
    "in_outage": "The power is off. The plan below is for when it is back.",
    "SC1": "Enough sun ({sun_kwh:.1f} kWh expected): the battery and the sun carry the day.",
    "SC2": "Little sun ({sun_kwh:.1f} kWh expected): the battery is kept for the peaks.",
    "SC3": "Almost no sun ({sun_kwh:.1f} kWh expected): the battery stays charged as a backup.",
    "SC3_no_pv": "The battery stays charged as a backup.",
}
_VERDICTS = {
    "lasts": "The battery should last: about {soc_pct:.0f}% when power returns.",
    "lasts_with_sun": (
        "The battery should last if the sun shines as expected. With no sun it runs out at about "
        "{empty_s:moment}."
    ),
    "may_not_last": (
        "The battery may not last: on a bad day it runs out at about {empty_s:moment}. "
        f"{_KEEP_UNDER}."
    ),
    "runs_out": (
        f"The battery runs out at about {{empty_s:moment}} at the usual load. {_KEEP_UNDER}."
    ),
    "runs_out_now": (
        f"The battery runs out at about {{empty_s:moment}} at this load. {_KEEP_UNDER}."
    ),
    "little_to_spare": f"The battery may just last, but not if power is back late. {_KEEP_UNDER}.",
    "no_load": "The home draws no power, so it is not known whether the battery lasts.",
    "empty": "The battery is empty.",
    "overload": (
        "A load of {load_w:.0f} W, as is expected then, is more than the battery can give. "
        "Keep the load under {sustainable_w:.0f} W."
    ),
    "end_not_told": (
        "The schedule ends at {until_s:moment}, so the cut may go on. The battery should last "
        "until then."
    ),
    "beyond_plan": "No plan reaches the end of this cut yet.",
}
_ADVICE = {
    "outage": "The grid is down. The battery lasts about {hours_left:.1f} h at this load.",
    "outage_long": "The grid is down. The battery lasts over 24 h at this load.",
    "outage_with_sun": (
        "The grid is down. If the sun helps as expected, the battery lasts about "
        "{hours_left:.1f} h at this load. With no sun it lasts {sunless_hours_left:.1f} h."
    ),
    "outage_long_with_sun": (
        "The grid is down. If the sun helps as expected, the battery lasts over 24 h at this load. "
        "With no sun it lasts {sunless_hours_left:.1f} h."
    ),
    "outage_empty": "The grid is down, and the battery is empty.",
    "outage_no_load": (
        "The grid is down, and the home draws no power. Check that the inverter's output is on. "
        "At the usual load the battery would last about {hours_left:.1f} h."
    ),
    "outage_overload": (
        "The grid is down, and the load is more than the battery can give. "
        "Keep it under {most_w:.0f} W, or the inverter may switch off."
    ),
    "last_until_back": f"{_KEEP_UNDER} until power is due back at {{until_s:moment}}.",
    "last_until_sunrise": f"{_KEEP_UNDER} until sunrise at {{until_s:moment}}.",
    "last_for_hours": f"{_KEEP_UNDER} {{hours_to_go:.0f}} h.",
    "shed_all": "Switch off all but the essential circuits.",
    "shed": "Keep these off: {circuits}.",
    "shed_too_little": "Keep these off: {circuits}. That is not enough, so switch off more.",
    "runs_out_in_cut": (
        "At the usual load the battery runs out in the cut, at about {empty_s:moment}. Use less."
    ),
    "overload_in_cut": (
        "A load of {load_w:.0f} W, as is usual in the hours of the cut, is more than the battery "
        "can give. Keep it under {sustainable_w:.0f} W."
    ),
    "over_import_limit": (
        "The battery cannot hold the grid's limit of {most_kw:g} kW from {from_s:moment}. Use less."
    ),
    "reserve_for_outages": (
        "Outages have lately come with little or no warning, so more charge is kept at every hour. "
        "The reserve falls again after calm weeks."
    ),
    "day_not_told": (
        "The outage schedule ends at {until_s:moment}. Later cuts are not known, so they are "
        "guessed from the last days."
    ),
    "panels_covered": "The panels have given almost nothing lately. Snow may cover them.",
    "load_as_planned": "The day is going as planned: no need to change your use.",
    "load_to_spare": "There is about {kwh:.1f} kWh to spare: use it before {until_s:clock}.",
    "load_short": "Energy is short: put off about {kwh:.1f} kWh until after {until_s:clock}.",
}
ENGLISH = _REASONS | _SUMMARIES | _VERDICTS | _ADVICE


class Phrase(NamedTuple):
    code: str
    params: Params

    def english(self, now: datetime, zone: tzinfo) -> str:
        return _Wording(self.params, now, zone).vformat(ENGLISH[self.code], (), self.params)


def phrase(code: str, **params: float | str) -> Phrase:
    return Phrase(code, params)


def advice(
    kind: str, said: Phrase, now: datetime, zone: tzinfo, severity: Severity = "info"
) -> Advice:
    values = {name: float(value) for name, value in said.params.items()}
    return Advice(kind, said.english(now, zone), severity, values, said.code)


class _Wording(Formatter):
    def __init__(self, params: Params, now: datetime, zone: tzinfo) -> None:
        self._params, self._now, self._zone = params, now, zone

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in ("phrase", "Phrase"):
            text = self.vformat(ENGLISH[value], (), self._params)
            return text if format_spec == "phrase" else text[:1].upper() + text[1:]
        if format_spec not in ("clock", "moment", "onday", "day"):
            return format(value, format_spec)
        moment, today = from_unix(value).astimezone(self._zone), local_date(self._now, self._zone)
        on_day = "" if moment.date() == today else f" on {moment:%A}"
        return {
            "clock": f"{moment:%H:%M}",
            "moment": f"{moment:%H:%M}{on_day}",
            "onday": on_day,
            "day": {today: "today", today + DAY: "tomorrow"}.get(moment.date(), f"{moment:%A}"),
        }[format_spec]
