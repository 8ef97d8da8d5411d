"""This module writes the systemd unit that keeps the agent running."""

from collections.abc import Sequence
from pathlib import Path

from sunward_core.settings import SiteSettings

_LEAST_WATCHDOG_S = 120


def unit_text(site: SiteSettings, site_file: Path, command: Sequence[str], user: str) -> str:
    def line(action: str) -> str:
        return " ".join(map(_quoted, [*command, "edge", action, "--site", str(site_file)]))

    return f"""\
[Unit]
Description=Sunward agent for {site.site.id}
# It waits for no network: the plant must be driven without one.
After=local-fs.target
StartLimitIntervalSec=0

[Service]
Type=notify
User={user}
# The GPIO library leaves files in the working directory.
RuntimeDirectory=sunward-{site.site.id}
WorkingDirectory=/run/sunward-{site.site.id}
ExecStart={line("run")}
# This runs however the agent ended, also after a crash or the watchdog's kill.
ExecStopPost={line("restore")}
Restart=always
RestartSec=15
WatchdogSec={max(_LEAST_WATCHDOG_S, round(4 * site.agent.poll_s))}
TimeoutStartSec=300
TimeoutStopSec=120
Environment=PYTHONUTF8=1
NoNewPrivileges=true
MemoryMax=300M

[Install]
WantedBy=multi-user.target
"""


def _quoted(word: str) -> str:
    for special, escaped in (("\\", "\\\\"), ('"', '\\"'), ("\n", "\\n"), ("%", "%%"), ("$", "$$")):
        word = word.replace(special, escaped)
    return f'"{word}"' if any(sign in word for sign in " \t'\\;") else word
