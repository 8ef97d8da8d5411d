"""A review gathers all that an owner should know of a site now."""

from collections.abc import Sequence
from typing import NamedTuple

from sunward_cloud.alerts.conditions import SiteState
from sunward_cloud.alerts.owner import battery, outages, power
from sunward_cloud.alerts.owner.facts import Facts
from sunward_cloud.alerts.owner.records import Bulletin, OwnerState
from sunward_cloud.alerts.owner.schedule import follow_schedule
from sunward_core.records import Event


class Review(NamedTuple):
    state: OwnerState
    bulletins: list[Bulletin]
    dues_s: list[int]  # when there may be more to say, though nothing new arrives


def review(seen: SiteState, grid_events: Sequence[Event], old: OwnerState, least_s: int) -> Review:
    """The result depends on what is true now, so a repeat or a restart changes nothing."""
    facts, reported = Facts(seen), outages.reported_switches(grid_events)
    known = [switch for switch in old.sampled if switch.time_s <= seen.now_s]
    sample = facts.last_sample
    is_past = sample is not None and sample.time_s <= seen.now_s
    sampled = outages.sampled_switches(known, reported, sample if is_past else None)
    run = outages.latest_run(reported, sampled)
    outage = run[-1] if run and power.is_off_now(facts, run[-1]) else None

    of_power, switched = power.follow_power(facts, run, old.power, least_s)
    of_battery, before = battery.warn_before_outages(facts, old.battery, outage is not None)
    of_battery, during = battery.warn_in_outage(facts, of_battery, outage, of_power.number)
    days, schedules = follow_schedule(facts, old.days)

    tell_after_s = power.tell_after_s(run[-1], of_power, least_s) if run else 0
    return Review(
        OwnerState(sampled=sampled, power=of_power, battery=of_battery, days=days),
        [*switched, *during, *before, *schedules],
        [tell_after_s] if tell_after_s > seen.now_s else [],
    )
