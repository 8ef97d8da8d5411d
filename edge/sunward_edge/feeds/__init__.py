"""This package fetches what comes from outside: PV forecasts, prices and outage schedules."""

from sunward_edge.feeds.manager import Feeds

__all__ = ["Feeds"]
