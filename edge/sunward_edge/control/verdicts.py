"""A verdict says whether the battery carries the home through an outage.

The plan is followed on many days at once: the expected one, one with no sun, and each scenario.
"Should last" needs nine scenarios in ten to last, and for longer than the outage is announced for.
"Runs out" needs the expected day to run out. Between the two, it is not known.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.clock import to_unix
from sunward_core.phrases import Phrase, phrase
from sunward_core.records import Mode, Outage, Verdict
from sunward_core.settings import SiteSettings
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.outage import LATE_RETURN, OutageBudget
from sunward_edge.control.policy import Observation, Projection
from sunward_edge.forecast.forecast import Forecast

_EXPECTED, _SUNLESS, _SCENARIOS = 0, 1, slice(2, None)
_MAY_FAIL = 0.1  # the share of the scenarios
_LONGER_AFTER_SURPRISES_S = 900


@dataclass(frozen=True)
class _Passage:
    """This is how each simulated day gets through one outage."""

    fails_s: Floats  # when the power would fail; infinite if it would not
    end_pct: Floats
    overload_w: float | None  # the expected load, if it is too much for the battery
    sustainable_w: float


def verdicts(
    site: SiteSettings,
    forecast: Forecast,
    seen: Observation,
    projection: Projection,
    budget: OutageBudget | None,
) -> list[Verdict]:
    now_s, days = to_unix(seen.time), _Days(site, forecast, seen, projection)
    outages = [outage for outage in forecast.outages if outage.end_s > now_s]
    found = []
    for outage, passage in zip(outages, days.passages(outages), strict=True):
        is_under_way = budget and budget.announced and outage.start_s < budget.announced.end_s
        lasts, said = _judge(outage, passage, forecast, budget if is_under_way else None)
        text = said.english(seen.time, site.zone)
        found.append(Verdict(outage.start_s, lasts, text, said.code, said.params))
    return found


def _judge(
    outage: Outage, passage: _Passage, forecast: Forecast, budget: OutageBudget | None
) -> tuple[bool | None, Phrase]:
    """`budget` is given for the outage that is under way, so that both tell the same."""
    fails_s = passage.fails_s
    most_w = round(budget.sustainable_w if budget else passage.sustainable_w)
    if budget and budget.runtime.is_empty:
        return False, phrase("empty")
    if passage.overload_w:
        return False, phrase("overload", load_w=round(passage.overload_w), sustainable_w=most_w)
    if fails_s[_EXPECTED] < outage.end_s:
        code = "runs_out_now" if budget else "runs_out"
        return False, phrase(code, empty_s=int(fails_s[_EXPECTED]), sustainable_w=most_w)
    if budget and budget.runtime.has_no_load:
        return None, phrase("no_load")
    if outage.end_s > forecast.time_s(forecast.times_s.size):
        return None, phrase("beyond_plan")

    order = np.argsort(fails_s[_SCENARIOS])
    bad_day = order[np.searchsorted(np.cumsum(forecast.scenarios.weights[order]), _MAY_FAIL)]
    bad_s = min(fails_s[_SCENARIOS][bad_day], fails_s[_EXPECTED])
    if bad_s < outage.end_s:
        return None, phrase("may_not_last", empty_s=int(bad_s), sustainable_w=most_w)
    if np.isfinite(bad_s):
        return None, phrase("little_to_spare", sustainable_w=most_w)
    if outage.end_s == forecast.told_until_s:
        return None, phrase("end_not_told", until_s=outage.end_s)
    if fails_s[_SUNLESS] < outage.end_s:
        return True, phrase("lasts_with_sun", empty_s=int(fails_s[_SUNLESS]))
    return True, phrase("lasts", soc_pct=round(float(passage.end_pct[_EXPECTED])))


class _Days:
    """Tables have a row for each day, and a column for each step."""

    def __init__(
        self, site: SiteSettings, forecast: Forecast, seen: Observation, projection: Projection
    ) -> None:
        self._forecast, self._seen, self._projection = forecast, seen, projection
        self._battery = battery = BatteryModel(site)
        self._first, scenarios = forecast.index(seen.time), forecast.scenarios
        pv_w = np.vstack([forecast.pv_w, 0 * forecast.pv_w, scenarios.pv_w]) * battery.converter
        load_w = np.vstack([forecast.load_w, forecast.load_w, scenarios.load_w])
        self._pv_w, self._net_w = pv_w, pv_w - load_w - battery.self_draw_w
        self._spare_w = pv_w if battery.is_switched else np.maximum(self._net_w, 0)

    def passages(self, outages: Sequence[Outage]) -> Iterator[_Passage]:
        """An outage that is only possible is tried, but takes nothing from later ones."""
        socs_pct, i = np.full(len(self._net_w), float(self._seen.soc_pct)), self._first
        for outage in outages:
            steps = self._forecast.steps_of(outage)
            while i < min(steps.start, self._forecast.times_s.size):
                socs_pct, i = self._after(socs_pct, i), i + 1
            yield (passage := self._through(outage, socs_pct))
            if outage.certain:
                socs_pct, i = passage.end_pct, steps.stop

    def _after(self, socs_pct: Floats, i: int) -> Floats:
        """A day that falls behind the plan catches up only if the policy would charge for it."""
        battery, steps = self._battery, self._projection.steps
        step, hours = steps[i - self._first], self._forecast.hours
        if self._forecast.grid_off[i]:
            ends_pct = socs_pct + self._change_pct(self._net_w[:, i], hours)
        elif self._projection.adapts:
            charger_w = battery.grid_charge_w * battery.converter
            ends_pct = socs_pct + np.minimum(
                self._change_pct(self._spare_w[:, i] + charger_w, hours),
                battery.room_pct(np.minimum(socs_pct, 100), hours),
            )
        else:
            before_pct = steps[i - self._first - 1].end_soc_pct if i > self._first else socs_pct
            net_w = self._net_w if step.mode is Mode.BATTERY else self._spare_w
            changes_pct = self._change_pct(net_w[:, i], hours)
            ends_pct = socs_pct + step.end_soc_pct - before_pct
            ends_pct += changes_pct - changes_pct[_EXPECTED]
        return np.minimum(np.maximum(ends_pct, battery.min_soc_pct), step.end_soc_pct)

    def _through(self, outage: Outage, socs_pct: Floats) -> _Passage:
        battery, forecast = self._battery, self._forecast
        start_s = max(outage.start_s, to_unix(self._seen.time))
        longer_s = int(LATE_RETURN.total_seconds())
        longer_s += _LONGER_AFTER_SURPRISES_S * forecast.risk.is_learnt
        last_s = min(outage.end_s + longer_s, forecast.time_s(forecast.times_s.size))
        inner_s = forecast.times_s[(forecast.times_s > start_s) & (forecast.times_s < last_s)]
        edges_s = sorted({start_s, min(outage.end_s, last_s), last_s, *inner_s.tolist()})
        usable_pct = float(socs_pct[_EXPECTED]) - battery.min_soc_pct
        fails_s, end_pct, overload_w = np.full(socs_pct.size, np.inf), socs_pct, None
        suns_wh = []
        for from_s, to_s in pairwise(edges_s):
            i, hours = (from_s - forecast.time_s(0)) // forecast.step_s, (to_s - from_s) / 3600
            changes_pct = self._change_pct(self._net_w[:, i], hours)
            left_pct = np.maximum(socs_pct - battery.min_soc_pct, 0)
            share = left_pct / np.maximum(-changes_pct, 1e-9)
            is_too_much = -self._net_w[:, i] > battery.max_discharge_w * battery.converter
            share = np.where(is_too_much, 0, np.where(changes_pct < 0, share, 1))
            at_s = from_s + share * (to_s - from_s)
            fails_s = np.minimum(fails_s, np.where(share < 1, at_s, np.inf))
            socs_pct = np.clip(socs_pct + changes_pct, socs_pct - left_pct, 100)
            suns_wh.append(self._pv_w[_EXPECTED, i] * hours)
            if to_s <= outage.end_s:
                end_pct = socs_pct
                if is_too_much[_EXPECTED]:
                    overload_w = max(overload_w or 0.0, float(forecast.load_w[i]))
        to_go = (outage.end_s - start_s + LATE_RETURN.total_seconds()) / 3600
        marks = (np.array(edges_s) - start_s) / 3600
        most_w = battery.sustainable_w(usable_pct, to_go, marks, np.cumsum([0, *suns_wh]))
        return _Passage(fails_s, end_pct, overload_w, most_w)

    def _change_pct(self, net_w: Floats, hours: float) -> Floats:
        battery = self._battery
        charge_w = np.minimum(net_w, battery.max_charge_w) * battery.cell
        return np.where(net_w > 0, charge_w, net_w / battery.one_way) * hours / battery.wh_per_pct
