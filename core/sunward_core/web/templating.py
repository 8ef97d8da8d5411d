"""The Jinja environment and the headers of every page."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from sunward_core.web.assets import asset

PAGE_HEADERS = {
    # Plotly writes its styles inline, and draws a heat map as an image.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'self'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def environment(*packages: str) -> Environment:
    """Looks in the `templates` folder of each package given, then in the shared one."""
    env = Environment(
        loader=ChoiceLoader([PackageLoader(name) for name in (*packages, "sunward_core.web")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    env.globals["asset"] = asset
    return env
