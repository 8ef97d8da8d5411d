"""Repeated warnings are held back, so that they cannot flood the log."""

import logging
import math
import time

_QUIET_S = 60


class LogThrottle:
    """Logs each message template at most once a minute."""

    def __init__(self, log: logging.Logger) -> None:
        self._log = log
        self._logged_s: dict[str, float] = {}

    def warning(self, template: str, *arguments: object, exc_info: bool = False) -> None:
        now_s = time.monotonic()
        if now_s - self._logged_s.get(template, -math.inf) >= _QUIET_S:
            self._logged_s[template] = now_s
            self._log.warning(template, *arguments, exc_info=exc_info)
