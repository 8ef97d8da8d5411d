"""What a plan says to its owner: a short code with parameters, and the template that words it.

A parameter whose name ends in _s is a Unix time. A template names it without that ending:

| In a template | Is worded from | In English |
|---|---|---|
| `{until}` | `until_s` | 18:00; or 18:00 on Friday, if that is not today |
| `{until_clock:time}` | `until_s` | 18:00 |
| `{dull_day}` | `dull_s` | today; tomorrow; on Friday |
| `{period}` | `from_s` and `to_s`, or `cut_start_s` and `cut_end_s` | 18:00-22:00 on Friday |
| `{why}` | `why`, the code of a reason | that reason |
"""

from datetime import datetime, tzinfo
from string import Formatter
from typing import NamedTuple

from sunward_core import i18n
from sunward_core.clock import from_unix
from sunward_core.i18n import Text, mark, speaking, tr
from sunward_core.records import Advice, Params, Severity

# Each of these stands alone, or after a colon.
_REASONS = {
    "cut": mark("power is off {period}"),
    "possible_cut": mark("power may be off {period}"),
    "recent_outages": mark("recent outages came with little or no warning, so a reserve is kept"),
    "outage_risk": mark("an outage may come without warning, so a reserve is kept"),
    "back_early": mark("power is back early, and may go again"),
    "cut_is_late": mark("the announced outage has not begun yet"),
    "reserve": mark("the reserve for outages is kept"),
    "full_charge": mark("the battery is due a full charge, to balance its cells"),
    "export_price": mark("export pays {export_price:.2f} a kWh, which is more than the grid costs"),
    "import_limit": mark("the grid may give only {most_kw:g} kW, so the battery must help later"),
    "paid_to_import": mark("the price is below zero"),
    "dearer_later": mark("power costs more from {dearer}"),
    "dull_and_dearer": mark(
        "little sun is expected {dull_day}, and power costs more from {dearer}"
    ),
    "short_and_dearer": mark("the sun will not cover the load, and power costs more from {dearer}"),
    "kept_for_later": mark("the charge is worth more later"),
    "grid_is_cheaper": mark("the grid costs less than using the battery"),
    "at_floor": mark("the battery is at its lowest level"),
    "at_floor_grid_helps": mark("the battery is at its lowest level, so the grid helps"),
    "at_reserve_grid_helps": mark("the battery is at the reserve for outages, so the grid helps"),
    "sun_covers": mark("the sun and the battery cover the load"),
    "stored_is_cheaper": mark("stored energy costs less than the grid"),
    "stored_in_peak": mark("stored energy costs less than the grid, most of all in the peak"),
    "self_use": mark("the sun and the battery come first"),
    "self_use_no_pv": mark("the battery comes first"),
    "one_price": mark("the price is the same all day, so nothing is gained by switching"),
    "power_off": mark("the power is off"),
    "asked_charge": mark("you asked to keep the battery full"),
    "asked_bypass": mark("you asked to run on the grid"),
    "asked_battery": mark("you asked to run on the battery"),
    "asked_pause": mark("you asked to leave the inverter on its own settings"),
    # The scenario rules.
    "refill": mark("refilling the battery after the outage"),
    "night_is_cheapest": mark("night power is cheapest, and {sun_kwh:.1f} kWh of sun is expected"),
    "night_is_cheapest_no_pv": mark("night power is cheapest"),
    "too_little_to_gain": mark("too little is gained to make up for the battery's losses"),
    "kept_for_morning": mark("keeping the battery for the morning peak"),
    "morning_too_long": mark("the battery cannot carry the whole morning peak"),
    "morning_peak": mark("the morning peak costs more"),
    "evening_peak": mark("the evening peak costs more"),
    "kept_for_evening": mark("keeping the battery for the evening peak"),
    "top_up": mark("topping up for the evening peak"),
    "using_the_rest": mark("using what is left before the cheap night hours"),
    "charged_enough": mark("the battery has the charge that it needs"),
    "kept_above": mark("the battery is kept above {floor_pct:.0f} %"),
}
_SUMMARIES = {
    "charging": mark("Charging {period} to {to_pct:.0f} %: {why}."),
    "no_charging": mark(
        "No charging from the grid in the next 24 hours: {sun_kwh:.1f} kWh of sun is expected for "
        "{load_kwh:.1f} kWh of load."
    ),
    "no_charging_no_pv": mark("No charging from the grid in the next 24 hours."),
    "self_use_summary": mark("Self-use: the grid helps only when the battery is empty."),
    "one_price_summary": mark("One price all day: the grid helps only when the battery is empty."),
    "override": mark("An override is on until {until}: {why}."),
    "in_outage": mark("The power is off. The plan below is for when it is back."),
    "SC1": mark("Enough sun ({sun_kwh:.1f} kWh expected): the battery and the sun carry the day."),
    "SC2": mark("Little sun ({sun_kwh:.1f} kWh expected): the battery is kept for the peaks."),
    "SC3": mark(
        "Almost no sun ({sun_kwh:.1f} kWh expected): the battery stays charged as a backup."
    ),
    "SC3_no_pv": mark("The battery stays charged as a backup."),
}
_VERDICTS = {
    "lasts": mark("The battery should last: about {soc_pct:.0f}% when power returns."),
    "lasts_with_sun": mark(
        "The battery should last if the sun shines as expected. With no sun it runs out at about "
        "{empty}."
    ),
    "may_not_last": mark(
        "The battery may not last: on a bad day it runs out at about {empty}. Keep the load under "
        "{sustainable_w:.0f} W to last."
    ),
    "runs_out": mark(
        "The battery runs out at about {empty} at the usual load. Keep the load under "
        "{sustainable_w:.0f} W to last."
    ),
    "runs_out_now": mark(
        "The battery runs out at about {empty} at this load. Keep the load under "
        "{sustainable_w:.0f} W to last."
    ),
    "little_to_spare": mark(
        "The battery may just last, but not if power is back late. Keep the load under "
        "{sustainable_w:.0f} W to last."
    ),
    "no_load": mark("The home draws no power, so it is not known whether the battery lasts."),
    "empty": mark("The battery is empty."),
    "overload": mark(
        "A load of {load_w:.0f} W, as is expected then, is more than the battery can give. Keep "
        "the load under {sustainable_w:.0f} W."
    ),
    "end_not_told": mark(
        "The schedule ends at {until}, so the outage may go on. The battery should last until then."
    ),
    "beyond_plan": mark("No plan reaches the end of this outage yet."),
}
_ADVICE = {
    "outage": mark("The grid is down. The battery lasts about {hours_left:.1f} h at this load."),
    "outage_long": mark("The grid is down. The battery lasts over 24 h at this load."),
    "outage_with_sun": mark(
        "The grid is down. If the sun helps as expected, the battery lasts about {hours_left:.1f} "
        "h at this load. With no sun it lasts {sunless_hours_left:.1f} h."
    ),
    "outage_long_with_sun": mark(
        "The grid is down. If the sun helps as expected, the battery lasts over 24 h at this load. "
        "With no sun it lasts {sunless_hours_left:.1f} h."
    ),
    "outage_empty": mark("The grid is down, and the battery is empty."),
    "may_switch_off": mark("The inverter may switch the home off at any moment."),
    "outage_no_load": mark(
        "The grid is down, and the home draws no power. Check that the inverter's output is on. At "
        "the usual load the battery would last about {hours_left:.1f} h."
    ),
    "outage_overload": mark(
        "The grid is down, and the load is more than the battery can give. Keep it under "
        "{most_w:.0f} W, or the inverter may switch off."
    ),
    "last_until_back": mark(
        "Keep the load under {sustainable_w:.0f} W to last until power is due back at {until}."
    ),
    "last_until_sunrise": mark(
        "Keep the load under {sustainable_w:.0f} W to last until sunrise at {until}."
    ),
    "last_for_hours": mark(
        "Keep the load under {sustainable_w:.0f} W to last {hours_to_go:.0f} h."
    ),
    "shed_all": mark("Switch off all but the essential circuits."),
    "shed": mark("Keep these off: {circuits}."),
    "shed_too_little": mark("Keep these off: {circuits}. That is not enough, so switch off more."),
    "runs_out_in_cut": mark(
        "At the usual load the battery runs out in the outage, at about {empty}. Use less."
    ),
    "overload_in_cut": mark(
        "A load of {load_w:.0f} W, as is usual in the hours of the outage, is more than the "
        "battery can give. Keep it under {sustainable_w:.0f} W."
    ),
    "over_import_limit": mark(
        "The battery cannot hold the grid's limit of {most_kw:g} kW from {from}. Use less."
    ),
    "reserve_for_outages": mark(
        "Outages have lately come with little or no warning, so more charge is kept at every hour. "
        "The reserve falls again after calm weeks."
    ),
    "day_not_told": mark(
        "The outage schedule ends at {until}. Later outages are not known, so they are guessed "
        "from the last days."
    ),
    "panels_covered": mark("The panels have given almost nothing lately. Snow may cover them."),
    "load_as_planned": mark("The day is going as planned: no need to change your use."),
    "load_to_spare": mark(
        "There is about {kwh:.1f} kWh to spare: use it before {until_clock:time}."
    ),
    "load_short": mark(
        "Energy is short: put off about {kwh:.1f} kWh until after {until_clock:time}."
    ),
}
ENGLISH = _REASONS | _SUMMARIES | _VERDICTS | _ADVICE

# The summary "override" has a sentence of its own for each of these values of `why`.
_OVERRIDES = {
    "asked_charge": mark("You asked to keep the battery full until {until}."),
    "asked_bypass": mark("You asked to run on the grid until {until}."),
    "asked_battery": mark("You asked to run on the battery until {until}."),
    "asked_pause": mark("You asked to leave the inverter on its own settings until {until}."),
}
_TIMES = ("dearer", "empty", "from", "until")


class Phrase(NamedTuple):
    code: str
    params: Params

    def worded(self, now: datetime, zone: tzinfo) -> Text:
        """Word it in the present language. An unknown code or a missing parameter is a KeyError."""
        template = ENGLISH[self.code]
        if self.code == "override":
            template = _OVERRIDES.get(str(self.params["why"]), template)
        names = [name for _, name, _, _ in Formatter().parse(template) if name]
        return tr(template, **{name: self._parameter(name, now, zone) for name in names})

    def english(self, now: datetime, zone: tzinfo) -> str:
        with speaking(i18n.ENGLISH):
            return str(self.worded(now, zone))

    def _parameter(self, name: str, now: datetime, zone: tzinfo) -> object:
        def local(stem: str) -> datetime:
            return from_unix(float(self.params[f"{stem}_s"])).astimezone(zone)

        if name in _TIMES:
            return _moment(local(name), now)
        if name == "until_clock":
            return local("until")
        if name == "dull_day":
            return _day(local("dull"), now)
        if name == "period":
            start, end = ("from", "to") if self.code == "charging" else ("cut_start", "cut_end")
            return _period(local(start), local(end), now)
        if name == "why":
            if (code := str(self.params["why"])) not in _REASONS:
                raise KeyError(code)
            return Phrase(code, self.params).worded(now, zone)
        return self.params[name]


def phrase(code: str, **params: float | str) -> Phrase:
    return Phrase(code, params)


def advice(
    kind: str, said: Phrase, now: datetime, zone: tzinfo, severity: Severity = "info"
) -> Advice:
    values = {name: float(value) for name, value in said.params.items()}
    return Advice(kind, said.english(now, zone), severity, values, said.code)


def _days_ahead(local: datetime, now: datetime) -> int:
    return (local.date() - now.astimezone(local.tzinfo).date()).days


def _moment(local: datetime, now: datetime) -> Text:
    if _days_ahead(local, now) == 0:
        return tr("{moment:time}", moment=local)
    return tr("{moment:time} {moment:on_weekday}", moment=local)


def _period(start: datetime, end: datetime, now: datetime) -> Text:
    if _days_ahead(start, now) == 0:
        return tr("{start:time}-{end:time}", start=start, end=end)
    return tr("{start:time}-{end:time} {start:on_weekday}", start=start, end=end)


def _day(local: datetime, now: datetime) -> Text:
    near = {0: tr("today"), 1: tr("tomorrow")}
    return near.get(_days_ahead(local, now)) or tr("{day:on_weekday}", day=local)
