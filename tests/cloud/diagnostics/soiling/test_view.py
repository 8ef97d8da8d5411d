"""The reports on soiling and degradation follow the language, and their JSON does not."""

import re

import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.degradation import Degradation
from sunward_cloud.diagnostics.degradation.view import View as DegradationView
from sunward_cloud.diagnostics.performance import daily_index
from sunward_cloud.diagnostics.soiling import WashAdvice, WashVerdict, estimate
from sunward_cloud.diagnostics.soiling.peers import compared
from sunward_cloud.diagnostics.soiling.view import View
from sunward_core.i18n import speaking
from tests.support.dust import days, on, sawtooth, showers


def english_in(view):
    with speaking("uk"):
        texts = [view.title(), *view.notes]
        for table in view.tables():
            texts += [table.title, *table.header, *(cell for row in table.rows for cell in row)]
        for plot in view.plots():
            texts += [plot.title, *(trace.get("name", "") for trace in plot.data)]
            texts += [axis["title"]["text"] for k, axis in plot.layout.items() if "axis" in k]
    return set(re.findall(r"[A-Za-z]+", " ".join(texts))) - {"Kimber", "HSU"}


@pytest.fixture(scope="module")
def soiled():
    record = days(sawtooth(70, 30, 0.004), showers(70, 60))
    index = daily_index(msgspec.structs.replace(day, in_plane=False) for day in record)
    found = estimate(index, [on(30)])
    return index, found, compared(index, found)


@pytest.mark.parametrize("verdict", WashVerdict)
def test_the_soiling_report(soiled, verdict):
    dates = dict.fromkeys(["wash_on", "paid_back_on", "rain_on"], on(80))
    advice = WashAdvice(verdict=verdict, lost_per_day=1, **dates)
    view = View(*soiled, advice, True, soiled[0].notes)
    assert english_in(view) == set()
    with speaking("uk"):
        report = view.as_json()
    assert report["notes"][0].startswith("Irradiance was measured on the horizontal")
    assert report["models"][0]["name"] == "Humidity and rain"


@pytest.mark.parametrize("rate", [-1, 0, 1])
def test_the_degradation_report(soiled, rate):
    found = Degradation(rate_pct_per_year=rate, low=rate - 0.2, high=rate + 0.2, pairs=99, years=2)
    assert (
        english_in(DegradationView(daily_index(days(np.ones(400))), found, soiled[0].notes))
        == set()
    )
