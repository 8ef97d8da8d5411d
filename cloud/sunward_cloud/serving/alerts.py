"""The API and the pages find and describe alerts through these."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from fastapi import Depends, HTTPException

from sunward_cloud.alerts.records import STATES, Alert, Condition, CrewVerdict, Family, State
from sunward_cloud.alerts.repository import ACTIVE, NoSuchAlertError
from sunward_cloud.serving.backend import AlertsDep, Backend
from sunward_cloud.serving.sites import Site, SiteDep, sites_by_id
from sunward_core.i18n import tr
from sunward_core.records import Severity

_MAX_ID = 2**31 - 1

Shown = Literal["active", "all", State]


def _alert(alert_id: int, site: SiteDep, alerts: AlertsDep) -> Alert:
    try:
        return alerts.repository.get(site.id, alert_id if 0 < alert_id <= _MAX_ID else 0)
    except NoSuchAlertError:
        raise HTTPException(
            404, tr("{site} has no such alert. List its alerts.", site=site.id)
        ) from None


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
    found = backend.alerts.repository.find(ids, states, limit, offset)
    sites = sites_by_id(backend, {alert.site for alert in found})
    return [(alert, sites[alert.site]) for alert in found]


def alert_view(alert: Alert, site: Site) -> AlertView:
    cause = alert.cause
    return AlertView(
        id=alert.id,
        site=site.id,
        family=cause.family,
        kind=cause.kind,
        subject=cause.subject,
        severity=alert.severity,
        state=alert.state,
        title=cause.shown_title,
        text=cause.shown_text,
        check=cause.shown_check,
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
