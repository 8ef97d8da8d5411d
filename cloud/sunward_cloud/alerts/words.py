"""Phrases that the messages and the page share."""

from sunward_cloud.alerts.records import Cause
from sunward_core.clock import site_zone, wall_time
from sunward_core.records import SiteInfo


def local_text(time_s: int, info: SiteInfo | None) -> str:
    moment = wall_time(time_s, site_zone(info))
    return f"{moment:%H:%M} on {moment.day} {moment:%b}"


def loss_text(cause: Cause, info: SiteInfo | None) -> str:
    """Empty if no loss is known."""
    amounts = ((cause.lost_money, "so far"), (cause.lost_money_per_day, "a day"))
    currency = f" {info.currency}" if info and info.currency else ""
    told = [f"{amount:,.2f}{currency} {span}" for amount, span in amounts if amount]
    return f"Lost: {', '.join(told)}." if told else ""
