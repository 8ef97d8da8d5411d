"""The lock under which a site's alerts and messages change."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from sunward_cloud.store.database import Database
from sunward_cloud.store.tables import looks


@contextmanager
def locked(database: Database, site: str) -> Iterator[sa.Connection]:
    """A write comes first: it locks the site's row in PostgreSQL, and the file in SQLite."""
    insert = database.insert(looks).values(site=site, due_s=0, event_s=0)
    with database.transaction() as db:
        db.execute(
            insert.on_conflict_do_update(index_elements=["site"], set_={"due_s": looks.c.due_s})
        )
        yield db
