"""These routes list alerts, and let the crew work on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException
from pydantic import Field

from sunward_cloud.alerts.records import Condition, CrewVerdict
from sunward_cloud.alerts.repository import AlreadyResolvedError
from sunward_cloud.api.problems import RESPONSES
from sunward_cloud.serving.access import UserDep, not_an_owner
from sunward_cloud.serving.alerts import AlertDep, AlertView, Shown, alert_view, listed
from sunward_cloud.serving.backend import AlertsDep, BackendDep
from sunward_cloud.serving.bodies import BodyDep, Empty, Note, documented, parsed
from sunward_cloud.serving.paging import PageDep
from sunward_cloud.serving.parameters import API_ROOT
from sunward_cloud.serving.sites import SiteDep
from sunward_core.i18n import tr

router = APIRouter(prefix=API_ROOT, responses=RESPONSES)

_ONE = "/sites/{site_id}/alerts/{alert_id:int}"


class Snooze(Empty):
    hours: float = Field(gt=0, le=24 * 366)


class Resolution(Empty):
    verdict: CrewVerdict
    note: Note = ""
    condition: Condition | None = None


@router.get("/alerts")
def all_alerts(
    user: UserDep, backend: BackendDep, page: PageDep, state: Shown = "active"
) -> list[AlertView]:
    found = listed(backend, user.sites, state, page.wanted, page.offset)
    return [alert_view(*pair) for pair in page.of(found)]


@router.get("/sites/{site_id}/alerts")
def site_alerts(
    site: SiteDep, backend: BackendDep, page: PageDep, state: Shown = "active"
) -> list[AlertView]:
    found = listed(backend, [site.id], state, page.wanted, page.offset)
    return [alert_view(*pair) for pair in page.of(found)]


@router.get(_ONE)
def one_alert(site: SiteDep, alert: AlertDep) -> AlertView:
    return alert_view(alert, site)


@router.post(f"{_ONE}/acknowledge", openapi_extra=documented(Empty))
def acknowledge(body: BodyDep, site: SiteDep, alert: AlertDep, alerts: AlertsDep) -> AlertView:
    """Somebody has it in hand. It also ends a snooze."""
    parsed(body, Empty)
    with _unless_resolved():
        return alert_view(alerts.repository.acknowledge(site.id, alert.id), site)


@router.post(f"{_ONE}/snooze", openapi_extra=documented(Snooze))
def snooze(body: BodyDep, site: SiteDep, alert: AlertDep, alerts: AlertsDep) -> AlertView:
    """If its cause outlasts the snooze, it opens again and the crew is reminded."""
    for_s = round(parsed(body, Snooze).hours * 3600)
    with _unless_resolved():
        return alert_view(alerts.repository.snooze(site.id, alert.id, for_s), site)


@router.post(f"{_ONE}/resolve", openapi_extra=documented(Resolution))
def resolve(
    body: BodyDep,
    site: SiteDep,
    alert: AlertDep,
    alerts: AlertsDep,
    _: Annotated[None, Depends(not_an_owner)],
) -> AlertView:
    """An alert that is resolved already takes the verdict too."""
    told = parsed(body, Resolution)
    done = alerts.repository.resolve(
        site.id, alert.id, told.verdict, told.note.strip(), told.condition
    )
    return alert_view(done, site)


@contextmanager
def _unless_resolved() -> Iterator[None]:
    try:
        yield
    except AlreadyResolvedError:
        detail = tr("This alert is resolved already. It can still take a verdict.")
        raise HTTPException(409, detail) from None
