"""The styles and scripts that pages load. Nothing comes from the internet."""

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
    content: bytes
    media_type: str

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:16]

    @cached_property
    def gzipped(self) -> bytes:
        return gzip.compress(self.content, compresslevel=6, mtime=0)


@cache
def asset(name: str) -> Asset:
    """Raises KeyError for a name that is not one of ours."""
    path = _paths()[name]
    return Asset(path.read_bytes(), _MEDIA_TYPES[path.suffix])


@cache
def _paths() -> dict[str, Path]:
    own = (Path(__file__).parent / "static").iterdir()
    paths = {path.name: path for path in own if path.suffix in _MEDIA_TYPES}
    # Only the script is wanted; importing plotly would cost time and memory.
    plotly = find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise ModuleNotFoundError("plotly is not installed. Run: pip install plotly")
    return paths | {PLOTLY: Path(plotly.origin).parent / "package_data" / PLOTLY}
