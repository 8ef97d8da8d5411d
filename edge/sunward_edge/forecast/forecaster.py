"""The forecaster joins the tariff, the PV forecast, the outage schedule and the site's history."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S, INTERVAL_S, from_unix, to_unix
from sunward_core.outages import merged, off_share, scheduled_outages
from sunward_core.records import Outage
from sunward_core.settings import SiteSettings
from sunward_core.tariff import Tariff
from sunward_edge.forecast.curve import PvForecast
from sunward_edge.forecast.forecast import Forecast, Scenarios
from sunward_edge.forecast.history import History
from sunward_edge.forecast.load_days import load_days
from sunward_edge.forecast.outage_risk import LONG_NOTICE_H, NoticeLog, OutageRisk, outage_risk
from sunward_edge.forecast.pv_days import pv_days
from sunward_edge.forecast.recent_sun import snow_factor

_DAYS = 56
_FADING_DAYS = 42.0
_LOAD_KNOWN_DAYS = 3
_ENOUGH_DAYS = 7
# Until then, made-up days stand for what has not been seen: (factor on PV, factor on load).
_MADE_UP = np.array([(0.6, 1.2), (0.6, 0.8), (1.0, 1.0), (1.0, 1.0), (1.4, 1.2), (1.4, 0.8)])
_REPEATED_DAYS = 4  # for so long, the last day of the schedule stands in for those that follow
_GOES_ON_S = 2 * 3600  # an outage that reaches the end of the schedule may go on
_SECOND = timedelta(seconds=1)


class Forecaster:
    """It reads nothing by itself. Give it a new object when a forecast or schedule changes."""

    def __init__(self, site: SiteSettings, step_s: int = INTERVAL_S) -> None:
        self.site = site
        self.step_s = step_s
        self.tariff = Tariff(site.tariff, site.zone)
        self.history = History(step_s, site.zone)
        self.pv_forecast: PvForecast | None = None
        self.outages: Sequence[Outage] = ()  # beside those in the settings
        self.told_until_s: int | None = None  # the schedule says nothing of the time after this
        self.absent_outage: Outage | None = (
            None  # a certain outage that is due now, yet the grid is present
        )
        self.is_back_early = False  # the power has been off in that outage
        self._notices = NoticeLog(step_s)
        self._now_s: int | None = None
        self._last_off_s = 0

    @property
    def inputs(self) -> tuple[object, ...]:
        """List what has come from outside so far."""
        outages = self.outages, self.told_until_s, self.absent_outage
        return self.pv_forecast, self.tariff.published, *outages

    def inputs_changed(self, since: tuple[object, ...]) -> bool:
        return any(old is not new for old, new in zip(since, self.inputs, strict=True))

    def observe(self, now: datetime, grid_present: bool) -> None:
        """Compare the schedule with the grid, and note how early each outage was announced."""
        self._now_s = to_unix(now)
        self._notices.update(self.outages, self._now_s)
        if not grid_present:
            self._last_off_s = self._now_s
        due = self.outages_between(now, now + _SECOND) if grid_present else []
        if (
            absent := next((outage for outage in due if outage.certain), None)
        ) != self.absent_outage:
            self.absent_outage = absent
        self.is_back_early = absent is not None and self._last_off_s >= absent.start_s

    def notice_h(self, start: datetime) -> float:
        """Tell how long before its start an outage in this step was announced."""
        end = start + timedelta(seconds=self.step_s)
        if scheduled_outages(self.site.outages.schedule, self.site.zone, start, end):
            return LONG_NOTICE_H
        return self._notices.notice_h(to_unix(start))

    def outages_between(self, start: datetime, end: datetime) -> list[Outage]:
        """List the outages as they were announced."""
        start_s, end_s = to_unix(start), to_unix(end)
        told = [
            outage for outage in self.outages if outage.end_s > start_s and outage.start_s < end_s
        ]
        recurring = scheduled_outages(self.site.outages.schedule, self.site.zone, start, end)
        return merged([*told, *recurring]) if told else recurring

    def forecast_w(self, times_s: Ints) -> Floats:
        """Give the PV power as the service forecast it, and NaN where it says nothing."""
        if self.pv_forecast is None:
            return np.full(times_s.size, np.nan)
        return self.pv_forecast.mean_w(times_s, self.step_s)

    def forecast(self, start: datetime, end: datetime) -> Forecast:
        site, history = self.site, self.history
        times_s = np.arange(to_unix(start), to_unix(end), self.step_s)
        now_s = int(times_s[0]) if self._now_s is None else self._now_s
        lags = history.latest_days(times_s, _DAYS)
        weights = np.exp(-(lags - lags[:1].sum()) / _FADING_DAYS)
        pv_w, pv_days_w = pv_days(site, history, times_s, lags, weights, self.forecast_w(times_s))
        load_w, load_days_w = load_days(site, history, times_s, lags, weights)
        if lags.size < _ENOUGH_DAYS:
            each = (1 - lags.size / _ENOUGH_DAYS) / len(_MADE_UP)
            weights = np.append(weights, np.full(len(_MADE_UP), each))
            pv_days_w = np.vstack([pv_days_w, _MADE_UP[:, :1] * pv_w])
            load_days_w = np.vstack([load_days_w, _MADE_UP[:, 1:] * load_w])
        snow = snow_factor(site, history, now_s)

        outages = self._expected_outages(start, end)
        grid_off = (
            off_share([outage for outage in outages if outage.certain], times_s, self.step_s) > 0
        )
        price, export_price = self.tariff.prices(times_s, self.step_s)
        return Forecast(
            times_s=times_s,
            step_s=self.step_s,
            price=price,
            export_price=export_price,
            pv_w=snow * pv_w,
            load_w=load_w,
            outages=outages,
            grid_off=grid_off,
            scenarios=Scenarios(weights / weights.sum(), snow * pv_days_w, load_days_w),
            risk=self._risk(now_s),
            told_until_s=self.told_until_s,
            is_under_snow=snow < 1,
            is_load_guessed=lags.size < _LOAD_KNOWN_DAYS,
        )

    def _risk(self, now_s: int) -> OutageRisk:
        is_told_nothing = 0 < (self.told_until_s or 0) <= now_s  # 0: the feed was not yet asked
        return outage_risk(self.site, self.history, now_s, is_told_nothing=is_told_nothing)

    def _expected_outages(self, start: datetime, end: datetime) -> list[Outage]:
        """An outage is only possible if it is overdue, or lies beyond the end of the schedule."""
        absent = self.absent_outage
        outages = [
            Outage(outage.start_s, outage.end_s, certain=False)
            if absent and _overlap(outage, absent)
            else outage
            for outage in self.outages_between(start, end)
        ]
        window = Outage(to_unix(start), to_unix(end))
        return [
            outage
            for outage in merged([*outages, *self._guessed_outages()])
            if _overlap(outage, window)
        ]

    def _guessed_outages(self) -> list[Outage]:
        if (until_s := self.told_until_s) is None:
            return []
        last_day = self.outages_between(from_unix(until_s - DAY_S), from_unix(until_s))
        guesses = [
            Outage(until_s, until_s + _GOES_ON_S, certain=False)
            for outage in last_day
            if outage.end_s == until_s
        ]
        if any(
            outage.end_s > until_s for outage in self.outages
        ):  # the service has a pattern of its own
            return guesses
        return guesses + [
            Outage(
                max(outage.start_s + days * DAY_S, until_s),
                outage.end_s + days * DAY_S,
                certain=False,
            )
            for outage in last_day
            for days in range(1, _REPEATED_DAYS + 1)
        ]


def _overlap(one: Outage, other: Outage) -> bool:
    return one.start_s < other.end_s and other.start_s < one.end_s
