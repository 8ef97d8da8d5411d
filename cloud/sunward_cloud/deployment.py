"""This makes the secrets that compose.yaml needs. There are no default ones."""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from sunward_cloud import tls
from sunward_cloud.store.passwords import new_password
from sunward_core.errors import InputError
from sunward_core.files import write_atomically
from sunward_core.table.cells import quoted

PASSWORDS = (
    "BROKER_PASSWORD",
    "POSTGRES_PASSWORD",
    "INFLUX_PASSWORD",
    "INFLUX_TOKEN",
    "INFLUX_READER_PASSWORD",
    "GRAFANA_PASSWORD",
)
_OWN_NAMES = ("localhost", "127.0.0.1", "mosquitto")
_HOST = re.compile(r"[A-Za-z0-9]([A-Za-z0-9.-]{0,251}[A-Za-z0-9])?")


def make_secrets(folder: Path, hosts: Sequence[str], now: datetime) -> None:
    """Writes .env and secrets/. Run again, it renews only the server's certificate."""
    if wrong := [host for host in hosts if not _HOST.fullmatch(host)]:
        raise InputError(
            f"--host: {quoted(wrong[0])} is no name or IPv4 address. Give sun.example.org."
        )
    env, kept = folder / ".env", folder / "secrets"
    try:
        kept.mkdir(mode=0o700, parents=True, exist_ok=True)
        server = tls.new_server(
            _authority(kept, now), list(dict.fromkeys([*hosts, *_OWN_NAMES])), now
        )
        # The containers' own users must read these; the folder keeps others out.
        write_atomically(kept / "server.key", server.key, 0o644)
        write_atomically(kept / "server.crt", server.certificate, 0o644)
        lines = env.read_text().splitlines() if env.exists() else []
        lines = [line for line in lines if not line.startswith("SUNWARD_HOST=")]
        known = {line.partition("=")[0].strip() for line in lines}
        lines += [f"{name}={new_password()}" for name in PASSWORDS if name not in known]
        write_atomically(env, "\n".join([*lines, f"SUNWARD_HOST={hosts[0]}", ""]).encode(), 0o600)
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: {error}. Check .env and secrets/ there.") from None


def _authority(folder: Path, now: datetime) -> tls.Pair:
    certificate, key = folder / "authority.crt", folder / "authority.key"
    if not certificate.exists():
        made = tls.new_authority(now)
        write_atomically(key, made.key, 0o600)
        write_atomically(certificate, made.certificate, 0o644)
    return tls.Pair(certificate.read_bytes(), key.read_bytes())
