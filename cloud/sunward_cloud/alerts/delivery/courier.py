"""Who hears of an alert, and when."""

import logging
import math
from collections.abc import Sequence
from datetime import timedelta

from sunward_cloud.alerts.delivery.outbox import Claim, Notice, Outbox
from sunward_cloud.alerts.delivery.recipient import Recipient, SendError, recipients_of
from sunward_cloud.alerts.delivery.wording import compose
from sunward_cloud.alerts.records import SEVERITIES, Alert
from sunward_cloud.alerts.settings import LEAST_GAP_S, AlertSettings, Channel
from sunward_core.clock import Clock, from_unix, to_unix
from sunward_core.outages import scheduled_cuts
from sunward_core.web.views.local import site_zone

log = logging.getLogger(__name__)

_ALARM_GAP_S = 60
_CLAIM_S = 300  # real seconds, far beyond Apprise's time-outs
_FIRST_RETRY_S = 60  # Telegram's limits are counted by the minute
_LAST_RETRY_S = 1800
_QUIET_HORIZON = timedelta(days=8)


class Courier:
    """Safe to use from several threads and processes."""

    def __init__(self, outbox: Outbox, settings: AlertSettings, clock: Clock) -> None:
        self._outbox = outbox
        self._public_url = settings.public_url
        self._clock = clock
        self._recipients = {
            one.name: one for channel in settings.channels for one in recipients_of(channel)
        }

    def route(self, alert: Alert) -> list[str]:
        return [name for name, one in self._recipients.items() if _wants(one.channel, alert)]

    def ready(self) -> list[str]:
        if not self._recipients:
            return []
        now_s = self._now_s()
        self._outbox.rewind(now_s, _LAST_RETRY_S + self._real_s(_CLAIM_S))
        return [name for name in self._outbox.ready(now_s) if name in self._recipients]

    def failing(self) -> list[str]:
        return self._outbox.failing(self._recipients)

    def serve(self, name: str) -> None:
        """Sends the recipient one message at most."""
        now_s, recipient = self._now_s(), self._recipients[name]
        claim = self._outbox.claim(name, now_s, now_s + self._real_s(_CLAIM_S))
        if claim is None:
            return
        turns = [(n, _turn_s(n, recipient.channel, claim.sent_s, now_s)) for n in claim.notices]
        put_off = [(notice, due_s) for notice, due_s in turns if due_s != now_s]
        going = [notice for notice, due_s in turns if due_s == now_s]
        if not recipient.channel.digest:
            going = going[:1]
        if not going:
            self._outbox.release(claim, [], put_off, {"free_s": now_s})
        elif self._send(recipient, going):
            self._outbox.release(claim, going, put_off, self._paced(recipient.channel, going))
        else:
            self._outbox.release(claim, [], put_off, self._backed_off(claim))

    def _send(self, recipient: Recipient, notices: Sequence[Notice]) -> bool:
        try:
            recipient.send(compose(notices, self._public_url))
        except SendError as error:
            log.warning(
                "Alert channel %s fails, and will be tried again: %s", recipient.name, error
            )
            return False
        return True

    def _paced(self, channel: Channel, sent: Sequence[Notice]) -> dict[str, int | None]:
        now_s = self._now_s()
        gap_s = max(min(channel.min_gap_s, _ALARM_GAP_S), self._real_s(LEAST_GAP_S))
        # Alarms do not count against a longer gap, or a run of them would starve the rest.
        counted = {} if all(notice.is_urgent for notice in sent) else {"sent_s": now_s}
        return {"free_s": now_s + gap_s, "failures": 0, **counted}

    def _backed_off(self, claim: Claim) -> dict[str, int | None]:
        wait_s = min(_FIRST_RETRY_S << min(claim.failures, 16), _LAST_RETRY_S)
        wait_s = max(wait_s, self._real_s(LEAST_GAP_S))
        return {"free_s": self._now_s() + wait_s, "failures": claim.failures + 1}

    def _real_s(self, seconds: int) -> int:
        return math.ceil(seconds * self._clock.speed)

    def _now_s(self) -> int:
        return to_unix(self._clock.now())


def _wants(channel: Channel, alert: Alert) -> bool:
    is_grave = alert.gravity >= SEVERITIES.index(channel.min_severity)
    return is_grave and (not channel.sites or alert.site in channel.sites)


def _turn_s(notice: Notice, channel: Channel, sent_s: int | None, now_s: int) -> int | None:
    """When the notice may go: now, later, or never."""
    if notice.is_moot or not _wants(channel, notice.alert):
        return None
    turn_s = now_s
    if not notice.is_urgent and sent_s is not None:
        turn_s = max(now_s, sent_s + channel.min_gap_s)
    if notice.is_urgent and not channel.quiet_holds_alarms:
        return turn_s
    moment = from_unix(turn_s)
    spans = scheduled_cuts(channel.quiet, site_zone(notice.info), moment, moment + _QUIET_HORIZON)
    return spans[0].end_s if spans and spans[0].start_s <= turn_s else turn_s
