"""Notices as one plain message."""

from collections import Counter
from collections.abc import Sequence

from sunward_cloud.alerts.delivery.outbox import Notice
from sunward_cloud.alerts.delivery.plain import (
    DIGEST_CHARS,
    NAME_CHARS,
    TEXT_CHARS,
    TITLE_CHARS,
    one_line,
)
from sunward_cloud.alerts.delivery.recipient import Message
from sunward_cloud.alerts.records import SEVERITIES, Family
from sunward_cloud.alerts.words import loss_text

_LEADS = {"worse": "Worse", "back": "Back again", "reminder": "Still there"}


def compose(notices: Sequence[Notice], public_url: str | None) -> Message:
    bad = [notice.alert.gravity for notice in notices if notice.news != "resolved"]
    severity = SEVERITIES[max(bad)] if bad else None
    if len(notices) == 1:
        return Message(_headline(notices[0]), _details(notices[0], public_url), severity)
    lines = _first_lines([_headline(notice) for notice in notices])
    if public_url:
        lines.append(f"{public_url}/alerts")
    counts = Counter(_class(notice) for notice in notices)
    title = ", ".join(
        f"{count} {name}{'s' * (count > 1 and name != 'resolved')}"
        for name, count in counts.items()
    )
    return Message(f"Sunward: {title}", "\n".join(lines), severity)


def _class(notice: Notice) -> str:
    if notice.news == "resolved":
        return "resolved"
    return "note" if notice.alert.severity == "info" else notice.alert.severity


def _headline(notice: Notice) -> str:
    is_update = notice.knows or notice.news == "back"
    lead = (is_update and _LEADS.get(notice.news)) or _class(notice).capitalize()
    name = one_line(notice.info.name if notice.info else notice.alert.site, NAME_CHARS)
    return f"{lead} at {name}. {one_line(notice.alert.cause.title, TITLE_CHARS)}"


def _details(notice: Notice, public_url: str | None) -> str:
    alert, cause = notice.alert, notice.alert.cause
    if notice.news != "resolved":
        lines = [cause.text, loss_text(cause, notice.info), cause.check]
    elif alert.verdict:
        lines = [f"Verdict: {alert.verdict.label}.", alert.note and f"Note: {alert.note}"]
    else:
        lines = ["The grid is back." if cause.family is Family.GRID else "The cause is gone."]
    lines = [one_line(line, TEXT_CHARS) for line in lines]
    if public_url:
        lines.append(f"{public_url}/sites/{alert.site}/alerts/{alert.id}")
    return "\n".join(filter(None, lines)) or one_line(cause.title, TITLE_CHARS)


def _first_lines(lines: list[str]) -> list[str]:
    used = 0
    for count, line in enumerate(lines):
        if (used := used + len(line) + 1) > DIGEST_CHARS:
            return [*lines[:count], f"And {len(lines) - count} more, on the alerts page."]
    return lines
