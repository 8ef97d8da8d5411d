"""The Jinja environment and the headers of every page."""

from collections.abc import Callable

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from sunward_core.i18n import language, languages, tr, tr_count, tr_in
from sunward_core.web.assets import asset
from sunward_core.web.language import script_messages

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
        extensions=["jinja2.ext.i18n"],
    )
    env.globals["asset"] = asset
    env.globals |= {each.__name__: _allowing_markup(each) for each in (tr, tr_count, tr_in)}
    env.globals |= {each.__name__: each for each in (language, languages, script_messages)}
    return env


def _allowing_markup(translate: Callable[..., str]) -> Callable[..., str]:
    """A parameter may be markup, such as a link. All else in the sentence is escaped."""

    def in_template(*arguments: object, **params: object) -> str:
        markup = {
            f"\0{name}\0": value for name, value in params.items() if isinstance(value, Markup)
        }
        stand_ins = {key.strip("\0"): key for key in markup}
        text = escape(translate(*arguments, **params | stand_ins))
        for key, value in markup.items():
            text = text.replace(key, value)
        return text

    return in_template
