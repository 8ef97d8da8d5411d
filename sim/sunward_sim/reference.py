"""The reference plant of Kruhliak's dissertation (KNUTD, Kyiv, 2026), and its eight days."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from sunward_core.clock import DAY, day_bounds, to_unix
from sunward_core.settings import SiteSettings
from sunward_sim.backtest.replay import replay
from sunward_sim.backtest.score import Score, score
from sunward_sim.backtest.series import Series

_NIGHT_LOAD_W = 110.0  # not published; taken for all hours from 23:00 to 08:00
_CLEAR_DAY_KWH = 6.0
_DAYLIGHT_HOURS = {12: (8.0, 16.0), 3: (6.25, 18.0), 7: (5.0, 21.0)}  # by Kyiv's clocks
_LOAD_W = {(8, 11): 560.0, (11, 16): 350.0, (16, 20): 230.0, (20, 23): 550.0}
_STEP_S = 900
_SETTLING_DAYS = 4


@dataclass(frozen=True)
class ReferenceDay:
    sun_share: float  # W*, of a clear July day
    month: int
    published_k_e3: float
    published_k_e1: float


DAYS = (
    ReferenceDay(0.0278, 12, 1.242, 1.000),
    ReferenceDay(0.083, 12, 1.327, 1.040),
    ReferenceDay(0.275, 12, 1.649, 1.262),
    ReferenceDay(0.349, 3, 1.707, 1.288),
    ReferenceDay(0.436, 3, 2.118, 1.485),
    ReferenceDay(0.55, 7, 2.758, 1.741),
    ReferenceDay(0.70, 7, 3.815, 2.265),
    ReferenceDay(0.85, 7, 5.356, 3.309),
)


def reference_site() -> SiteSettings:
    return SiteSettings.model_validate(
        {
            "site": {
                "id": "kyiv",
                "latitude": 50.45,
                "longitude": 30.52,
                "timezone": "Europe/Kyiv",
            },
            "array": [{"kwp": 1.0, "tilt_deg": 35, "azimuth_deg": 180}],
            "inverter": {"coupling": "switched", "efficiency": 0.96},
            "battery": {
                "capacity_kwh": 2.6,
                "chemistry": "lead-acid",
                "min_soc_pct": 30,
                "efficiency": 0.96,
                "max_charge_kw": 1.0,
                "max_discharge_kw": 3.0,
                "grid_charge_kw": 0.52,
            },
            "tariff": {
                "base_price": 1.0,
                "zones": [
                    {"from": "00:00", "to": "07:00", "price": 0.4},
                    {"from": "08:00", "to": "11:00", "price": 1.5},
                    {"from": "20:00", "to": "23:00", "price": 1.5},
                ],
            },
        }
    )


def reference_series(day: ReferenceDay, days: int) -> Series:
    """The same sin² day over and over, with a forecast that is right."""
    hours = (np.arange(86_400 // _STEP_S) + 0.5) * _STEP_S / 3600
    sunrise, sunset = _DAYLIGHT_HOURS[day.month]
    shape = np.sin(np.pi * np.clip((hours - sunrise) / (sunset - sunrise), 0, 1)) ** 2
    pv_kw = np.tile(shape / shape.mean() * day.sun_share * _CLEAR_DAY_KWH / 24, days)
    load_w = np.full(hours.size, _NIGHT_LOAD_W)
    for (start, end), watts in _LOAD_W.items():
        load_w[(hours >= start) & (hours < end)] = watts
    midnight = day_bounds(date(2025, day.month, 1), reference_site().zone)[0]
    return Series(to_unix(midnight), _STEP_S, pv_kw, np.tile(load_w / 1000, days), pv_kw)


def score_day(day: ReferenceDay, policy: str) -> Score:
    """Score a day in the steady state, so that the battery's first charge does not count."""
    site, first = reference_site(), date(2025, day.month, 1)
    series = reference_series(day, _SETTLING_DAYS + 5)
    steps = series.window(site.zone, first + DAY, first + (_SETTLING_DAYS + 1) * DAY)
    run = replay(series, site, policy, steps)
    last = slice(-86_400 // _STEP_S, None)
    per_step = [name for name, value in vars(run).items() if isinstance(value, list | np.ndarray)]
    return score(replace(run, **{name: getattr(run, name)[last] for name in per_step}), site)
