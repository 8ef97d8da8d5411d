"""Every page of the cloud is drawn here, so that all have the same links and headers."""

from typing import NamedTuple
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse

from sunward_cloud.serving.parameters import API_ROOT
from sunward_cloud.serving.sites import Site
from sunward_core.i18n import mark, tr
from sunward_core.web.templating import PAGE_HEADERS, environment

_templates = environment("sunward_cloud.web")
_MENU = {
    "": mark("Sites"),
    "fleet": mark("Fleet"),
    "alerts": mark("Alerts"),
    "design": mark("Design"),
}
_TABS = {"": mark("Overview"), "health": mark("Health"), "alerts": mark("Alerts")}


class Link(NamedTuple):
    path: str
    title: str
    is_current: bool


class Neighbours(NamedTuple):
    """The offsets of the pages before and after this one."""

    earlier: int | None
    later: int | None


def neighbours(offset: int, per_page: int, found: int) -> Neighbours:
    """Ask for one more than `per_page`: `found` then tells whether a later page exists."""
    earlier = max(offset - per_page, 0) if offset else None
    return Neighbours(earlier, offset + per_page if found > per_page else None)


def render(
    request: Request, template: str, site: Site | None = None, status: int = 200, **context: object
) -> HTMLResponse:
    root = request.scope.get("root_path", "")  # set when a proxy serves us under a prefix
    parts = [*request.url.path.removeprefix(root).split("/")[1:], "", ""]
    section, tab = ("", parts[2]) if parts[0] == "sites" else (parts[0], "")
    home = f"{root}/sites/{site.id}" if site else ""
    tabs = [
        Link(f"{home}/{to}".rstrip("/"), tr(title), to == tab)
        for to, title in _TABS.items()
        if site and (site.has_pv or to != "health")
    ]
    user = getattr(request.state, "user", None)
    menu = _MENU | ({"account": mark("Account")} if user and user.name else {}) if user else {}
    query = request.query_params.multi_items()  # the language switch stays on this page
    html = _templates.get_template(template).render(
        root=root,
        api_root=root + API_ROOT,
        menu=[Link(f"{root}/{to}", tr(title), to == section) for to, title in menu.items()],
        user=user,
        kept_query="".join(f"{urlencode([pair])}&" for pair in query if pair[0] != "lang"),
        tabs=tabs,
        site=site,
        **context,
    )
    return HTMLResponse(html, status, PAGE_HEADERS)
