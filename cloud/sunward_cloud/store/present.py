"""This finds the sample that stands for now, among rows that a wrong clock may have dated ahead."""

from datetime import datetime, timedelta

from sunward_cloud.store.series import SeriesStore
from sunward_core.records import Row

_SECOND = timedelta(seconds=1)


def present_sample(
    series: SeriesStore, site: str, device: str, now: datetime, slack: timedelta
) -> Row | None:
    """Give the latest that is not ahead, or one up to `slack` ahead if none is that near behind."""
    row = series.latest(site, "samples", device, before=now + slack + _SECOND)
    if row is None or row.time_s <= now.timestamp():
        return row
    past = series.latest(site, "samples", device, before=now.replace(microsecond=0) + _SECOND)
    return past if past and past.time_s >= (now - slack).timestamp() else row
