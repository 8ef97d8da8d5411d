"""A checkup's findings become causes of alerts here."""

import math
from collections.abc import Iterable

from sunward_cloud.alerts.records import Cause, Family, PricedFinding
from sunward_cloud.diagnostics.findings import Kind, kind_name
from sunward_core.i18n import tr
from sunward_core.records import PLANT

_HISTORY_S = 3 * 24 * 3600  # data that end before this tell of the past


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
    if finding.channel == PLANT:
        title = tr("{kind}: plant", kind=kind_name(kind))
    else:
        title = tr("{kind}: {channel}", kind=kind_name(kind), channel=finding.channel)
    return Cause(
        family=Family.FINDING,
        subject=finding.channel,
        kind=kind.value,
        severity="alarm" if kind is Kind.INVERTER_DOWN else "warning",
        title=title,
        text=finding.summary,
        text_message=finding.summary_message,
        check=finding.check,
        check_message=finding.check_message,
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
