"""Each request is answered in its reader's language."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sunward_core.i18n import speaking
from sunward_core.web.language import asked_language, language_cookie, language_for


class LanguageMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        root, query = scope.get("root_path", ""), scope["query_string"].decode("latin-1")
        path = scope["path"].removeprefix(root)
        chosen = None if path.startswith("/api/") else asked_language(query)

        async def remembering(message: Message) -> None:
            if chosen and message["type"] == "http.response.start":
                MutableHeaders(scope=message).append("Set-Cookie", language_cookie(chosen, root))
            await send(message)

        with speaking(language_for(path, query, Headers(scope=scope))):
            await self._app(scope, receive, remembering)
