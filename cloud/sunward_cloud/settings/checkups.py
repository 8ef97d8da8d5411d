"""These settings are the [checkups] table of the cloud's file."""

from pydantic import Field, SecretStr

from sunward_core.settings.outside import Url
from sunward_core.settings.section import Section


class CheckupSettings(Section):
    weather: bool = Field(default=True, strict=True)
    """True sends Open-Meteo each site's place, to a tenth of a degree, for sunshine and rain."""
    weather_url: Url = "https://api.open-meteo.com"
    """With a paid plan, "https://customer-api.open-meteo.com"."""
    weather_key: SecretStr | None = None
    """A paid plan's key. The free service is for non-commercial use, at 10,000 calls a day."""
    wash_cost_per_kwp: float | None = Field(default=None, gt=0, le=1e9)
    """In each site's currency, until a wash with its cost is recorded there."""
