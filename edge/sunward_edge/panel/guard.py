"""The guard decides who may look at the panel, and who may change things.

There is no session, and the only cookie is the language. Each change carries the PIN or token in a
header. Another site's page thus has nothing to borrow, and its tries are refused before they count
as guesses.
"""

import hashlib
import hmac
import ipaddress
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from sunward_core.i18n import mark, sentences, tr, tr_count
from sunward_core.settings.panel import PIN_PATTERN, Panel
from sunward_edge.panel.messages import RefusalError, Request

READ_ONLY = mark("This panel only shows. To change things here, set panel.pin in the site file.")

_FREE_TRIES = 5
_FIRST_WAIT_S = 30
_LONGEST_WAIT_S = 3600
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+?)\.?)(?::[0-9]+)?")
_CHALLENGE = {"WWW-Authenticate": "Bearer"}
# Each of these tables goes by the kind of secret.
_NOT_SENT = {
    "PIN": mark('Send the PIN in the header "Authorization: Bearer …".'),
    "token": mark('Send the token in the header "Authorization: Bearer …".'),
}
_WRONG = {"PIN": mark("Wrong PIN. Try again."), "token": mark("Wrong token. Try again.")}
_TOO_MANY = {"PIN": mark("Too many wrong PINs."), "token": mark("Too many wrong tokens.")}


@dataclass
class _Tries:
    wrong: int = 0
    wait_s: int = 0
    open_at_s: float = -math.inf


class Guard:
    def __init__(
        self,
        settings: Panel,
        own_name: str,
        steady_s: Callable[[], float],
        warn: Callable[[str], None],
    ) -> None:
        """`steady_s` counts real seconds on a clock that nobody sets."""
        short = own_name.lower().partition(".")[0]
        self._names = {"localhost", own_name.lower(), short, f"{short}.local", *settings.names}
        secrets = {"PIN": settings.pin, "token": settings.token}
        self._digests = {k: _digest(s.get_secret_value()) for k, s in secrets.items() if s}
        self._steady_s, self._warn = steady_s, warn
        # Not by address, which is free to change; yet the network cannot lock out the screen,
        # nor a script with an old token the keypad.
        self._tries: dict[tuple[str, bool], _Tries] = {}

    @property
    def asks_for(self) -> str | None:
        """Name what the page asks for: "PIN", "token", or None if nothing can be changed."""
        return next(iter(self._digests), None)

    def check_host(self, request: Request) -> None:
        """Guard against DNS rebinding, where a stranger's name is made to lead here."""
        match = _HOST.fullmatch(request.headers.get("host", "").lower())
        name = (match[1] or match[2]) if match else ""
        if name not in self._names and not _address(name):
            raise RefusalError(
                421,
                tr(
                    "The panel does not answer to this name. "
                    "Open it by its IP address, or add the name to panel.names in the site file."
                ),
            )

    def check_change(self, request: Request) -> None:
        origin, host = request.headers.get("origin"), request.headers.get("host", "")
        if origin is not None and origin.partition("://")[2].lower() != host.lower():
            raise RefusalError(
                403, tr("Another site's page cannot change this one. Open the panel.")
            )
        if not self.asks_for:
            raise RefusalError(403, tr(READ_ONLY))
        scheme, _, offered = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not offered.strip():
            raise RefusalError(401, tr(_NOT_SENT[self.asks_for]), _CHALLENGE)
        self._check_secret(offered.strip(), request.peer)

    def _check_secret(self, offered: str, peer: str) -> None:
        kind = "PIN" if re.fullmatch(PIN_PATTERN, offered) else "token"
        address = _address(peer)
        tries = self._tries.setdefault((kind, bool(address and address.is_loopback)), _Tries())
        if (left_s := tries.open_at_s - self._steady_s()) > 0:
            raise _locked(kind, math.ceil(left_s))
        if hmac.compare_digest(_digest(offered), self._digests.get(kind, b"")):
            tries.wrong = tries.wait_s = 0
            return
        tries.wrong += 1
        if tries.wrong < _FREE_TRIES:
            raise RefusalError(401, tr(_WRONG[kind]), _CHALLENGE)
        if tries.wrong == _FREE_TRIES:
            self._warn(_guesses_warning(kind, peer))
        tries.wait_s = min(2 * tries.wait_s or _FIRST_WAIT_S, _LONGEST_WAIT_S)
        tries.open_at_s = self._steady_s() + tries.wait_s
        raise _locked(kind, tries.wait_s)


def _guesses_warning(kind: str, peer: str) -> str:
    if kind == "PIN":
        return tr_count(
            "{count} wrong PIN was tried on the panel, the last from {peer}.",
            "{count} wrong PINs were tried on the panel, the last from {peer}.",
            _FREE_TRIES,
            peer=peer,
        )
    return tr_count(
        "{count} wrong token was tried on the panel, the last from {peer}.",
        "{count} wrong tokens were tried on the panel, the last from {peer}.",
        _FREE_TRIES,
        peer=peer,
    )


def _locked(kind: str, wait_s: int) -> RefusalError:
    if wait_s < 100:
        retry = tr("Try again in {seconds} s.", seconds=wait_s)
    else:
        retry = tr("Try again in {minutes} min.", minutes=math.ceil(wait_s / 60))
    detail = sentences([tr(_TOO_MANY[kind]), retry])
    return RefusalError(429, detail, {"Retry-After": str(wait_s)})


def _digest(secret: str) -> bytes:
    """Digests have one length, so comparing them does not reveal the length of the secret."""
    return hashlib.sha256(secret.encode()).digest()


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text.removeprefix("::ffff:"))
    except ValueError:
        return None
