"""These are the styles and scripts that pages load. Nothing comes from the internet."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path

PLOTLY = "plotly.min.js"

_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@dataclass(frozen=True)
class Asset:
    """Only `gzipped` stays in memory, which the agent cannot spare for Plotly's 5 MB."""

    path: Path

    @property
    def media_type(self) -> str:
        return _MEDIA_TYPES[self.path.suffix]

    @property
    def content(self) -> bytes:
        return self.path.read_bytes()

    @cached_property
    def digest(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]

    @cached_property
    def gzipped(self) -> bytes:
        return gzip.compress(self.content, compresslevel=6, mtime=0)

    def cache_headers(self, asked_version: str) -> dict[str, str]:
        # An address that holds the digest can never mean other bytes.
        for_good = asked_version == self.digest
        return {
            "ETag": f'W/"{self.digest}"',
            "Cache-Control": "public, max-age=31536000, immutable" if for_good else "no-cache",
        }


def asset(name: str) -> Asset:
    """Raises KeyError for a name that is not one of ours."""
    return shared_assets()[name]


def assets_in(folder: Path) -> dict[str, Asset]:
    return {path.name: Asset(path) for path in folder.iterdir() if path.suffix in _MEDIA_TYPES}


@cache
def shared_assets() -> dict[str, Asset]:
    # Only the script is wanted; importing plotly would cost time and memory.
    plotly = find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise ModuleNotFoundError("plotly is not installed. Run: pip install plotly")
    script = Asset(Path(plotly.origin).parent / "package_data" / PLOTLY)
    return assets_in(Path(__file__).parent / "static") | {PLOTLY: script}
