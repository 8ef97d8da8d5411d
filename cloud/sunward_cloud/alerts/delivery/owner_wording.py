"""Bulletins as one plain message."""

from collections.abc import Sequence

from sunward_cloud.alerts.delivery.owner_outbox import OwnerNotice
from sunward_cloud.alerts.delivery.plain import (
    DIGEST_CHARS,
    NAME_CHARS,
    TEXT_CHARS,
    TITLE_CHARS,
    one_line,
)
from sunward_cloud.alerts.delivery.recipient import Message
from sunward_cloud.alerts.owner.phrases import english
from sunward_core.clock import site_zone


def compose_for_owner(
    notices: Sequence[OwnerNotice], public_url: str | None, now_s: int
) -> tuple[Message, Sequence[OwnerNotice]]:
    """Of as many whole bulletins as fit, which it gives too. The first names the message."""
    title, body = _title(notices[0], now_s), _body(notices[0], now_s)
    count = 1
    for notice in notices[1:]:
        more = f"\n\n{_title(notice, now_s)}\n{_body(notice, now_s)}"
        if len(body) + len(more) > DIGEST_CHARS:
            break
        body, count = body + more, count + 1
    going = notices[:count]
    if public_url:
        sites = {notice.site for notice in going}
        body += f"\n{public_url}/sites/{sites.pop()}" if len(sites) == 1 else f"\n{public_url}/"
    return Message(title, body, notices[0].bulletin.severity), going


def _title(notice: OwnerNotice, now_s: int) -> str:
    bulletin = notice.bulletin
    title = (notice.knows and bulletin.title_of_change) or bulletin.title
    name = one_line(notice.info.name if notice.info else notice.site, NAME_CHARS)
    return f"{name}: {one_line(english(title, now_s, site_zone(notice.info)), TITLE_CHARS)}"


def _body(notice: OwnerNotice, now_s: int) -> str:
    zone = site_zone(notice.info)
    lines = [
        one_line(" ".join(english(said, now_s, zone) for said in line), TEXT_CHARS)
        for line in notice.bulletin.lines
    ]
    body = "\n".join(filter(None, lines))
    return body if len(body) <= DIGEST_CHARS else f"{body[: DIGEST_CHARS - 1]}…"
