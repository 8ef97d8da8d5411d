"""This draws a user's own page. The login form is shown in place of any page that needs one."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from sunward_cloud.accounts.recipients import FIXED_HOST_FORMS, MOST_LABEL
from sunward_cloud.accounts.users import LEAST_PASSWORD
from sunward_cloud.serving.access import ANYONE, UserDep
from sunward_cloud.serving.accounts import described, recipient_view
from sunward_cloud.serving.backend import BackendDep
from sunward_cloud.web.rendering import render

router = APIRouter(include_in_schema=False)


@router.get("/account")
def account_page(request: Request, user: UserDep, backend: BackendDep) -> HTMLResponse:
    me = None if user is ANYONE else described(user, backend)
    return render(
        request,
        "account.html",
        me=me,
        least_password=LEAST_PASSWORD,
        recipients=[recipient_view(one) for one in backend.recipients.of(user)],
        url_forms=FIXED_HOST_FORMS,
        most_label=MOST_LABEL,
    )


@router.get("/login")
def after_login(request: Request) -> Response:
    return RedirectResponse(f"{request.scope.get('root_path', '')}/", 303)
