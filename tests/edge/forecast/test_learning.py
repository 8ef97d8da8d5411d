"""Forecasts learnt from the site's own days."""

from datetime import date

import numpy as np
import pytest

from sunward_core.clock import DAY, HOUR, from_unix, local_time, to_unix
from sunward_edge.forecast.curve import Curve
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.pv_days import clear_sky_w
from sunward_edge.forecast.training import training_sample
from tests.support.sites import make_site

SITE = make_site()
MONDAY = local_time(date(2026, 6, 15), 0, SITE.zone)
TIMES_S = to_unix(MONDAY) + 3600 * np.arange(-35 * 24, 24)
HOURS = np.arange(TIMES_S.size) % 24
CLEAR_W = clear_sky_w(SITE, TIMES_S + 1800)
SKY = np.repeat(np.random.default_rng(1).uniform(0.2, 1, 36), 24)
NOTHING = np.full(TIMES_S.size, np.nan)


def taught(pv_w=NOTHING, load_w=NOTHING, forecast_w=NOTHING):
    forecaster = Forecaster(SITE, 3600)
    for i in range(TIMES_S.size - 24):
        forecaster.history.record(from_unix(int(TIMES_S[i])), pv_w[i], load_w[i], forecast_w[i])
    if forecast_w is not NOTHING:
        edges_s = np.repeat(TIMES_S[-24:], 2) + np.tile([0, 3599.999], 24)
        forecaster.pv_forecast = Curve(edges_s.tolist(), np.repeat(forecast_w[-24:], 2).tolist())
    return forecaster


def test_a_forecast_that_is_too_high_and_knows_no_morning_shade_is_corrected():
    true_w = CLEAR_W * SKY * np.where(HOURS < 10, 0.3, 1)
    forecast_w = 1.3 * CLEAR_W * SKY
    pv_w = taught(true_w, forecast_w=forecast_w).forecast(MONDAY, MONDAY + 23 * HOUR).pv_w
    before, after = (np.abs(w - true_w[-24:-1]).sum() for w in (forecast_w[-24:-1], pv_w))
    assert after < 0.4 * before


def test_sunny_afternoons_lost_to_curtailment_do_not_teach_a_dull_climate():
    pv_w = CLEAR_W * SKY
    curtailed_w = np.where((SKY > 0.5) & (HOURS >= 12), np.nan, pv_w)
    whole, gappy = (
        taught(w).forecast(MONDAY, MONDAY + DAY).pv_w.sum() for w in (pv_w, curtailed_w)
    )
    assert gappy == pytest.approx(whole, rel=0.03)


def test_after_weeks_with_no_news_the_history_is_moved_to_the_season():
    later = MONDAY + 80 * DAY
    forecast = taught(CLEAR_W * 0.8).forecast(later, later + DAY)
    clear_w = clear_sky_w(SITE, forecast.times_s + 1800)
    assert forecast.pv_w.sum() == pytest.approx(0.8 * clear_w.sum(), rel=0.06)
    assert forecast.pv_w.sum() < 0.93 * 0.8 * CLEAR_W[-24:].sum()


def test_weekends_have_their_own_load():
    is_weekend = np.arange(TIMES_S.size) // 24 % 7 >= 5
    forecaster = taught(load_w=np.where(is_weekend, 900.0, 300.0))
    monday, saturday = (
        forecaster.forecast(t, t + DAY).load_w.mean() for t in (MONDAY, MONDAY + 5 * DAY)
    )
    assert saturday > 1.4 * monday


@pytest.mark.parametrize(
    ("values", "changes", "pv_w"),
    [
        ({"soc_pct": 70, "charge_wh": 50}, {}, 400),
        ({"soc_pct": 99}, {}, None),
        ({"soc_pct": 99, "discharge_wh": 60}, {}, 400),
        ({"soc_pct": 70, "charge_wh": 245}, {}, None),
        ({"soc_pct": 99, "export_wh": 50}, {"max_export_kw": 1}, 400),
        ({"soc_pct": 99, "export_wh": 50}, {"max_export_kw": 0.2}, None),
    ],
)
def test_curtailed_intervals_teach_nothing_of_the_sun(values, changes, pv_w):
    site = make_site(inverter={"coupling": "parallel"}, grid=changes)
    values = {"coverage": 1, "pv_wh": 100, "load_wh": 50} | values
    past = training_sample(site, 0, values, forecast_w=500, pv_was_cut=False, notice_h=0)
    assert (past.pv_w, past.load_w) == (pv_w, 200)


@pytest.mark.parametrize("announced", [True, False])
def test_an_outage_teaches_no_load_and_its_notice_is_remembered(announced):
    values = {"coverage": 1, "load_wh": 50, "outage_s": 900}
    past = training_sample(
        SITE, 0, values, forecast_w=None, pv_was_cut=False, notice_h=5.0 * announced
    )
    assert (past.load_w, past.grid_lost) == (None, not announced)
    assert past.notice_h == (5 if announced else None)
