"""Notices as one plain message."""

import re
from collections import Counter
from collections.abc import Sequence

from sunward_cloud.alerts.delivery.outbox import Notice
from sunward_cloud.alerts.delivery.recipient import Message
from sunward_cloud.alerts.records import SEVERITIES
from sunward_cloud.alerts.words import loss_text

# Together these keep a message within Telegram's 4,096 characters, even if each counts twice.
_DIGEST_CHARS = 1700
_NAME_CHARS = 60
_TITLE_CHARS = 100
_TEXT_CHARS = 600

# Controls and line breaks, which would forge a header or a line, and what turns text around.
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ENCODED_WORD = re.compile(r"=\?(?=[^?\s]+\?[BbQq]\?)")  # a mail reader would decode it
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
    name = _line(notice.info.name if notice.info else notice.alert.site, _NAME_CHARS)
    return f"{lead} at {name}. {_line(notice.alert.cause.title, _TITLE_CHARS)}"


def _details(notice: Notice, public_url: str | None) -> str:
    alert, cause = notice.alert, notice.alert.cause
    if notice.news != "resolved":
        lines = [cause.text, loss_text(cause, notice.info), cause.check]
    elif alert.verdict:
        lines = [f"Verdict: {alert.verdict.label}.", alert.note and f"Note: {alert.note}"]
    else:
        lines = ["The cause is gone."]
    lines = [_line(line, _TEXT_CHARS) for line in lines]
    if public_url:
        lines.append(f"{public_url}/sites/{alert.site}/alerts/{alert.id}")
    return "\n".join(filter(None, lines)) or _line(cause.title, _TITLE_CHARS)


def _first_lines(lines: list[str]) -> list[str]:
    used = 0
    for count, line in enumerate(lines):
        if (used := used + len(line) + 1) > _DIGEST_CHARS:
            return [*lines[:count], f"And {len(lines) - count} more, on the alerts page."]
    return lines


def _line(text: str, most: int) -> str:
    text = _ENCODED_WORD.sub("= ?", " ".join(_NOT_TEXT.sub(" ", text).split()))
    return text if len(text) <= most else f"{text[: most - 1]}…"
