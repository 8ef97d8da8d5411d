"""The dispatcher decides when a recipient gets its messages: quiet hours, pacing and retries."""

import logging
import math
from collections.abc import Sequence
from datetime import timedelta

from sunward_cloud.alerts.delivery.audience import Audience
from sunward_cloud.alerts.delivery.outbox import AnyNotice, Claim, Notice, Outbox
from sunward_cloud.alerts.delivery.owner_outbox import OwnerNotice
from sunward_cloud.alerts.delivery.recipient import Notification, Recipient, SendError
from sunward_cloud.alerts.delivery.wording import compose, compose_for_owner
from sunward_cloud.settings.alerts import LEAST_GAP_S, AlertSettings, Channel
from sunward_cloud.store.recipients import NAME_PREFIX
from sunward_core.clock import Clock, from_unix, site_zone, to_unix
from sunward_core.i18n import speaking
from sunward_core.outages import scheduled_outages

log = logging.getLogger(__name__)

_ALARM_GAP_S = 60
_CLAIM_S = 300  # real seconds, far beyond Apprise's time-outs
_FIRST_RETRY_S = 60  # Telegram's limits are counted by the minute
_LAST_RETRY_S = 1800
_QUIET_HORIZON = timedelta(days=8)


class Dispatcher:
    """It is safe to use from several threads and processes."""

    def __init__(
        self, outbox: Outbox, audience: Audience, settings: AlertSettings, clock: Clock
    ) -> None:
        self._outbox = outbox
        self._public_url = settings.public_url
        self._clock = clock
        self._audience = audience

    def ready(self) -> list[str]:
        now_s = self._now_s()
        self._outbox.rewind(now_s, _LAST_RETRY_S + self._real_s(_CLAIM_S))
        # Another process may have a settings file with other channels.
        return [
            name
            for name in self._outbox.ready(now_s)
            if name in self._audience.from_file or name.startswith(NAME_PREFIX)
        ]

    def failing(self) -> list[str]:
        return self._outbox.failing(self._audience.from_file)

    def serve(self, name: str) -> None:
        """Sends the recipient one message at most."""
        if (recipient := self._audience.recipient(name)) is None:
            self._outbox.forget(name)
            return
        now_s = self._now_s()
        claim = self._outbox.claim(name, now_s, now_s + self._real_s(_CLAIM_S))
        if claim is None:
            return
        channel = recipient.channel
        notices: list[AnyNotice] = [*claim.notices, *claim.owner_notices]
        turns = [
            (n, _turn_s(n, channel, claim.sent_s, now_s) if self._is_wanted(n, channel) else None)
            for n in notices
        ]
        put_off = [(notice, due_s) for notice, due_s in turns if due_s != now_s]
        if not (due := [notice for notice, due_s in turns if due_s == now_s]):
            self._outbox.release(claim, [], put_off, {"free_s": now_s})
            return
        with speaking(channel.language):
            message, going = self._next_message(due, channel, now_s)
        if self._send(recipient, message):
            self._outbox.release(claim, going, put_off, self._paced(channel, going))
        else:
            self._outbox.release(claim, [], put_off, self._backed_off(claim))

    def _is_wanted(self, notice: AnyNotice, channel: Channel) -> bool:
        if isinstance(notice, OwnerNotice):
            return notice.bulletin.topic in self._audience.topics(channel, notice.site)
        return not notice.is_moot and self._audience.wants(channel, notice.alert)

    def _next_message(
        self, due: Sequence[AnyNotice], channel: Channel, now_s: int
    ) -> tuple[Notification, Sequence[AnyNotice]]:
        """Give it with the notices that it tells of. Alerts and owner's messages are not mixed."""
        most = None if channel.digest else 1
        alerts = [notice for notice in due if isinstance(notice, Notice)][:most]
        for_owner = [notice for notice in due if isinstance(notice, OwnerNotice)][:most]
        is_pressing = any(notice.is_urgent for notice in for_owner)
        if for_owner and (is_pressing or not any(notice.is_urgent for notice in alerts)):
            return compose_for_owner(for_owner, self._public_url, now_s)
        return compose(alerts, self._public_url), alerts

    def _send(self, recipient: Recipient, message: Notification) -> bool:
        try:
            recipient.send(message)
        except SendError as error:
            log.warning(
                "Alert channel %s fails, and will be tried again: %s", recipient.name, error
            )
            return False
        return True

    def _paced(self, channel: Channel, sent: Sequence[AnyNotice]) -> dict[str, int | None]:
        now_s = self._now_s()
        gap_s = max(min(channel.min_gap_s, _ALARM_GAP_S), self._real_s(LEAST_GAP_S))
        # Alarms do not count against a longer gap, or a run of them would starve the rest.
        counted = {} if all(notice.is_prompt for notice in sent) else {"sent_s": now_s}
        return {"free_s": now_s + gap_s, "failures": 0, **counted}

    def _backed_off(self, claim: Claim) -> dict[str, int | None]:
        wait_s = min(_FIRST_RETRY_S << min(claim.failures, 16), _LAST_RETRY_S)
        wait_s = max(wait_s, self._real_s(LEAST_GAP_S))
        return {"free_s": self._now_s() + wait_s, "failures": claim.failures + 1}

    def _real_s(self, seconds: int) -> int:
        return math.ceil(seconds * self._clock.speed)

    def _now_s(self) -> int:
        return to_unix(self._clock.now())


def _turn_s(notice: AnyNotice, channel: Channel, sent_s: int | None, now_s: int) -> int:
    """Give the time at which the notice may go."""
    turn_s = now_s
    if not notice.is_prompt and sent_s is not None:
        turn_s = max(now_s, sent_s + channel.min_gap_s)
    if notice.is_urgent and not channel.quiet_holds_alarms:
        return turn_s
    moment = from_unix(turn_s)
    spans = scheduled_outages(
        channel.quiet, site_zone(notice.info), moment, moment + _QUIET_HORIZON
    )
    return spans[0].end_s if spans and spans[0].start_s <= turn_s else turn_s
