"""This finds out who is asking. Every route but the public ones stands behind `current_user`."""

from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from sunward_cloud.accounts.users import User
from sunward_cloud.serving.backend import Backend, BackendDep
from sunward_core.clock import to_unix
from sunward_core.i18n import tr
from sunward_core.network import is_loopback

COOKIE = "sunward_login"
ANYONE = User("", "admin", None)  # where no login is asked

_READING = ("GET", "HEAD", "OPTIONS")
_bearer = HTTPBearer(auto_error=False, description="A token from `sunward cloud user token`.")


def current_user(
    request: Request,
    backend: BackendDep,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> User:
    token = bearer.credentials if bearer else request.cookies.get(COOKIE)
    user = backend.tokens.bearer(token, to_unix(backend.clock.now())) if token else None
    if user is None and not is_open(request, backend):
        detail = tr("Log in, or send a token as Authorization: Bearer TOKEN.")
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    if request.method not in _READING:
        from_own_page(request, must_say=user is not None and bearer is None)
    request.state.user = user = user or ANYONE
    return user


UserDep = Annotated[User, Depends(current_user)]


def is_open(request: Request, backend: Backend) -> bool:
    """Until it has a user, a cloud that only this computer can reach asks for no login.

    The name is checked too: a proxy's, or a foreign one that resolves here, is not this computer's.
    """
    is_local = is_loopback(backend.settings.http.host) and is_loopback(request.url.hostname or "")
    is_proxied = "forwarded" in request.headers or "x-forwarded-for" in request.headers
    return is_local and not is_proxied and not backend.users.any()


def from_own_page(request: Request, must_say: bool = False) -> None:
    """Another site's page can make a browser send a request here, but the browser names it.

    `must_say` is for a request that rides on the login's cookie.
    """
    headers = request.headers
    if fetched_from := headers.get("sec-fetch-site"):
        is_own = fetched_from in ("same-origin", "none")
    elif origin := headers.get("origin"):  # browsers leave the first out over plain HTTP
        is_own = origin.partition("://")[2] == headers.get("host")
    else:
        is_own = not must_say
    if not is_own:
        raise HTTPException(
            403, tr("Another site's page cannot do this. Use Sunward's own page, or a token.")
        )


def admin_only(user: UserDep) -> None:
    if user.role != "admin":
        raise HTTPException(403, tr("Only an admin may do this."))


def not_an_owner(user: UserDep) -> None:
    if user.role == "owner":
        raise HTTPException(
            403,
            tr("Only the crew can give a verdict. You can acknowledge the alert, or snooze it."),
        )
