"""These Alembic migrations are applied whenever the registry is opened."""

import threading
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from sunward_core.errors import InputError
from sunward_core.versions import newer

_MIGRATING = 0x53554E
_lock = threading.Lock()  # Alembic keeps the running migration in module globals


def upgrade(engine: sa.Engine) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    with _lock, engine.begin() as connection:
        if engine.dialect.name == "sqlite":
            # The driver opens no transaction for DDL, and a crash would leave half a schema.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:  # several workers start together
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATING)))
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        current = MigrationContext.configure(connection).get_current_revision()
        if current is not None and current not in known:
            raise InputError(f"{engine.url}: {newer(current)}")
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
