"""A checkup's findings become causes of alerts here."""

import math
from collections.abc import Iterable

from sunward_cloud.alerts.records import Cause, Family, PricedFinding
from sunward_cloud.diagnostics.findings import Kind

_HISTORY_S = 3 * 24 * 3600  # data that end before this tell of the past

_TITLES = {
    Kind.OPEN: "Open string",
    Kind.WEAK: "Weak string",
    Kind.SHORTED: "Shorted modules",
    Kind.INTERMITTENT: "Intermittent contact",
    Kind.SENSOR: "Faulty sensor",
}


def finding_causes(found: Iterable[PricedFinding], through_s: int, now_s: int) -> list[Cause]:
    """Give one cause for each channel with a lasting fault: its worst."""
    raise_after_s = 0 if now_s - through_s <= _HISTORY_S else None
    causes = [
        _cause(one, raise_after_s)
        for one in found
        if one.finding.end_s is None and one.finding.kind.is_fault
    ]
    causes.sort(key=lambda cause: (cause.severity_rank, cause.loss_pct or 0))
    return list({cause.key: cause for cause in causes}.values())


def _cause(found: PricedFinding, raise_after_s: int | None) -> Cause:
    finding, kind = found.finding, found.finding.kind
    title = _TITLES.get(kind, kind.replace("_", " ").capitalize())
    return Cause(
        family=Family.FINDING,
        subject=finding.channel,
        kind=kind.value,
        severity="alarm" if kind is Kind.INVERTER_DOWN else "warning",
        title=f"{title}: {finding.channel}",
        text=finding.summary,
        check=finding.check,
        start_s=int(finding.start_s),
        raise_after_s=raise_after_s,
        device=found.device,
        loss_pct=_plain(finding.loss_pct),
        lost_money=_plain(found.lost_money),
        lost_money_per_day=_plain(found.lost_money_per_day),
        link=found.link,
    )


def _plain(number: float | None) -> float | None:
    """Neither numpy's numbers nor NaN can be stored."""
    return float(number) if number is not None and math.isfinite(number) else None
