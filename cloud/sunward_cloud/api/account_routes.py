"""These routes log in and out, and manage a user's own password, tokens and recipients."""

from dataclasses import dataclass

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import Field

from sunward_cloud.accounts.login_throttle import TooSoonError
from sunward_cloud.accounts.tokens import LOGIN_S, MOST_LABEL
from sunward_cloud.accounts.users import LEAST_PASSWORD, MOST_PASSWORD, User
from sunward_cloud.alerts.delivery.recipient import recipient_from
from sunward_cloud.api.problems import RESPONSES
from sunward_cloud.serving.access import ANYONE, COOKIE, UserDep, from_own_page
from sunward_cloud.serving.accounts import Me, RecipientView, described, recipient_view
from sunward_cloud.serving.backend import Backend, BackendDep
from sunward_cloud.serving.bodies import BodyDep, Empty, documented, parsed
from sunward_cloud.serving.parameters import API_ROOT
from sunward_cloud.store.recipients import OwnerMessageChoice, RecipientOptions, StoredRecipient
from sunward_core.clock import to_unix
from sunward_core.i18n import ENGLISH, language, sentences, tr, tr_count
from sunward_core.records import Severity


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


class NewRecipient(Empty):
    url: str = Field(repr=False, description="An Apprise URL. It is never shown again.")
    label: str
    language: str | None = Field(default=None, description="Default: that of this request.")
    min_severity: Severity = "warning"
    owner_messages: OwnerMessageChoice = "default"
    quiet_from: str | None = Field(default=None, description="HH:MM on each site's own clock.")
    quiet_to: str | None = None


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


@router.get("/me/recipients")
def own_recipients(user: UserDep, backend: BackendDep) -> list[RecipientView]:
    return [recipient_view(one) for one in backend.recipients.of(user)]


@router.post("/me/recipients", status_code=201, openapi_extra=documented(NewRecipient))
def add_recipient(body: BodyDep, user: UserDep, backend: BackendDep) -> RecipientView:
    """It hears of the sites that you may see.

    Only an admin may give any Apprise URL. Others may give Telegram's, Viber's or Discord's.
    """
    told = parsed(body, NewRecipient)
    chosen = told.model_dump(exclude={"url", "language"})
    options = RecipientOptions(**chosen, language=told.language or language())
    now_s, is_admin = to_unix(backend.clock.now()), user.role == "admin"
    return recipient_view(backend.recipients.add(user, told.url, options, now_s, by_admin=is_admin))


@router.post("/me/recipients/{recipient_id}/test", status_code=204)
def try_recipient(recipient_id: str, user: UserDep, backend: BackendDep) -> None:
    """It sends a trial message now, whatever the quiet hours. The status is 424 if that fails."""
    if reason := recipient_from(_own_recipient(recipient_id, user, backend)).send_trial():
        detail = tr("The trial message did not go. Check the address, and try again.")
        # Apprise gives its reasons only in English.
        raise HTTPException(424, sentences([detail, reason if language() == ENGLISH else None]))


@router.delete("/me/recipients/{recipient_id}", status_code=204)
def remove_recipient(recipient_id: str, user: UserDep, backend: BackendDep) -> None:
    backend.recipients.remove(_own_recipient(recipient_id, user, backend))


def _own_recipient(id: str, user: User, backend: Backend) -> StoredRecipient:
    if (found := backend.recipients.find(user, id)) is None:
        raise HTTPException(404, tr("You have no such recipient."))
    return found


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
