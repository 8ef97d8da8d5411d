"""This reads a site's last readings from the stores, and its plan as far as they confirm it."""

from datetime import datetime, timedelta

from sunward_cloud.serving.backend import Backend
from sunward_cloud.serving.sites import Site
from sunward_cloud.store.present import present_sample
from sunward_core.clock import INTERVAL, from_unix
from sunward_core.records import PLANT, Row
from sunward_core.web.views.freshness import is_borne_out
from sunward_core.web.views.live import LiveView, fresh_for_s, live_view
from sunward_core.web.views.plan import PlanView, plan_view

_CHARGE_FIELDS = ("soc_pct", "soc_derived", "grid_present")
_SEARCHED = 2 * INTERVAL


def site_live(backend: Backend, site: Site) -> LiveView:
    now = backend.clock.now()
    sample, with_charge = _sample(backend, site, now), None
    if sample and site.info.battery_kwh and "soc_pct" not in sample.values:
        with_charge = _last_with_charge(backend, site, from_unix(sample.time_s))
    speed = backend.clock.speed
    return live_view(sample, site.info, site.online, now, speed, with_charge=with_charge)


def site_plan(backend: Backend, site: Site) -> PlanView | None:
    if not (plan := backend.registry.plan(site.id)):
        return None
    now, speed = backend.clock.now(), backend.clock.speed
    live = live_view(_sample(backend, site, now), site.info, site.online, now, speed)
    return plan_view(plan, site.info, is_borne_out(plan, live, site.info), now)


def _sample(backend: Backend, site: Site, now: datetime) -> Row | None:
    slack_s = min(max(fresh_for_s(site.info, backend.clock.speed), 0), 86_400)
    return present_sample(backend.series, site.id, PLANT, now, timedelta(seconds=slack_s))


def _last_with_charge(backend: Backend, site: Site, before: datetime) -> Row | None:
    """Meters may go on for days after the inverter falls silent. The plans stop when it does."""

    def last_before(end: datetime) -> Row | None:
        rows = backend.series.read(site.id, "samples", PLANT, end - _SEARCHED, end, _CHARGE_FIELDS)
        return next((row for row in reversed(rows) if "soc_pct" in row.values), None)

    if row := last_before(before):
        return row
    plan = backend.registry.plan(site.id)
    return last_before(min(before, from_unix(plan.made_s) + INTERVAL)) if plan else None
