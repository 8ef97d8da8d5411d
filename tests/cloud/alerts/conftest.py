import pytest

from tests.cloud.alerts.rig import Rig
from tests.support.channels import Webhook
from tests.support.postgres import postgres


@pytest.fixture(scope="session")
def new_postgres():
    with postgres() as new_database:
        yield new_database


@pytest.fixture
def rig(request, tmp_path):
    """On SQLite, or on the database that the test is parametrized with."""
    on_postgres = getattr(request, "param", None) == "postgres"
    url = request.getfixturevalue("new_postgres")() if on_postgres else None
    with Rig(url or f"sqlite:///{tmp_path}/registry.db", tmp_path) as rig:
        yield rig


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Webhook() as hook:
        yield hook
