"""This package finds faults of strings, boxes and inverters by comparing each with its peers.

    channels = [Channel("string1", inverter="roof"), Channel("string2", inverter="roof")]
    summary = summarise_day(Readings(channels, midnight_s, 900, amps, volts))  # store it
    report = judge(summaries)

A caller that judges only the latest `WINDOW_DAYS` passes the last report's `norms` along, so that
a fault older than the window does not become the norm, nor an open string an unused input.
"""

from sunward_cloud.diagnostics.strings.channels import Channel, Part, Readings
from sunward_cloud.diagnostics.strings.day import DaySummary, summarise_day
from sunward_cloud.diagnostics.strings.judge import WINDOW_DAYS, judge
from sunward_cloud.diagnostics.strings.report import History, Norm, Report

__all__ = [
    "WINDOW_DAYS",
    "Channel",
    "DaySummary",
    "History",
    "Norm",
    "Part",
    "Readings",
    "Report",
    "judge",
    "summarise_day",
]
