"""The alerts' JSON API."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException
from pydantic import Field

from sunward_cloud.alerts.records import STATES, Alert, Condition, CrewVerdict, Family, State
from sunward_cloud.alerts.repository import ACTIVE, AlreadyResolvedError, NoSuchAlertError
from sunward_cloud.api.problems import RESPONSES
from sunward_cloud.serving.access import UserDep, not_an_owner
from sunward_cloud.serving.backend import AlertsDep, Backend, BackendDep
from sunward_cloud.serving.bodies import BodyDep, Empty, Note, documented, parsed
from sunward_cloud.serving.paging import PageDep
from sunward_cloud.serving.parameters import API_ROOT
from sunward_cloud.serving.sites import Site, SiteDep, sites_by_id
from sunward_core.records import Severity

router = APIRouter(prefix=API_ROOT, responses=RESPONSES)

_ONE = "/sites/{site_id}/alerts/{alert_id:int}"
_MAX_ID = 2**31 - 1

Shown = Literal["active", "all", State]


class Snooze(Empty):
    hours: float = Field(gt=0, le=24 * 366)


class Resolution(Empty):
    verdict: CrewVerdict
    note: Note = ""
    condition: Condition | None = None


def _alert(alert_id: int, site: SiteDep, alerts: AlertsDep) -> Alert:
    try:
        return alerts.book.get(site.id, alert_id if 0 < alert_id <= _MAX_ID else 0)
    except NoSuchAlertError:
        raise HTTPException(404, f"{site.id} has no such alert. List its alerts.") from None


AlertDep = Annotated[Alert, Depends(_alert)]


@dataclass(frozen=True)
class AlertView:
    """Times are the site's. `link` is the path of a finding's evidence."""

    id: int
    site: str
    family: Family
    kind: str
    subject: str
    severity: Severity
    state: State
    title: str
    text: str
    check: str
    link: str | None
    loss_pct: float | None
    lost_money: float | None
    lost_money_per_day: float | None
    currency: str
    lasts: bool
    returns: int
    start: datetime | None
    opened: datetime | None
    gone: datetime | None
    snoozed_until: datetime | None
    resolved: datetime | None
    verdict: CrewVerdict | None
    note: str
    condition: Condition | None


def listed(
    backend: Backend, ids: Collection[str] | None, state: Shown, limit: int, offset: int
) -> list[tuple[Alert, Site]]:
    states = STATES
    if state != "all":
        states = ACTIVE if state == "active" else (state,)
    found = backend.alerts.book.find(ids, states, limit, offset)
    sites = sites_by_id(backend, {alert.site for alert in found})
    return [(alert, sites[alert.site]) for alert in found]


@router.get("/alerts")
def all_alerts(
    user: UserDep, backend: BackendDep, page: PageDep, state: Shown = "active"
) -> list[AlertView]:
    found = listed(backend, user.sites, state, page.wanted, page.offset)
    return [_view(*pair) for pair in page.of(found)]


@router.get("/sites/{site_id}/alerts")
def site_alerts(
    site: SiteDep, backend: BackendDep, page: PageDep, state: Shown = "active"
) -> list[AlertView]:
    found = listed(backend, [site.id], state, page.wanted, page.offset)
    return [_view(*pair) for pair in page.of(found)]


@router.get(_ONE)
def one_alert(site: SiteDep, alert: AlertDep) -> AlertView:
    return _view(alert, site)


@router.post(f"{_ONE}/acknowledge", openapi_extra=documented(Empty))
def acknowledge(body: BodyDep, site: SiteDep, alert: AlertDep, alerts: AlertsDep) -> AlertView:
    """Somebody has it in hand. It also ends a snooze."""
    parsed(body, Empty)
    with _unless_resolved():
        return _view(alerts.book.acknowledge(site.id, alert.id), site)


@router.post(f"{_ONE}/snooze", openapi_extra=documented(Snooze))
def snooze(body: BodyDep, site: SiteDep, alert: AlertDep, alerts: AlertsDep) -> AlertView:
    """If its cause outlasts the snooze, it opens again and the crew is reminded."""
    for_s = round(parsed(body, Snooze).hours * 3600)
    with _unless_resolved():
        return _view(alerts.book.snooze(site.id, alert.id, for_s), site)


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
    done = alerts.book.resolve(site.id, alert.id, told.verdict, told.note.strip(), told.condition)
    return _view(done, site)


@contextmanager
def _unless_resolved() -> Iterator[None]:
    try:
        yield
    except AlreadyResolvedError:
        raise HTTPException(409, "It is resolved already. It can still take a verdict.") from None


def _view(alert: Alert, site: Site) -> AlertView:
    cause = alert.cause
    return AlertView(
        id=alert.id,
        site=site.id,
        family=cause.family,
        kind=cause.kind,
        subject=cause.subject,
        severity=alert.severity,
        state=alert.state,
        title=cause.title,
        text=cause.text,
        check=cause.check,
        link=cause.link,
        loss_pct=cause.loss_pct,
        lost_money=cause.lost_money,
        lost_money_per_day=cause.lost_money_per_day,
        currency=site.info.currency,
        lasts=alert.lasts,
        returns=alert.returns,
        start=site.local(cause.start_s),
        opened=site.local(alert.opened_s),
        gone=site.local(alert.gone_s),
        snoozed_until=site.local(alert.snoozed_until_s),
        resolved=site.local(alert.resolved_s),
        verdict=alert.verdict,
        note=alert.note,
        condition=alert.condition,
    )
