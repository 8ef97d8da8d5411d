"""Outage schedules for tests to serve and to read."""

from sunward_core.clock import from_unix
from sunward_edge.feeds.schedule import KYIV


def shown(cuts):
    edges = [[from_unix(s).astimezone(KYIV) for s in (cut.start_s, cut.end_s)] for cut in cuts]
    marks = ["" if cut.certain else "?" for cut in cuts]
    return [f"{a:%a %H:%M}-{b:%H:%M}{mark}" for (a, b), mark in zip(edges, marks, strict=True)]


def start(bench, service, group="3.1"):
    bench.service = service if callable(service) else lambda target: (200, service)
    outages = {"url": f"{bench.url}/regions/25/dsos/902/planned-outages", "group": group}
    return bench.start(outages=outages).run()


def hours(first=1, **words):
    return {str(hour + first): words.get(f"h{hour}", "yes") for hour in range(24)}
