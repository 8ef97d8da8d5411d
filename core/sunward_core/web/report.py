"""A self-contained HTML report, in the look of the pages."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import msgspec

from sunward_core.web.assets import asset
from sunward_core.web.templating import environment


@dataclass(frozen=True)
class Table:
    """Cells are shown as `str` gives them, and None as a dash."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Figure:
    """Plain Plotly JSON; arrays and dates are fine too, and NaN is a gap.

    Labels are shown as typed. Only `hovertemplate` and `texttemplate` are read as markup.
    """

    title: str
    data: list[dict[str, Any]]
    layout: dict[str, Any]


def render_report(title: str, intro: str, sections: Sequence[Table | Figure]) -> str:
    figures = {
        index: _as_text(msgspec.json.decode(_encode([section.data, section.layout])))
        for index, section in enumerate(sections)
        if isinstance(section, Figure)
    }
    template = environment().get_template("report.html")
    return template.render(
        title=title,
        intro=intro,
        sections=sections,
        figures=figures,
        source=_source,
        data_url=_data_url,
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


def _data_url(name: str) -> str:
    file = asset(name)
    return f"data:{file.media_type};base64,{base64.b64encode(file.content).decode()}"
