"""This module opens listening sockets. Each failure names the setting to change."""

import errno
import ipaddress
import os
import socket

from sunward_core.errors import InputError
from sunward_core.i18n import tr


def listen(host: str, port: int, host_key: str, port_key: str) -> socket.socket:
    """The keys name the settings to change if this fails."""
    listener = None
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
        family, kind, protocol, _, address = min(found, key=lambda f: f[0] != socket.AF_INET)
        # asyncio turns Nagle's algorithm off only on sockets that name their protocol.
        listener = socket.socket(family, kind, protocol)
        if os.name == "posix":  # on Windows this would share the port with whoever has it
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen(socket.SOMAXCONN)
    except (OSError, UnicodeError) as error:
        if listener:
            listener.close()
        address_text = f"{host}:{port}"
        match getattr(error, "errno", None):
            case errno.EADDRINUSE:
                text = tr(
                    "Cannot listen on {address}: the port is in use. Stop the program that has "
                    "it, or change {key}.",
                    address=address_text,
                    key=port_key,
                )
            case errno.EACCES:
                text = tr(
                    "Cannot listen on {address}: the port is reserved. Choose one above 1023 with "
                    "{key}.",
                    address=address_text,
                    key=port_key,
                )
            case _:
                text = tr(
                    "Cannot listen on {address}: {error}. Set {key} to an address of this "
                    "computer, such as 127.0.0.1.",
                    address=address_text,
                    error=error,
                    key=host_key,
                )
        raise InputError(text) from None
    return listener


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_wildcard(host: str) -> bool:
    return host in ("0.0.0.0", "::")


def own_address(host: str) -> str:
    """Return the address at which this computer reaches a server that listens on `host`."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
