import math
import random
from datetime import UTC, timedelta

import pytest

from sunward_core.table import PRICE, read_table, time_series
from tests.core.table.samples import assert_holds, lines, loads, moments, refusal, series, wall
from tests.support.data import data_file

TIMES, LOADS = moments("2024-05-13", 96, minutes=30), loads(96)


def file(times=TIMES, values=LOADS, header="time,load_kw"):
    return lines(header, map(wall, times), values)


def test_order_and_equal_duplicates_do_not_matter():
    header, *rows = file()
    rows += [*rows[10:13], f"{wall(TIMES[20])},"]
    random.Random(1).shuffle(rows)
    read = series([header, *rows])
    assert_holds(read, TIMES, LOADS)
    assert read.notes == ["Dropped 4 duplicate rows."]


def test_rows_that_disagree_are_named_and_a_rule_settles_them():
    rows = [*file(TIMES[:3], [1, 2, 3]), f"{wall(TIMES[1])},6"]
    assert "line 5, column 'load_kw': '6' contradicts line 3" in refusal(series, rows)
    for rule, value in (("first", 2), ("last", 6), ("mean", 4)):
        assert_holds(series(rows, duplicates=rule), TIMES[:3], [1, value, 3])


def test_missing_rows_are_gaps_and_do_not_dilute_an_energy():
    absent = {1, 3, 5, 40, 41, 42}
    rows = file(values=[load / 2 for load in LOADS], header="time,load_kwh")
    read = series([row for i, row in enumerate(rows) if i - 1 not in absent])
    assert_holds(read, TIMES, [math.nan if i in absent else x for i, x in enumerate(LOADS)])


@pytest.mark.parametrize(("minutes", "jitter_s"), [(1, 9), (15, 40), (60, 59)])
def test_jitter_is_removed(minutes, jitter_s):
    times, dice = moments("2024-05-13", 96, minutes), random.Random(2)
    shaken = [t + timedelta(seconds=dice.randint(-jitter_s, jitter_s)) for t in times]
    assert_holds(series(file(shaken)), times, LOADS)


def test_a_grid_off_the_hour_stays_where_it_is():
    times = moments("2024-05-13 00:10", 96)
    assert_holds(series(file(times)), times, LOADS)


def test_uneven_rows_are_weighted_by_their_time():
    seconds = [0, 100, 200, 320, 450, 560, 680, 790]
    rows = file([TIMES[0] + timedelta(seconds=s) for s in seconds], [1, 1, 1, 1, 3, 3, 3, 3])
    assert series(rows).averaged(900).values["load"].tolist() == pytest.approx([2])


def test_a_mean_needs_a_third_of_its_step():
    values = [1, 2, 3, "", 5, "", "", "", ""]
    read = series(file(moments("2024-05-13", 9, minutes=5), values)).averaged(900)
    assert_holds(read, moments("2024-05-13", 3, minutes=15), [2, 5, math.nan])


@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(
    "arrange",
    [
        list,
        reversed,
        lambda rows: sorted(rows, key=lambda row: row[:19]),
        lambda rows: [row for row in rows for _ in range(2)],
        lambda rows: rows + rows,
    ],
)
def test_clock_changes_lose_and_double_nothing(start, minutes, arrange):
    times, values = moments(start, 200, minutes), loads(200)
    header, *rows = file(times, values)
    assert_holds(series([header, *arrange(rows)]), times, values)


def test_a_repeated_hour_with_equal_readings_is_no_duplicate():
    times = moments("2024-10-27", 8)
    assert_holds(series(file(times, [1] * 8)), times, [1] * 8)


def test_a_file_with_24_rows_every_day_is_read_and_noted():
    spring, autumn = (
        series(file(moments(day, 6, zone=UTC), range(6))) for day in ("2024-03-31", "2024-10-27")
    )
    assert_holds(spring, moments("2024-03-31", 5), [0, 1, 2, 4, 5])
    assert "--timezone UTC+02:00" in spring.notes[0]
    assert_holds(autumn, moments("2024-10-27", 7), [0, 1, 2, 3, math.nan, 4, 5])
    assert "has it once" in autumn.notes[0]


def test_a_zone_in_the_title_is_pointed_out():
    assert "the title names UTC" in series(["All times in UTC", *file()]).notes[0]
    assert series(["Zone: Europe/Kyiv", *file()]).notes == []


def test_stamps_at_the_end_of_their_steps():
    ends = [moment + timedelta(minutes=30) for moment in TIMES]
    to_24 = [row.replace("15 00:00", "14 24:00") for row in file(ends)]
    assert_holds(series(file(ends), stamps="end"), TIMES, LOADS)
    assert_holds(series(file(ends, header="period_end,load_kw")), TIMES, LOADS)
    assert_holds(series(to_24), TIMES, LOADS)
    assert_holds(series(to_24, stamps="start"), ends, LOADS)
    assert "--stamps end" in series(file(ends)).notes[0]


def test_where_the_step_changes_prices_take_the_shorter_and_loads_the_longer():
    times = moments("2025-09-30", 24) + moments("2025-10-01", 96, minutes=15)
    values = [1, 2] * 60
    prices = series(file(times, values, "time,price_per_kwh"), [PRICE])
    quarters = ([1] * 4 + [2] * 4) * 12 + [1, 2] * 48
    assert_holds(prices, moments("2025-09-30", 192, minutes=15), quarters, "price")
    assert_holds(series(file(times, values)), moments("2025-09-30", 48), [1, 2] * 12 + [1.5] * 24)


def test_a_stray_year_is_named_before_any_grid_is_built():
    rows = file()
    rows[7] = rows[7].replace("2024", "2124")
    assert "line 8, column 'time': '2124-05-13 03:00:00' lies" in refusal(series, rows)


def test_one_row_or_an_empty_column_is_no_series():
    assert "two times or more" in refusal(series, file()[:2])
    assert "'load_kw' has no values" in refusal(series, file(values=[""] * 96))


def test_a_year_of_real_prices():
    table = read_table(data_file("households/germany_day_ahead_2024.csv"))
    prices = time_series(table, [PRICE], UTC).values["price"]
    assert (prices.size, (prices < 0).sum()) == (8784, 457)
    assert prices.mean() == pytest.approx(0.07946, abs=1e-5)
