import pytest

from tests.cloud.alerts.rig import Rig
from tests.support.channels import Webhook


@pytest.fixture
def rig(database_url, tmp_path):
    with Rig(database_url, tmp_path) as rig:
        yield rig


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Webhook() as hook:
        yield hook
