"""The agent's own page."""

import ipaddress
import re

from pydantic import Field, SecretStr, field_validator

from sunward_core.settings.section import Section

PIN_PATTERN = r"[0-9]{4,12}"
_TOKEN_PATTERN = r"[!-~]{20,200}"
_NAME_PATTERN = r"[a-z0-9_-]+(\.[a-z0-9_-]+)*"


class Panel(Section):
    host: str = "127.0.0.1"
    """The address to listen on. "0.0.0.0" lets phones on the home network in too."""
    port: int = Field(default=8080, ge=0, le=65535)
    """The panel's port; 0 takes any free one."""
    pin: SecretStr | None = None
    """A PIN of 4 to 12 digits, in quotes. With no PIN and no token, the panel is read-only."""
    token: SecretStr | None = None
    """A secret for scripts, of 20 to 200 characters. `openssl rand -hex 16` makes one."""
    names: tuple[str, ...] = ()
    """More host names for the panel. IP addresses, localhost and this computer's name always work.
    """

    @field_validator("host")
    @classmethod
    def _an_address(cls, host: str) -> str:
        """Refuse a host name, as looking it up would make the panel depend on the network."""
        try:
            return "127.0.0.1" if host == "localhost" else str(ipaddress.ip_address(host))
        except ValueError:
            raise ValueError(
                f'{host!r} is not an IP address. Write "127.0.0.1" for this computer alone, '
                'or "0.0.0.0" for the home network'
            ) from None

    @field_validator("pin", mode="before")
    @classmethod
    def _digits(cls, pin: object) -> object:
        text = str(pin) if type(pin) is int else pin  # TOML's numbers have no leading zero to lose
        if isinstance(text, str) and not re.fullmatch(PIN_PATTERN, text):
            raise ValueError("the keypad cannot type this. Write 4 to 12 digits, in quotes")
        return text

    @field_validator("token")
    @classmethod
    def _long_enough(cls, token: SecretStr | None) -> SecretStr | None:
        if token is not None and not re.fullmatch(_TOKEN_PATTERN, token.get_secret_value()):
            raise ValueError(
                "it needs 20 to 200 Latin letters, digits or signs, with no spaces. "
                "Make one with `openssl rand -hex 16`"
            )
        return token

    @field_validator("names")
    @classmethod
    def _bare_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if not re.fullmatch(_NAME_PATTERN, name.lower()):
                raise ValueError(
                    f'{name!r} is not a host name. Write it as in "solar.lan", '
                    "with no http:// and no port"
                )
        return tuple(name.lower() for name in names)
