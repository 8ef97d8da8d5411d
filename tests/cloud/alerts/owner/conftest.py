import pytest

from tests.cloud.alerts.owner.home import Home


@pytest.fixture
def home(rig, hook):
    return Home(rig, hook)
