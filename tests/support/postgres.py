"""A real PostgreSQL on loopback."""

import itertools
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.support.servers import HOST, free_port

on_both_databases = pytest.mark.parametrize("database_url", ["sqlite", "postgres"], indirect=True)


@pytest.fixture
def database_url(request, tmp_path):
    """An empty database: SQLite, or the one that the test is parametrized with."""
    if getattr(request, "param", None) == "postgres":
        return request.getfixturevalue("new_postgres")()
    return f"sqlite:///{tmp_path}/registry.db"


@pytest.fixture(scope="session")
def new_postgres():
    with postgres() as new_database:
        yield new_database


@contextmanager
def postgres(durable=False):
    """Yields a function that makes an empty database and returns its URL."""
    pytest.importorskip("psycopg")
    found = shutil.which("pg_ctl") or max(
        Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None
    )
    if found is None:
        pytest.skip("PostgreSQL is not installed; Debian's package is postgresql")
    # It refuses to run as root, and its own user cannot enter pytest's folders.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="sunward-postgres-") as folder:

        def control(*arguments):
            command = [found, "--pgdata", f"{folder}/data", "--silent", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        if user:
            shutil.chown(folder, user)
        port, numbers = free_port(), itertools.count()
        control("init", "-o", "--auth=trust --username=test --encoding=UTF8 --no-locale --no-sync")
        options = f"-h {HOST} -p {port} -k {folder}" + ("" if durable else " -F")
        control("start", "--log", f"{folder}/log", "-o", options)
        server = f"postgresql+psycopg://test@{HOST}:{port}"
        admin = sa.create_engine(
            f"{server}/postgres", isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
        )

        def new_database():
            name = f"test{next(numbers)}"
            with admin.connect() as db:
                db.exec_driver_sql(f"CREATE DATABASE {name}")
            return f"{server}/{name}"

        try:
            yield new_database
        finally:
            control("stop", "--mode", "immediate")
