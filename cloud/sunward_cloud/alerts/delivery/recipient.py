"""A recipient is one address of a channel, and is reached through Apprise."""

import logging
import re
from dataclasses import dataclass
from urllib.parse import unquote

import apprise
from pydantic import SecretStr

from sunward_cloud.settings.alerts import TOPICS, Channel, Topic
from sunward_cloud.settings.apprise_urls import load_service, targets_of
from sunward_cloud.store.recipients import StoredRecipient
from sunward_core.i18n import speaking, tr
from sunward_core.records import Severity
from sunward_core.settings.tariff import DailyHours

_TYPES = {
    "info": apprise.NotifyType.INFO,
    "warning": apprise.NotifyType.WARNING,
    "alarm": apprise.NotifyType.FAILURE,
    None: apprise.NotifyType.SUCCESS,
}
_NO_CHAT = {"mailto", "json", "xml", "form"}
# What chats act on even in plain text: @name, <!channel>, /command and [words](address).
_CHAT_TRIGGER = re.compile(r"@|<(?=[!#@])|(?<!\S)/(?=\w)|\](?=\()")
_WORD_JOINER = "\u2060"  # takes no room, and breaks the pattern


@dataclass(frozen=True)
class Notification:
    """Its title and body are plain text."""

    title: str
    body: str
    severity: Severity | None  # None for good news


class SendError(Exception):
    """Its text holds no part of the URL."""


@dataclass(frozen=True)
class Recipient:
    channel: Channel
    name: str
    target: int | None  # which of the URL's addresses, if it has several

    def send(self, message: Notification) -> None:
        url = self.channel.url.get_secret_value()
        if (service := load_service(url)) is None:
            raise SendError("Apprise cannot use the URL")
        if self.target is not None:
            service.targets = [targets_of(service)[self.target]]  # type: ignore[attr-defined]
        title, body = message.title, message.body
        if str(service.protocol) not in _NO_CHAT:
            title, body = (_CHAT_TRIGGER.sub(rf"\g<0>{_WORD_JOINER}", t) for t in (title, body))
        sender = apprise.Apprise()
        sender.add(service)
        # Declared as text, it is escaped for a service that takes HTML or Markdown.
        with sender.notify(
            body, title, _TYPES[message.severity], body_format="text", log_level=logging.WARNING
        ) as result:
            if not result:
                said = " ".join(entry.message for entry in result.logs())
                raise SendError(_without(url, said)[:300] or "the service gave no reason")

    def send_trial(self) -> str | None:
        """Send a trial message now. Give the reason if it did not go."""
        with speaking(self.channel.language):
            title = tr("Sunward: a trial message")
            text = tr("The channel {name} works. Nothing is wrong.", name=self.channel.name)
        try:
            self.send(Notification(title, text, "info"))
        except SendError as error:
            return str(error)
        return None


def recipients_of(channel: Channel) -> list[Recipient]:
    """Each address is retried by itself, or one that fails would repeat the others' messages."""
    count = len(targets_of(load_service(channel.url.get_secret_value())))
    if count < 2:
        return [Recipient(channel, channel.name, None)]
    return [Recipient(channel, f"{channel.name}#{i + 1}", i) for i in range(count)]


def recipient_from(stored: StoredRecipient) -> Recipient:
    """Give a user's recipient a channel of its own. A channel with no sites hears of them all."""
    options = stored.options
    topics: tuple[Topic, ...] | None = {"all": TOPICS, "none": ()}.get(options.owner_messages)
    if topics is None and stored.role == "owner" and options.min_severity != "alarm":
        topics = TOPICS
    quiet = {"from": options.quiet_from, "to": options.quiet_to}
    channel = Channel.model_construct(  # it was checked when it was added
        name=options.label,
        url=SecretStr(stored.url),
        language=options.language,
        sites=stored.sites or (),
        min_severity=options.min_severity,
        owner_messages=topics,
        quiet=(DailyHours.model_validate(quiet),) if options.quiet_from else (),
    )
    return Recipient(channel, stored.name, None)


def send_trial(channel: Channel) -> dict[str, str | None]:
    """Give for each of its recipients why the message did not go, or None."""
    return {recipient.name: recipient.send_trial() for recipient in recipients_of(channel)}


def _without(url: str, text: str) -> str:
    rest = url.partition("://")[2]
    parts = {part for form in (rest, unquote(rest)) for part in re.split(r"[/:@?&=,#\s]", form)}
    for part in sorted(filter(None, parts), key=len, reverse=True):
        whole_word = rf"(?<!\w){re.escape(part)}(?!\w)"
        text = re.sub(re.escape(part) if len(part) > 7 else whole_word, "…", text)
    return " ".join(text.split())
