"""In an outage, an alarm tells the owner how long the battery lasts and what to do."""

from datetime import datetime, tzinfo

from sunward_core.clock import to_unix
from sunward_core.i18n import sentences
from sunward_core.phrases import Phrase
from sunward_core.records import Advice, Params
from sunward_edge.control.outage import OutageBudget, Runtime

_SURE_HOURS = 24
_SUN_MATTERS = 1.1  # times the hours with no sun


def outage_alarm(
    budget: OutageBudget, shedding: Phrase | None, now: datetime, zone: tzinfo
) -> Advice:
    runtime, code = budget.runtime, _code(budget.runtime)
    values = {
        "sustainable_w": float(round(budget.sustainable_w)),
        "hours_left": round(runtime.hours, 1),
        "essential_hours_left": round(runtime.essential_hours, 1),
        "hours_to_go": round(budget.hours_to_go, 1),
    }
    if code.endswith("with_sun"):
        values["sunless_hours_left"] = round(runtime.sunless_hours, 1)
    if code == "outage_overload":
        values["most_w"] = float(round(runtime.most_w))
    goal = "last_for_hours"
    if budget.until:
        values["until_s"] = to_unix(budget.until)
        goal = "last_until_back" if budget.announced else "last_until_sunrise"
    params: Params = dict(values)
    phrases = [Phrase(code, params)]
    if not runtime.is_empty:
        phrases += [Phrase(goal, params), *filter(None, [shedding])]
    elif not runtime.has_no_load:
        phrases.append(Phrase("may_switch_off", {}))
    text = sentences(each.worded(now, zone) for each in phrases)
    return Advice("outage", text, "alarm", values, code)


def _code(runtime: Runtime) -> str:
    if runtime.is_empty:
        return "outage_empty"
    if runtime.has_no_load:
        return "outage_no_load"
    if runtime.load_w > runtime.most_w:
        return "outage_overload"
    code = "outage" if runtime.hours < _SURE_HOURS else "outage_long"
    rests_on_sun = _SUN_MATTERS * runtime.sunless_hours < runtime.hours
    return f"{code}_with_sun" if rests_on_sun and runtime.sunless_hours < _SURE_HOURS else code
