"""These routes log in and out, and manage a user's own password, tokens and recipients."""

from dataclasses import dataclass

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import Field

from sunward_cloud.accounts.login_throttle import TooSoonError
from sunward_cloud.accounts.tokens import LOGIN_S, MOST_LABEL
from sunward_cloud.accounts.users import LEAST_PASSWORD, MOST_PASSWORD
from sunward_cloud.api.problems import RESPONSES
from sunward_cloud.serving.access import ANYONE, COOKIE, UserDep, from_own_page
from sunward_cloud.serving.accounts import Me, described
from sunward_cloud.serving.backend import Backend, BackendDep
from sunward_cloud.serving.bodies import BodyDep, Empty, documented, parsed
from sunward_cloud.serving.parameters import API_ROOT
from sunward_core.clock import to_unix
from sunward_core.i18n import tr, tr_count


def _has_an_account(user: UserDep) -> None:
    if user is ANYONE:
        detail = tr("This cloud has no users. Add one with `sunward cloud user add`.")
        raise HTTPException(404, detail)


public = APIRouter(prefix=API_ROOT, responses=RESPONSES)
router = APIRouter(prefix=API_ROOT, responses=RESPONSES, dependencies=[Depends(_has_an_account)])


class Login(Empty):
    name: str = Field(min_length=1, max_length=128)
    password: str = Field(max_length=MOST_PASSWORD)


class NewPassword(Empty):
    password: str = Field(max_length=MOST_PASSWORD)
    new_password: str = Field(min_length=LEAST_PASSWORD, max_length=MOST_PASSWORD)


class NewToken(Empty):
    label: str = Field(min_length=1, max_length=MOST_LABEL)


@dataclass(frozen=True)
class Issued:
    """It is shown only now."""

    token: str


@public.post("/login", status_code=204, openapi_extra=documented(Login))
def log_in(body: BodyDep, request: Request, response: Response, backend: BackendDep) -> None:
    """Sets the cookie that the pages use. Scripts use a token instead."""
    from_own_page(request)
    told = parsed(body, Login)
    _check_password(request, backend, told.name.strip(), told.password)
    _set_cookie(request, response, backend, told.name.strip())


@router.post("/logout", status_code=204)
def log_out(request: Request, response: Response, backend: BackendDep) -> None:
    backend.tokens.log_out(request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE)


@router.get("/me")
def me(user: UserDep, backend: BackendDep) -> Me:
    return described(user, backend)


@router.post("/me/password", status_code=204, openapi_extra=documented(NewPassword))
def change_password(
    body: BodyDep, request: Request, response: Response, user: UserDep, backend: BackendDep
) -> None:
    """It ends the user's other logins."""
    told = parsed(body, NewPassword)
    _check_password(request, backend, user.name, told.password)
    backend.users.set_password(user.name, told.new_password)
    _set_cookie(request, response, backend, user.name)


@router.post("/me/tokens", openapi_extra=documented(NewToken))
def issue_token(body: BodyDep, response: Response, user: UserDep, backend: BackendDep) -> Issued:
    response.headers["Cache-Control"] = "no-store"
    label = parsed(body, NewToken).label
    return Issued(backend.tokens.issue(user, label, to_unix(backend.clock.now())))


@router.delete("/me/tokens/{token_id}", status_code=204)
def revoke_token(token_id: str, user: UserDep, backend: BackendDep) -> None:
    if not backend.tokens.revoke(user, token_id):
        raise HTTPException(
            404, tr("You have no such token. {root}/me lists yours.", root=API_ROOT)
        )


def _check_password(request: Request, backend: Backend, name: str, password: str) -> None:
    address = request.client.host if request.client else "unknown"
    try:
        backend.login_throttle.count(name, address, to_unix(backend.clock.now()))
    except TooSoonError as error:
        detail = tr_count(
            "Too many wrong passwords. Try again in {count} second.",
            "Too many wrong passwords. Try again in {count} seconds.",
            error.wait_s,
        )
        raise HTTPException(429, detail, {"Retry-After": str(error.wait_s)}) from None
    if not backend.users.has_password(name, password):
        raise HTTPException(403, tr("The name or the password is wrong."))
    backend.login_throttle.forgive(name, address)


def _set_cookie(request: Request, response: Response, backend: Backend, name: str) -> None:
    token = backend.tokens.log_in(name, to_unix(backend.clock.now()))
    is_secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, token, LOGIN_S, secure=is_secure, httponly=True, samesite="lax")
