"""Weather for plant design, from any provider's file or by coordinates. The agent never loads it.

weather = read_weather(Path("kyiv.epw"))
weather = read_weather(Path("station.csv"), WeatherHints(latitude=50.4, longitude=30.5))
weather = fetch_weather(50.4, 30.5)
"""

from sunward_core.weather.fetch import Service, fetch_weather
from sunward_core.weather.reader import read_weather
from sunward_core.weather.record import Plane, Weather, WeatherHints

Known = WeatherHints  # its name in the first release

__all__ = ["Known", "Plane", "Service", "Weather", "WeatherHints", "fetch_weather", "read_weather"]
