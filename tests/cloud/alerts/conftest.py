import pytest

from tests.support.channels import Webhook


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Webhook() as hook:
        yield hook
