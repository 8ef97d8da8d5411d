"""The [forecast] table: where the PV forecast comes from."""

from typing import Literal

from pydantic import Field, SecretStr

from sunward_core.settings.section import Section


class Forecast(Section):
    provider: Literal["forecast.solar", "none"] = "forecast.solar"
    """Where the PV forecast comes from."""
    api_key: SecretStr | None = None
    """The provider's key, if you have one."""
    url: str | None = Field(default=None, pattern=r"^https?://[^\s/]+\S*$")
    """Replaces the provider's address, for a proxy or an emulator: "https://host"."""
