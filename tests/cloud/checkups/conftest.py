import pytest

from tests.cloud.checkups.rig import Rig


@pytest.fixture
def rig(database_url, tmp_path):
    with Rig(database_url, tmp_path) as rig:
        yield rig
