"""Why a plan does what it does, read from the plan and the forecast that it was made for."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from sunward_core.clock import DAY, day_bounds, from_unix, local_date
from sunward_core.records import Advice, Mode
from sunward_core.settings import SiteSettings
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.policy import Observation, Projection, Step
from sunward_edge.control.wording import between, day_name, when
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.pv_days import clear_sky_w

_DULL = 0.4  # of a clear day's energy
_NEAR_PCT = 2.0
_PAUSE_HOURS = 2
_PAID = "the price is below zero"


def explain(
    site: SiteSettings,
    forecast: Forecast,
    seen: Observation,
    modes: Sequence[Mode],
    socs_pct: Sequence[float],
) -> Projection:
    """`modes` and `socs_pct` run from the step of `seen` to the forecast's end."""
    explainer = _Explainer(site, forecast, seen, socs_pct)
    steps: list[Step] = []
    charging: list[range] = []
    start = explainer.first
    kinds = zip(modes, forecast.grid_off[start:], map(explainer.is_empty, socs_pct), strict=True)
    for (mode, is_off, _), group in groupby(kinds):
        run = range(start, start := start + len(list(group)))
        reason = explainer.reason(mode, run)
        steps += [Step(mode, reason, explainer.soc_pct(i + 1)) for i in run]
        if mode is Mode.CHARGE and not is_off and forecast.time(run.start) - seen.time < DAY:
            charging.append(run)
    summary = explainer.of_charging(charging) if charging else explainer.without_charging()
    return Projection(summary, steps, explainer.warnings())


class _Explainer:
    def __init__(
        self, site: SiteSettings, forecast: Forecast, seen: Observation, socs_pct: Sequence[float]
    ) -> None:
        self._site, self._forecast, self._now = site, forecast, seen.time
        self._battery = BatteryModel(site)
        self._socs_pct = [seen.soc_pct, *socs_pct]
        self._day_steps = round(24 / forecast.hours)
        self.first = forecast.index(seen.time)

    def soc_pct(self, i: int) -> float:
        """At the start of step `i`."""
        return self._socs_pct[i - self.first]

    def is_empty(self, soc_pct: float) -> bool:
        """Only a parallel inverter stays in battery mode with nothing left to give."""
        return not self._battery.is_switched and soc_pct <= self._battery.reserve_pct + 1e-6

    def of_charging(self, runs: Sequence[range]) -> str:
        """The first spell of charging, short pauses included."""
        forecast, run = self._forecast, runs[0]
        for later in runs[1:]:
            if (later.start - run.stop) * forecast.hours <= _PAUSE_HOURS:
                run = range(run.start, later.stop)
        span = between(forecast.time(run.start), forecast.time(run.stop), self._site.zone)
        reason = self._charge(run, from_now=True)
        return f"Charging {span} to {self.soc_pct(run.stop):.0f} %: {reason}."

    def reason(self, mode: Mode, run: range) -> str:
        tell = {Mode.CHARGE: self._charge, Mode.BYPASS: self._bypass, Mode.BATTERY: self._discharge}
        return tell[mode](run)

    def without_charging(self) -> str:
        forecast, ahead = self._forecast, slice(self.first, self.first + self._day_steps)
        pv_kwh, load_kwh = (
            w[ahead].sum() * forecast.hours / 1000 for w in (forecast.pv_w, forecast.load_w)
        )
        cut = self._next_cut(self.first)
        return (
            f"No charging from the grid in the next 24 hours: {pv_kwh:.1f} kWh of sun is expected "
            f"for {load_kwh:.1f} kWh of load{cut and f', and {cut}'}."
        )

    def warnings(self) -> list[Advice]:
        """A cut that even the best plan does not carry at the usual load."""
        for i in range(self.first + 1, self._forecast.times_s.size):
            if (
                self._forecast.grid_off[i]
                and self.soc_pct(i + 1) <= self._battery.min_soc_pct + 1e-6
            ):
                at = when(self._forecast.time(i), self._now, self._site.zone)
                text = f"At the usual load the battery runs out in the cut, about {at}. Use less."
                return [Advice("outage", text, "warning")]
        return []

    def _charge(self, run: range, from_now: bool = False) -> str:
        if self._forecast.price[run].max() < 0:
            return _PAID
        if self.soc_pct(run.start) < self._battery.reserve_pct - _NEAR_PCT:
            return f"the battery is below {self._floor_name()}"
        causes = [self._poor_sun(run.stop, from_now), self._next_cut(run.stop) or self._dearer(run)]
        return " and ".join(filter(None, causes)) or "power is cheap now"

    def _bypass(self, run: range) -> str:
        if self._forecast.price[run].max() < 0:
            return _PAID
        before_pct, after_pct = self.soc_pct(run.start), self.soc_pct(run.stop)
        if after_pct <= self._battery.reserve_pct + _NEAR_PCT:
            return f"the battery is at {self._floor_name()}"
        use = "the sun charges" if after_pct > before_pct + _NEAR_PCT else "this spares"
        if cause := self._next_cut(run.stop) or self._dearer(run):
            return f"{use} the battery, as {cause}"
        return "the grid costs less than using the battery"

    def _discharge(self, run: range) -> str:
        forecast = self._forecast
        if self.is_empty(self.soc_pct(run.stop)):
            return f"the battery is at {self._floor_name()}, so the grid helps"
        if forecast.pv_w[run].sum() >= forecast.load_w[run].sum():
            return "the sun and the battery cover the load"
        prices = forecast.price[self.first :]
        if forecast.price[run].max() >= prices.max() > prices.min():
            return "stored energy costs less than the grid, most of all in the peak"
        return "stored energy costs less than the grid"

    def _floor_name(self) -> str:
        has_reserve = self._battery.reserve_pct > self._battery.min_soc_pct
        return "the reserve for outages" if has_reserve else "its lowest level"

    def _next_cut(self, i: int) -> str:
        moment, zone = self._forecast.time(i), self._site.zone
        for cut in self._forecast.cuts:
            start, end = from_unix(cut.start_s), from_unix(cut.end_s)
            if end > moment and start - moment < DAY:
                is_same_day = local_date(start, zone) <= local_date(moment, zone)
                day = "" if is_same_day else f" on {start.astimezone(zone):%A}"
                verb = "is" if cut.certain else "may be"
                return f"power {verb} off {between(start, end, zone)}{day}"
        return ""

    def _dearer(self, run: range) -> str:
        later = self._forecast.price[run.stop : run.stop + self._day_steps]
        if not later.size or later.max() <= self._forecast.price[run].mean() + 1e-9:
            return ""
        dearest = self._forecast.time(run.stop + int(later.argmax()))
        return f"power costs most at {dearest.astimezone(self._site.zone):%H:%M}"

    def _poor_sun(self, i: int, from_now: bool) -> str:
        """About the day whose sun is next to come."""
        forecast, zone = self._forecast, self._site.zone
        clear_w = clear_sky_w(self._site, forecast.times_s)
        sunny = np.flatnonzero(clear_w[i:] > 0.3 * clear_w.max())
        if not sunny.size:
            return ""
        moment = forecast.time(i + int(sunny[0]))
        day = slice(*map(forecast.index, day_bounds(local_date(moment, zone), zone)))
        name = day_name(moment, self._now, zone) if from_now else f"{moment.astimezone(zone):%A}"
        pv_w = forecast.pv_w[day].sum()
        if pv_w < _DULL * clear_w[day].sum():
            return f"{name} is dull"
        return f"{name}'s sun will not cover the load" if pv_w < forecast.load_w[day].sum() else ""
