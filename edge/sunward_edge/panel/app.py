"""The app routes the panel's requests."""

import hashlib
import socket
import time
from collections.abc import Callable
from pathlib import Path

from sunward_core.clock import to_unix
from sunward_core.i18n import language, speaking, tr
from sunward_core.i18n.catalog import LOCALES
from sunward_core.records import Event
from sunward_core.settings.panel import Panel
from sunward_core.web.assets import assets_in, shared_assets
from sunward_core.web.language import asked_language, language_cookie
from sunward_core.web.templating import PAGE_HEADERS, environment
from sunward_edge.panel.agent_side import AgentSide
from sunward_edge.panel.guard import READ_ONLY, Guard
from sunward_edge.panel.messages import RefusalError, Reply, Request, json_reply
from sunward_edge.panel.overriding import Overriding
from sunward_edge.panel.view import Viewer

_STATIC = "/static/"
_PAGE_HEADERS = PAGE_HEADERS | {
    "Content-Type": "text/html; charset=utf-8",
    "X-Frame-Options": "DENY",  # another site must not lay its own buttons over the keypad
}


class App:
    def __init__(self, agent: AgentSide, settings: Panel) -> None:
        self._agent = agent
        self._guard = Guard(settings, socket.gethostname(), time.monotonic, self._warn)
        self._overriding = Overriding(agent)
        self._assets = shared_assets() | assets_in(Path(__file__).parent / "static")
        self._pages: dict[str, bytes] = {}  # by language, each rendered when first asked for
        digests = "".join(file.digest for _, file in sorted(self._assets.items()))
        edition = _edition(self._rendered(), digests)
        self._viewer = Viewer(agent.site, edition)
        self._routes: dict[str, dict[str, Callable[[Request], Reply]]] = {
            "/": {"GET": self._page},
            "/api/v1/state": {"GET": lambda _: self._state()},
            "/api/v1/override": {"PUT": self._override, "DELETE": self._override},
            "/api/v1/resume": {"POST": self._resume},
            **{_STATIC + name: {"GET": self._static} for name in self._assets},
        }

    def answer(self, request: Request) -> Reply:
        """Answer in the request's language, or raise a RefusalError that is worded in it."""
        with speaking(request.language):
            return self._route(request)(request)

    def watch(self) -> None:
        """Call it often: the last known charge must not depend on somebody looking."""
        self._viewer.notice(self._agent.snapshot)

    def _route(self, request: Request) -> Callable[[Request], Reply]:
        self._guard.check_host(request)
        if not (methods := self._routes.get(request.path)):
            raise RefusalError(404, tr("There is no such page. The panel is at /."))
        if request.method not in methods:
            detail = tr("Use {methods:either}.", methods=list(methods))
            raise RefusalError(405, detail, {"Allow": ", ".join(methods)})
        return methods[request.method]

    def _page(self, request: Request) -> Reply:
        chosen = asked_language(request.query)
        cookie = {"Set-Cookie": language_cookie(chosen)} if chosen else {}
        return Reply(200, _PAGE_HEADERS | cookie, self._rendered())

    def _rendered(self) -> bytes:
        if (code := language()) not in self._pages:
            self._pages[code] = self._render()
        return self._pages[code]

    def _render(self) -> bytes:
        site, template = self._agent.site, environment(__package__).get_template("panel.html")
        return template.render(
            root="",
            info=site.info().for_reader(),
            has_pv=site.has_pv,
            has_battery=site.has_battery,
            asks_for=self._guard.asks_for,
            read_only=tr(READ_ONLY),
            applies=site.control.apply,
            grid_charges=site.battery.grid_charge_kw > 0,
        ).encode()

    def _state(self) -> Reply:
        snapshot, clock = self._agent.snapshot, self._agent.clock
        override = self._overriding.in_force(snapshot)
        return json_reply(self._viewer.view(snapshot, override, clock.now(), clock.speed))

    def _override(self, request: Request) -> Reply:
        self._guard.check_change(request)
        if request.method == "PUT":
            self._overriding.set(request.body)
        else:
            self._overriding.cancel()
        return self._state()

    def _resume(self, request: Request) -> Reply:
        self._guard.check_change(request)
        self._agent.resume()
        return self._state()

    def _static(self, request: Request) -> Reply:
        file = self._assets[request.path.removeprefix(_STATIC)]
        headers = file.cache_headers(request.query.removeprefix("v="))
        if file.digest in request.headers.get("if-none-match", ""):
            return Reply(304, headers)
        return Reply(
            200, headers | {"Content-Type": f"{file.media_type}; charset=utf-8"}, file.path
        )

    def _warn(self, text: str) -> None:
        self._agent.report(Event(to_unix(self._agent.clock.now()), "panel_locked", text, "warning"))


def _edition(page: bytes, asset_digests: str) -> str:
    """Hash all that the page is made of, without loading a catalog that nobody may need."""
    digest = hashlib.sha256(page + asset_digests.encode())
    for path in sorted(LOCALES.glob("*.po")):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]
