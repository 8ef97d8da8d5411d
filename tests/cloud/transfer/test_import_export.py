import csv
import io
import json
from contextlib import closing

import pytest

from sunward_cloud.store.registry import Registry
from sunward_core.records import Event
from tests.support.cli import sunward
from tests.support.sites import write_site

HOURS = "Дата;Сонце, кВт;Споживання, Вт;Grid (kW)\n" + "".join(
    f"25.10.2025 {hour:02}:00;" + f"{hour / 10};400;{0.4 - hour / 10:.1f}\n".replace(".", ",")
    for hour in range(12)
)


@pytest.fixture
def cloud(tmp_path):
    def run(*arguments):
        return sunward("cloud", *arguments, "--data-dir", tmp_path / "data")

    (tmp_path / "past.csv").write_text(HOURS)
    added = run(
        "import", tmp_path / "past.csv", "--site", write_site(tmp_path / "site.toml"), "--json"
    )
    assert json.loads(added.out)["rows_stored"] == 48
    return run


def table(result):
    return list(csv.DictReader(io.StringIO(result.out)))


def test_hours_become_priced_quarter_hours_in_the_sites_time(cloud):
    rows = table(cloud("export", "--site", "home", "--from", "2025-10-25", "--to", "2025-10-25"))
    night, peak = rows[4], rows[36]
    assert night["time"] == "2025-10-25T01:00:00+03:00"
    assert [float(night[k]) for k in ("pv_wh", "load_wh", "import_wh", "export_wh")] == [
        25,
        100,
        75,
        0,
    ]
    assert float(night["cost"]) == pytest.approx(0.075 * 0.4 * 4.32)
    assert (float(peak["export_wh"]), float(peak["price"])) == (125, pytest.approx(1.5 * 4.32))
    assert table(cloud("export", "--site", "home", "--from", "2025-10-26")) == []


def test_what_a_site_has_is_kept_unless_overwritten(cloud, tmp_path):
    (tmp_path / "past.csv").write_text(HOURS.replace(";400;", ";800;"))
    again = ("import", tmp_path / "past.csv", "--site", "home")
    assert "48 that it had were kept" in cloud(*again).out
    assert table(cloud("export", "--site", "home"))[0]["load_wh"] == "100.0"
    cloud(*again, "--overwrite")
    assert table(cloud("export", "--site", "home"))[0]["load_wh"] == "200.0"


def test_an_export_imports_as_it_was(cloud, tmp_path):
    strings = tmp_path / "strings.csv"
    strings.write_text(
        "time,string1_a,string1_v,Second\n2025-06-01 12:00,7.5,600,7\n2025-06-01 12:15,,601,8\n"
    )
    assert (
        cloud(
            "import", strings, "--site", "home", "--device", "roof", "--column", "string2_a=Second"
        ).code
        == 0
    )
    other = write_site(tmp_path / "other.toml", site={"id": "other"})
    for device, fields in (("roof", 4), ("plant", 8)):
        cloud("export", "--site", "home", "--device", device, "-o", tmp_path / "out.csv")
        assert cloud("import", tmp_path / "out.csv", "--site", other, "--device", device).code == 0
        ours, theirs = (
            table(cloud("export", "--site", s, "--device", device)) for s in ("home", "other")
        )
        assert (ours, len(ours[0])) == (theirs, fields)


def test_typed_text_never_becomes_a_formula(cloud, tmp_path):
    with closing(Registry.in_file(tmp_path / "data/registry.db")) as registry:
        registry.add_events(
            "home", [Event(1_760_000_000, "+kind", '=HYPERLINK("x")\n', subject="@me")]
        )
    [row] = table(cloud("export", "--site", "home", "--what", "events"))
    assert (row["kind"], row["subject"], row["text"]) == ("'+kind", "'@me", '\'=HYPERLINK("x")\n')


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("time,colour\n2025-01-01 00:00,1\n", (), "no column for pv"),
        ("time,pv_w\n2099-01-01 00:00,1\n2099-01-01 00:15,1\n", (), "max_ahead_s"),
        (
            "time,pv_w\n2025-01-01 00:00,1\n2025-01-01 00:15,1\n",
            ("--device", "a b"),
            "Latin letters",
        ),
    ],
)
def test_a_bad_import_stores_nothing(cloud, tmp_path, text, more, message):
    (tmp_path / "bad.csv").write_text(text)
    code, _, err = cloud("import", tmp_path / "bad.csv", "--site", "home", *more)
    assert (code, message in err, "bad.csv" in err) == (2, True, True)
    assert len(table(cloud("export", "--site", "home"))) == 48
