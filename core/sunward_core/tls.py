"""Whom a TLS client believes."""

import ssl


def client_context(authority: str | None) -> ssl.SSLContext:
    """Only this authority, given in PEM, or with None the system's. Names are always checked."""
    return ssl.create_default_context(cadata=authority)
