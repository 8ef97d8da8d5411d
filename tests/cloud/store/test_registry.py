import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from sunward_cloud.broker.access import Access
from sunward_cloud.store import tables
from sunward_cloud.store.registry import Registry, SiteRecord
from sunward_core.clock import DAY, HOUR
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.records import Event
from tests.cloud.backend import INFO, NOW, NOW_S, plan
from tests.support.postgres import on_both_databases


@pytest.fixture
def path(tmp_path):
    return tmp_path / "registry.db"


@pytest.fixture
def registry(database_url):
    with closing(Registry(database_url)) as registry:
        yield registry


def admits(registry, site, password):
    return Access(registry).credential(site, password) is not None


@on_both_databases
def test_a_password_is_stored_hashed_and_can_be_replaced(registry, tmp_path):
    first = registry.add_site("home")
    assert registry.site("home") == SiteRecord("home", None, False, None)
    assert admits(registry, "home", first)
    assert not any(first.encode() in file.read_bytes() for file in tmp_path.iterdir())

    registry.set_status("home", True, INFO, NOW)
    assert registry.add_site("home", "пароль") == "пароль"
    assert admits(registry, "home", "пароль")
    assert not admits(registry, "home", first)
    assert registry.site("home") == SiteRecord("home", INFO, True, NOW)


@on_both_databases
def test_a_site_that_only_reported_has_no_password(registry):
    registry.set_status("home", True, INFO, NOW)
    assert not admits(registry, "home", "")
    assert not admits(registry, "nobody", "")


@pytest.mark.parametrize(("id", "password"), [("a/b", None), ("+", None), ("", None), ("a", "")])
@on_both_databases
def test_a_bad_id_or_an_empty_password_is_refused(registry, id, password):
    with pytest.raises(InputError):
        registry.add_site(id, password)
    assert registry.sites() == []


@on_both_databases
def test_presence(registry):
    registry.set_status("b", True, INFO, NOW)
    registry.mark_seen({"a", "b"}, NOW + HOUR)
    registry.set_status("b", True, INFO, None)
    assert registry.sites() == [
        SiteRecord("a", None, False, NOW + HOUR),
        SiteRecord("b", INFO, True, NOW + HOUR),
    ]
    registry.mark_all_offline()
    assert not registry.site("b").online
    assert registry.site("c") is None


@on_both_databases
def test_a_late_plan_does_not_replace_a_newer_one(registry):
    assert registry.plan("home") is None
    for made_s in (NOW_S, NOW_S + 60, NOW_S + 30):
        registry.save_plan("home", plan(made_s))
    assert registry.plan("home") == plan(NOW_S + 60)
    assert registry.plan("other") is None


@on_both_databases
def test_a_plan_from_the_future_gives_way_but_a_late_one_still_does_not_win(registry):
    for made_s in (NOW_S + 3 * 3600, NOW_S - 10, NOW_S - 20):
        registry.save_plan("home", plan(made_s), NOW)
    assert registry.plan("home") == plan(NOW_S - 10)


@on_both_databases
def test_events_are_stored_once_and_read_newest_first(registry):
    first = Event(NOW_S, "outage", "The grid is off.", "warning", values={"soc_pct": 80})
    second = Event(NOW_S + 1, "silent", "No reply.", subject="inverter")
    third = Event(NOW_S + 1, "silent", tr("No reply from {name}.", name="meter"), subject="meter")
    for _ in range(2):
        registry.add_events("home", [first, second, third, first])
    registry.add_events("other", [Event(NOW_S, "outage", "Elsewhere.")])
    assert registry.events("home", NOW, NOW + DAY) == [second, third, first]
    assert registry.events("home", NOW, NOW + DAY, limit=1) == [second]
    assert registry.events("home", NOW, NOW + DAY, limit=1, without=["silent"]) == [first]
    assert registry.events("home", NOW, NOW + timedelta(seconds=1)) == [first]


def test_it_reopens_with_its_data_wherever_it_lies(tmp_path):
    path = tmp_path / "50%25 full?.db"
    with closing(Registry.in_file(path)) as registry:
        registry.save_plan("home", plan())
    with closing(Registry.in_file(path)) as registry:
        assert registry.plan("home") == plan()
    assert path.exists()


@on_both_databases
def test_the_migrations_build_the_tables_that_the_code_uses(registry):
    with registry.database.transaction() as db:
        assert compare_metadata(MigrationContext.configure(db), tables.metadata) == []


def test_a_newer_schema_is_refused(registry, path):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer Sunward"):
        Registry.in_file(path)


def test_a_damaged_file_is_named(path):
    path.write_text("not a database" * 100)
    with pytest.raises(InputError, match=r"registry\.db.*move it away"):
        Registry.in_file(path)
