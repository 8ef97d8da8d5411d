"""These settings are the [design] table of the cloud's file."""

from pydantic import Field

from sunward_core.settings.outside import Url
from sunward_core.settings.section import Section


class DesignSettings(Section):
    pvgis_url: Url = "https://re.jrc.ec.europa.eu"
    """Where typical years are downloaded from."""
    open_meteo_url: Url = "https://archive-api.open-meteo.com"
    """Where past years are downloaded from."""
    max_upload_mb: float = Field(default=200, gt=0, le=10_000)
    """The largest upload, packed or unpacked."""
    max_modules: int = Field(default=400, ge=1, le=10_000)
    """In a shading study."""
    at_once: int = Field(default=2, ge=1, le=64)
    """How many studies may run together. More are refused, to be tried again."""
