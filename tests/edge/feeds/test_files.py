import gzip
from datetime import datetime, time

import numpy as np
import openpyxl
import pytest

from sunward_core.clock import to_unix
from sunward_core.errors import InputError
from sunward_core.records import Outage
from sunward_core.settings import load_site
from sunward_edge.feeds.files import outages_in_file, prices_in_file
from tests.support.data import data_file
from tests.support.feeds import NOON
from tests.support.sites import write_site

NOON_S = to_unix(NOON)
CUTS = [
    Outage(NOON_S + 4 * 3600, NOON_S + 8 * 3600),
    Outage(NOON_S + 11 * 3600, NOON_S + 13 * 3600),
]
PLAIN = "start,end\n2026-06-01 16:00,2026-06-01 20:00\n2026-06-01 23:00,2026-06-02 01:00\n"


@pytest.fixture
def read(tmp_path):
    def read(kind, content, **settings):
        if content is not None:
            raw = content if isinstance(content, bytes) else content.encode()
            (tmp_path / "table").write_bytes(raw)
        settings = {"file": "table", **settings}
        tables = (
            {"outages": settings} if kind is outages_in_file else {"tariff": {"market": settings}}
        )
        return kind(load_site(write_site(tmp_path / "site.toml", **tables)))

    return read


def prices(header, first, second):
    return f"time;{header}\n2026-06-01 12:00;{first}\n2026-06-01 12:15;{second}\n"


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (prices("price", 5.5, -0.25), {}),
        (prices("price", 5500, -250), {}),
        (
            f'// saved\n{{"unix_seconds": [{NOON_S}.0, {NOON_S + 900}], "price": ["5500", -250]}}',
            {},
        ),
        (prices("Ціна, грн/МВт·год", "5500,00", "-250,00").encode("cp1251"), {}),
        (gzip.compress(prices("price (ct/kWh)", 550, -25).encode("utf-16")), {}),
        (prices("RDN", 550, -25), {"columns": {"price": "RDN"}, "unit": "ct/kWh"}),
        (
            "time,price\n06/01/2026 9:15,5.5\n06/01/2026 9:30,-0.25\n",
            {"date_order": "mdy", "timezone": "UTC", "stamps": "end"},
        ),
    ],
)
def test_a_price_table_as_people_save_it(read, content, settings):
    found = read(prices_in_file, content, **settings)
    assert (found.start_s, found.step_s, found.export_price) == (NOON_S, 900, None)
    assert found.price == pytest.approx([5.5, -0.25])


def test_a_tables_export_prices_hold_unless_export_follows_the_market(read):
    content = prices("price;export price", "5;1", "6;2")
    assert read(prices_in_file, content, fee=1).export_price.tolist() == [1, 2]
    assert read(prices_in_file, content, export_multiplier=0.5).export_price.tolist() == [2.5, 3]


def test_a_real_year_of_prices(read):
    found = read(prices_in_file, data_file("households/germany_day_ahead_2024.csv").read_bytes())
    assert (found.price.size, np.sum(found.price < 0)) == (8784, 457)
    assert found.price.mean() == pytest.approx(0.07946, abs=1e-5)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        "From,To\n2026-06-01T20:00Z,2026-06-01T22:00Z\n2026-06-01T13:00Z,2026-06-01T17:00Z\n",
        "start,end\n2026-06-01 16:00,20:00\n2026-06-01 23:00,1:00\n",
        "Графік\n\nДата;З;До\n01.06.2026;16:00;20:00\n01.06.2026;23:00;01:00\n".encode("cp1251"),
        "date,from,to,group\n2026-06-01,16:00,20:00,3.1\n2026-06-01,23:00,24:00,\n"
        "2026-06-02,00:00,01:00,Черга 3.1\n2026-06-02,08:00,12:00,4.1\n",
    ],
)
def test_a_table_of_cuts_as_people_save_it(read, content):
    assert read(outages_in_file, content, group="3.1") == CUTS


def test_a_workbook_of_cuts_with_a_possible_one(read, tmp_path):
    book, day = openpyxl.Workbook(), datetime.fromisoformat("2026-06-01")
    book.active.append(["Date", "From", "To", "Certain"])
    book.active.append([day, time(16), time(20), None])
    book.active.append([day, time(23), time(1), False])
    book.save(tmp_path / "table")
    assert read(outages_in_file, None) == [CUTS[0], Outage(CUTS[1].start_s, CUTS[1].end_s, False)]


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        (prices_in_file, None, "No such file"),
        (prices_in_file, prices("price", 150, 160), "give tariff.market.unit, with"),
        (prices_in_file, prices("RDN", 5, 6), 'tariff.market.columns = { price = "HEADER" }'),
        (prices_in_file, prices("price", 5, "dear"), "line 3"),
        (outages_in_file, "Bad Gateway", "no rows"),
        (outages_in_file, "start,end\n01/06/2026 16:00,20:00\n", 'outages.date_order = "dmy"'),
        (outages_in_file, "start,end\n16:00,20:00\n", "outages.schedule"),
        (outages_in_file, PLAIN.replace("06-02", "06-01"), "line 3.*not after the start"),
        (outages_in_file, PLAIN.replace("06-02", "07-02"), "line 3.*over 14 days"),
        (outages_in_file, PLAIN.replace(",2026-06-02 01:00", ","), "line 3"),
        (
            outages_in_file,
            "start,end,group\n2026-06-01 9:00,10:00,1\n2026-06-01 9:00,11:00,2",
            "1, 2",
        ),
    ],
)
def test_a_bad_table_is_refused_with_a_cure_that_the_site_file_has(read, kind, content, words):
    with pytest.raises(InputError, match=f"table: .*{words}") as caught:
        read(kind, content)
    assert " --" not in str(caught.value)


def test_a_table_with_no_row_for_the_sites_group_is_warned_of(bench):
    rows = "підчерга,start,end\n1.1,2026-01-05 10:00,2026-01-05 12:00\n"
    (bench.folder / "cuts.csv").write_text(rows)
    feeds = bench.start(outages={"file": "cuts.csv", "group": "1.2"}).run()
    assert "no row for your group, only for 1.1" in feeds.problems["outages"]


def test_a_running_agent_follows_the_file_and_keeps_the_last_good_one(bench):
    file = bench.folder / "cuts.csv"
    feeds = bench.start(outages={"file": "cuts.csv"}).run()
    assert "No such file" in feeds.problems["outages"]
    file.write_text(PLAIN)
    cuts = bench.run().outages
    assert (list(cuts), feeds.problems) == (CUTS, {})
    file.write_text(PLAIN + "\n")
    assert bench.run().outages is cuts
    file.write_text(PLAIN + "2026-06-03 10:00,soon\n")
    assert bench.run().outages is cuts
    assert bench.start(outages={"file": "cuts.csv"}).run().outages == cuts
    assert f"{file}: line 4" in bench.problem
    file.write_text("start,end\n")
    assert (bench.run().outages, bench.problem) == ((), "")


def test_a_table_may_come_from_a_url(bench):
    bench.service = lambda target: (200, prices("price", 5, 6).encode())
    feeds = bench.start(tariff={"market": {"url": bench.url, "fee": 1}}).run()
    assert feeds.prices.price.tolist() == [6, 7]
