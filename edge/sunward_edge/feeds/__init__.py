"""What comes from outside: PV forecasts, prices and outage schedules."""

from sunward_edge.feeds.hub import Feeds

__all__ = ["Feeds"]
