"""The [forecast] table: where the PV forecast comes from."""

from typing import Literal, Self

from pydantic import Field, SecretStr, model_validator

from sunward_core.settings.outside import Url
from sunward_core.settings.section import Id, Section


class Forecast(Section):
    provider: Literal["forecast.solar", "open-meteo", "solcast", "none"] = "forecast.solar"
    """Where the PV forecast comes from; unused with no [[array]]. See [Feeds](feeds.md)."""
    api_key: SecretStr | None = None
    """The provider's key. Only Solcast needs one."""
    site_ids: tuple[Id, ...] = ()
    """Solcast's resource ids of the plant's rooftop sites, such as ["1a2b-3c4d-5e6f-7a8b"]."""
    calls_per_day: int = Field(default=10, ge=1, le=200)
    """How many calls of Solcast's daily quota Sunward may use."""
    url: Url | None = None
    """Replaces the provider's address, for a proxy or an emulator: "https://host"."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.provider != "solcast":
            if self.site_ids:
                raise ValueError('site_ids are Solcast\'s. Set provider = "solcast"')
        elif not self.api_key or not self.site_ids:
            raise ValueError("Solcast needs api_key and site_ids. Copy them from your account")
        elif len(set(self.site_ids)) < len(self.site_ids):
            raise ValueError("site_ids has an id twice. List each once")
        elif self.calls_per_day < len(self.site_ids):
            raise ValueError("calls_per_day is too low. Each of site_ids needs a call")
        return self
