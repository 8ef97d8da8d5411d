"""A report is one self-contained HTML file, in the look of the pages."""

import base64
import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import msgspec

from sunward_core.web.assets import asset
from sunward_core.web.templating import environment
from sunward_core.web.views.plan import PlanView

_IMPORT = re.compile(rb' from "\./([\w.-]+)"')


@dataclass(frozen=True)
class Table:
    """Cells are shown as `str` gives them, and None as a dash."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    words: bool = False  # aligned left, not as figures


@dataclass(frozen=True)
class Figure:
    """A figure is plain Plotly JSON. Arrays and dates are fine too, and NaN is a gap.

    Labels are shown as typed. Only `hovertemplate` and `texttemplate` are read as markup.
    """

    title: str
    data: list[dict[str, Any]]
    layout: dict[str, Any]

    def as_json(self) -> object:
        return _as_text(msgspec.json.decode(_encode([self.data, self.layout])))


@dataclass(frozen=True)
class PlanChart:
    """The script of the owner's page draws this chart. A report can hold one."""

    plan: PlanView
    currency: str
    min_soc_pct: float

    def as_json(self) -> object:
        return msgspec.to_builtins(self)


class View(Protocol):
    """A view gives a command's result in each form that it can be shown in."""

    @property
    def notes(self) -> Sequence[str]: ...

    def title(self) -> str: ...

    def as_json(self) -> object: ...

    def tables(self) -> Sequence[Table]: ...

    def plots(self) -> Sequence[Figure]: ...


def report_of(view: View) -> str:
    return render_report(view.title(), "\n".join(view.notes), [*view.tables(), *view.plots()])


def render_report(title: str, intro: str, sections: Sequence[Table | Figure | PlanChart]) -> str:
    template = environment().get_template("report.html")
    return template.render(
        title=title,
        intro=intro,
        sections=sections,
        has_figures=not all(isinstance(section, Table) for section in sections),
        source=_source,
        data_url=_data_url,
        modules=_modules,
    )


def _encode(value: object) -> bytes:
    """numpy's and pandas' values turn into plain ones without either being imported."""
    return msgspec.json.encode(
        value, enc_hook=lambda odd: odd.tolist() if hasattr(odd, "tolist") else str(odd)
    )


def _as_text(value: object) -> object:
    """Plotly reads tags and entities in any string that it draws."""
    if isinstance(value, str):
        return html.escape(value, quote=False)
    if isinstance(value, list):
        return [_as_text(item) for item in value]
    if isinstance(value, dict):
        markup = ("hovertemplate", "texttemplate")
        return {key: item if key in markup else _as_text(item) for key, item in value.items()}
    return value


def _source(name: str) -> str:
    return asset(name).content.decode().replace("</script", r"<\/script")


def _modules(name: str) -> dict[str, str]:
    """Map a script and all that it imports to data URLs. A data URL has no relative paths."""
    found = {name: _data_url(name)}
    for imported in _IMPORT.findall(asset(name).content):
        found |= _modules(imported.decode())
    return found


def _data_url(name: str) -> str:
    file = asset(name)
    content = _IMPORT.sub(rb' from "\1"', file.content)
    return f"data:{file.media_type};base64,{base64.b64encode(content).decode()}"
