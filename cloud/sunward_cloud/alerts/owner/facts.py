"""The facts are what is known of a site now. Data too old to stand for now are left out."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

from sunward_cloud.alerts.conditions import OUTAGE_SLACK_S, SiteState, announced_outages
from sunward_cloud.alerts.owner.phrases import say
from sunward_cloud.alerts.owner.records import Said
from sunward_core.clock import DAY_S, site_zone
from sunward_core.records import PLANT, Outage, Plan, Row

_READING_KEEPS_S = 600
_PLAN_KEEPS_S = 2100  # an agent makes one every 15 minutes


@dataclass(frozen=True)
class Facts:
    seen: SiteState

    @property
    def now_s(self) -> int:
        return self.seen.now_s

    @cached_property
    def zone(self) -> tzinfo:
        return site_zone(self.seen.info)

    @property
    def has_battery(self) -> bool:
        return self.seen.info is not None and self.seen.info.battery_kwh > 0

    @property
    def last_sample(self) -> Row | None:
        """This is the plant's last sample, however old."""
        return self.seen.samples.get(PLANT)

    @property
    def plan(self) -> Plan | None:
        plan = self.seen.plan
        return plan if plan and self.now_s - plan.made_s <= _PLAN_KEEPS_S else None

    @property
    def knows_schedule(self) -> bool:
        """Outages are announced a day ahead, so an older plan serves for them than for figures."""
        return self.seen.plan is not None and self.now_s - self.seen.plan.made_s <= DAY_S

    @cached_property
    def outages(self) -> list[Outage]:
        """List the announced outages that are not over, in order."""
        outages = announced_outages(self.seen.plan) if self.knows_schedule else []
        return [outage for outage in outages if outage.end_s > self.now_s]

    @property
    def present_outage(self) -> Outage | None:
        """Give the announced outage that covers this moment. A certain one goes first."""
        begun = [outage for outage in self.outages if outage.start_s - OUTAGE_SLACK_S <= self.now_s]
        return min(begun, key=lambda outage: not outage.certain, default=None)

    def is_fresh(self, time_s: int) -> bool:
        poll_s = self.seen.info.poll_s if self.seen.info else 0
        return self.now_s - time_s <= _READING_KEEPS_S + 3 * poll_s

    def reading(self, name: str) -> float | None:
        sample = self.last_sample
        return sample.values.get(name) if sample and self.is_fresh(sample.time_s) else None

    def say(self, code: str, **params: float) -> Said:
        return say(code, self.now_s, self.zone, **params)
