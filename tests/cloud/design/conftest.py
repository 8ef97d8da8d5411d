import pytest

from sunward_core.weather import read_weather
from tests.support.weather import DENVER, SYDNEY, epw


@pytest.fixture(scope="session")
def north():
    return read_weather(epw(DENVER).encode())


@pytest.fixture(scope="session")
def south():
    return read_weather(epw(SYDNEY).encode())
