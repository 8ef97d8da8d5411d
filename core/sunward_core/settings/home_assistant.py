"""The owner's own MQTT broker, and Home Assistant on it."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from sunward_core.i18n import ENGLISH, languages
from sunward_core.settings.section import Host, Section


def _check_topic(topic: str) -> str:
    if not (re.fullmatch(r"[^+#/ ]([^+#]{0,198}[^+#/ ])?", topic) and topic.isprintable()):
        raise ValueError(
            f"{topic[:80]!r} cannot be a topic. Use up to 200 characters without + and #, "
            "and with no / or space at either end"
        )
    return topic


def _check_language(code: str) -> str:
    if code not in languages():
        raise ValueError(f"Sunward has no language {code[:80]!r}. Use {' or '.join(languages())}")
    return code


Topic = Annotated[str, AfterValidator(_check_topic)]


class Broker(Section):
    host: Host
    """The name or address of the MQTT broker at home."""
    port: int = Field(default=1883, ge=1, le=65535)
    """The broker's port."""
    username: str | None = Field(default=None, min_length=1, max_length=200)
    """If the broker asks for one."""
    password: SecretStr | None = Field(default=None, max_length=1000)
    """That user's password."""

    @model_validator(mode="after")
    def _password_has_a_user(self) -> Self:
        if self.password and not self.username:
            raise ValueError("a password needs a username. Add it")
        return self

    @property
    def address(self) -> str:
        return f"{self.host}:{self.port}"

    @property
    def login(self) -> tuple[str | None, str | None]:
        return self.username, self.password.get_secret_value() if self.password else None


class HomeAssistant(Broker):
    discovery_prefix: Topic = "homeassistant"
    """As set in Home Assistant's MQTT integration."""
    language: Annotated[str, AfterValidator(_check_language)] = ENGLISH
    """The language of the entities' names and of the plan's text: "en" or "uk"."""
