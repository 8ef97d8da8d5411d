"""Notices and bulletins are worded here as one plain notification, in the present language.

Text from users and sites is made safe for a notification, and short enough for it.
"""

import re
from collections import Counter
from collections.abc import Sequence

from sunward_cloud.alerts.delivery.outbox import Notice
from sunward_cloud.alerts.delivery.owner_outbox import OwnerNotice
from sunward_cloud.alerts.delivery.recipient import Notification
from sunward_cloud.alerts.owner.phrases import worded
from sunward_cloud.alerts.records import SEVERITIES, Family, loss_text
from sunward_core.clock import site_zone
from sunward_core.i18n import mark, tr, tr_count

# Together these keep a message within Telegram's 4,096 characters, even if each counts twice.
_DIGEST_CHARS = 1700
_NAME_CHARS = 60
_TITLE_CHARS = 100
_TEXT_CHARS = 600

# Controls and line breaks, which would forge a header or a line, and what turns text around.
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ENCODED_WORD = re.compile(r"=\?(?=[^?\s]+\?[BbQq]\?)")  # a mail reader would decode it

_HEADLINES = {
    "info": mark("Note at {site}. {title}"),
    "warning": mark("Warning at {site}. {title}"),
    "alarm": mark("Alarm at {site}. {title}"),
    "resolved": mark("Resolved at {site}. {title}"),
}
_UPDATES = {
    "worse": mark("Worse at {site}. {title}"),
    "back": mark("Back again at {site}. {title}"),
    "reminder": mark("Still there at {site}. {title}"),
}


def compose(notices: Sequence[Notice], public_url: str | None) -> Notification:
    bad = [notice.alert.severity_rank for notice in notices if notice.change != "resolved"]
    severity = SEVERITIES[max(bad)] if bad else None
    if len(notices) == 1:
        return Notification(_headline(notices[0]), _details(notices[0], public_url), severity)
    lines = _first_lines([_headline(notice) for notice in notices])
    if public_url:
        lines.append(f"{public_url}/alerts")
    counts = Counter(_class(notice) for notice in notices)
    title = ", ".join(_counted(name, count) for name, count in counts.items())
    return Notification(f"Sunward: {title}", "\n".join(lines), severity)


def _class(notice: Notice) -> str:
    return "resolved" if notice.change == "resolved" else notice.alert.severity


def _counted(name: str, count: int) -> str:
    return {
        "info": tr_count("{count} note", "{count} notes", count),
        "warning": tr_count("{count} warning", "{count} warnings", count),
        "alarm": tr_count("{count} alarm", "{count} alarms", count),
        "resolved": tr_count("{count} resolved", "{count} resolved", count),
    }[name]


def _headline(notice: Notice) -> str:
    is_update = notice.knows or notice.change == "back"
    template = (is_update and _UPDATES.get(notice.change)) or _HEADLINES[_class(notice)]
    site = _one_line(notice.info.name if notice.info else notice.alert.site, _NAME_CHARS)
    return tr(template, site=site, title=_one_line(notice.alert.cause.shown_title, _TITLE_CHARS))


def _details(notice: Notice, public_url: str | None) -> str:
    alert, cause = notice.alert, notice.alert.cause
    if notice.change != "resolved":
        lines = [cause.shown_text, loss_text(cause, notice.info), cause.shown_check]
    elif alert.verdict:
        note = alert.note and tr("Note: {note}", note=alert.note)
        lines = [tr("Verdict: {verdict}.", verdict=alert.verdict.label), note]
    else:
        lines = [
            tr("The grid is back.") if cause.family is Family.GRID else tr("The cause is gone.")
        ]
    lines = [_one_line(line, _TEXT_CHARS) for line in lines]
    if public_url:
        lines.append(f"{public_url}/sites/{alert.site}/alerts/{alert.id}")
    return "\n".join(filter(None, lines)) or _one_line(cause.shown_title, _TITLE_CHARS)


def _first_lines(lines: list[str]) -> list[str]:
    used = 0
    for count, line in enumerate(lines):
        if (used := used + len(line) + 1) > _DIGEST_CHARS:
            rest = tr_count(
                "And {count} more, on the alerts page.",
                "And {count} more, on the alerts page.",
                len(lines) - count,
            )
            return [*lines[:count], rest]
    return lines


def compose_for_owner(
    notices: Sequence[OwnerNotice], public_url: str | None, now_s: int
) -> tuple[Notification, Sequence[OwnerNotice]]:
    """Word as many whole bulletins as fit, and give those too. The first gives the title."""
    title, body = _bulletin_title(notices[0], now_s), _bulletin_body(notices[0], now_s)
    count = 1
    for notice in notices[1:]:
        more = f"\n\n{_bulletin_title(notice, now_s)}\n{_bulletin_body(notice, now_s)}"
        if len(body) + len(more) > _DIGEST_CHARS:
            break
        body, count = body + more, count + 1
    going = notices[:count]
    if public_url:
        sites = {notice.site for notice in going}
        body += f"\n{public_url}/sites/{sites.pop()}" if len(sites) == 1 else f"\n{public_url}/"
    return Notification(title, body, notices[0].bulletin.severity), going


def _bulletin_title(notice: OwnerNotice, now_s: int) -> str:
    bulletin = notice.bulletin
    title = (notice.knows and bulletin.title_of_change) or bulletin.title
    name = _one_line(notice.info.name if notice.info else notice.site, _NAME_CHARS)
    return f"{name}: {_one_line(worded(title, now_s, site_zone(notice.info)), _TITLE_CHARS)}"


def _bulletin_body(notice: OwnerNotice, now_s: int) -> str:
    zone = site_zone(notice.info)
    lines = [
        _one_line(" ".join(worded(said, now_s, zone) for said in line), _TEXT_CHARS)
        for line in notice.bulletin.lines
    ]
    body = "\n".join(filter(None, lines))
    return body if len(body) <= _DIGEST_CHARS else f"{body[: _DIGEST_CHARS - 1]}…"


def _one_line(text: str, most: int) -> str:
    text = _ENCODED_WORD.sub("= ?", " ".join(_NOT_TEXT.sub(" ", text).split()))
    return text if len(text) <= most else f"{text[: most - 1]}…"
