"""A plan is current only while the readings agree with it. Being connected is not enough."""

from sunward_core.clock import INTERVAL_S, to_unix
from sunward_core.records import Plan, SiteInfo
from sunward_core.web.views.live import LiveView, fresh_for_s
from sunward_core.web.views.wording import is_outage_alarm

# An agent that reads its battery makes a plan each interval, and every 3 minutes in an outage.
_VALID_S = INTERVAL_S + 300
_VALID_IN_OUTAGE_S = 360


def is_borne_out(plan: Plan, live: LiveView, info: SiteInfo) -> bool:
    """Check that the charge is being read, the plan is recent, and the two agree about the grid."""
    if live.flow is None or live.flow.soc_pct is None:
        return False
    in_outage = any(map(is_outage_alarm, plan.advice))
    if in_outage != (live.flow.grid_present is False):
        return False
    valid_s = _VALID_IN_OUTAGE_S if in_outage else _VALID_S
    return abs(to_unix(live.now) - plan.made_s) <= valid_s + fresh_for_s(info, live.clock_speed)
