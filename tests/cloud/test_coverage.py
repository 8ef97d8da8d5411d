"""The cloud's readers take each energy with its own coverage."""

from contextlib import closing
from datetime import UTC, datetime

import numpy as np

from sunward_cloud.checkups.readings import IntervalArrays
from sunward_cloud.design.loads import stored_load
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core.records import PLANT, Row
from sunward_core.wire import to_blocks

START_S = int(datetime(2031, 6, 12, tzinfo=UTC).timestamp())


def rows(*values):
    return [Row("intervals", PLANT, START_S + 900 * i, one) for i, one in enumerate(values)]


def test_a_checkup_keeps_the_pv_that_was_measured_while_another_device_was_silent():
    intervals = rows(
        {"pv_wh": 100, "export_wh": 30, "coverage": 0.6, "pv_coverage": 1},
        {"pv_wh": 20, "export_wh": 50, "coverage": 0.2, "grid_coverage": 1},
        {"pv_wh": 100, "export_wh": 50},
    )
    grid = IntervalArrays.of({PLANT: intervals}, START_S, START_S + 3 * 900)
    np.testing.assert_allclose(grid.pv_w(), [400, np.nan, 400])
    np.testing.assert_allclose(grid.mean_power_w("export_wh"), [200, 200, 200])


def test_a_study_keeps_the_load_that_was_measured_while_another_device_was_silent(tmp_path):
    whole, short = {"load_wh": 150, "load_coverage": 1}, {"load_wh": 1}
    intervals = rows(*(values | {"coverage": 0.1} for values in [whole, short] * 48))
    with closing(SqliteSeries(tmp_path / "series.db")) as series:
        series.write([("home", block) for block in to_blocks(intervals)])
        load = stored_load(series, "home", UTC, datetime(2031, 7, 1, tzinfo=UTC))
    np.testing.assert_allclose(load.usual_kw, 0.6)
