"""These settings are the [alerts] table of the cloud's file."""

import re
from typing import Literal, Self, get_args

from pydantic import Field, SecretStr, field_validator, model_validator

from sunward_core.i18n import ENGLISH, languages
from sunward_core.records import Severity
from sunward_core.settings.section import Id, Section
from sunward_core.settings.tariff import DailyHours

LEAST_GAP_S = 3  # Telegram lets a bot send 20 messages a minute to a group

Topic = Literal["power", "battery", "schedule"]  # of the messages for owners
TOPICS: tuple[Topic, ...] = get_args(Topic)


class Channel(Section):
    name: Id
    """What the log and the page call it."""
    url: SecretStr
    """An Apprise URL, such as "tgram://BOT_TOKEN/CHAT_ID". It is never shown or logged."""
    language: str = ENGLISH
    """The language of its messages: "en" for English, or "uk" for Ukrainian."""
    sites: tuple[Id, ...] = ()
    """The ids of the sites that it hears of. Left out, all."""
    min_severity: Severity = "warning"
    """Milder alerts are only listed on the page."""
    owner_messages: tuple[Topic, ...] | None = None
    """Messages about outages: true, false, or a list of some of "power", "battery" and
    "schedule". Left out, a channel that hears of only one site gets them all, unless its
    `min_severity` is "alarm"."""
    min_gap_s: int = Field(default=60, ge=LEAST_GAP_S, le=86400)
    """The least time between two messages. An alarm waits 60 s at most."""
    digest: bool = Field(default=True, strict=True)
    """True joins all that is waiting into one message; false sends each alert by itself."""
    quiet: tuple[DailyHours, ...] = ()
    quiet_holds_alarms: bool = Field(default=False, strict=True)
    """True keeps even alarms until the quiet hours end."""

    @field_validator("owner_messages", mode="before")
    @classmethod
    def _all_or_none(cls, topics: object) -> object:
        if isinstance(topics, bool):
            return TOPICS if topics else ()
        if topics is not None and not isinstance(topics, list | tuple):
            raise ValueError('write true, false, or a list such as ["power", "battery"]')
        return topics

    @field_validator("language")
    @classmethod
    def _known_language(cls, code: str) -> str:
        if code not in languages():
            raise ValueError(f"use one of these languages: {', '.join(languages())}")
        return code

    @field_validator("url", mode="before")
    @classmethod
    def _known_service(cls, url: object) -> str:
        from sunward_cloud.settings.apprise_urls import load_service  # Apprise is slow to load

        text = url.get_secret_value() if isinstance(url, SecretStr) else url
        if not isinstance(text, str) or load_service(text.strip()) is None:
            raise ValueError(
                'Apprise cannot use it. Write one URL in quotes, such as "tgram://BOT_TOKEN/CHAT_ID"'
                ', "mailtos://USER:PASSWORD@example.org?to=crew@example.org" or "jsons://HOST/PATH"'
            )
        return text.strip()


class AlertSettings(Section):
    public_url: str | None = None
    """Where the crew reaches the pages, such as "https://sun.example.org". Messages link to it."""
    silent_after_minutes: int = Field(default=30, ge=2, le=10080)
    """A site that sends nothing for this long is silent."""
    grid_lost_after_s: int = Field(default=120, ge=0, le=86400)
    """A shorter loss of the grid raises no alert."""
    device_lost_after_minutes: int = Field(default=10, ge=0, le=1440)
    """A device or relay that works again sooner raises no alert."""
    low_battery_margin_pct: float = Field(default=10, ge=0, le=100)
    """With the grid down, the battery is low this near to the site's `battery.min_soc_pct`."""
    channels: tuple[Channel, ...] = Field(default=(), alias="channel")

    @field_validator("public_url")
    @classmethod
    def _plain_url(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"https?://[^\s/@?#]+(/[^\s?#]*)?", url):
            raise ValueError('write it as "https://sun.example.org", with no user name or password')
        return url and url.rstrip("/")

    @field_validator("channels", mode="before")
    @classmethod
    def _not_a_bare_url(cls, channels: object) -> object:
        if isinstance(channels, str):  # the usual message would print it
            raise ValueError("write an [[alerts.channel]] table, with a name and a url")
        return channels

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        names = [channel.name for channel in self.channels]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two channels are named {twice[0]}. Give each its own name")
        return self
