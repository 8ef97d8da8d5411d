"""An alert as a row of its table, and back."""

from dataclasses import fields
from typing import Any

import msgspec
import sqlalchemy as sa

from sunward_cloud.alerts.records import Alert, Cause, CrewVerdict

_FIELDS = [field.name for field in fields(Alert)]


def alert_from(row: sa.Row[Any]) -> Alert:
    values = {name: getattr(row, name) for name in _FIELDS}
    values["cause"] = msgspec.json.decode(row.cause, type=Cause)
    values["verdict"] = row.verdict and CrewVerdict(row.verdict)
    return Alert(**values)


def columns_of(alert: Alert) -> dict[str, object]:
    values = {name: getattr(alert, name) for name in _FIELDS if name != "id"}
    verdict = alert.verdict and alert.verdict.value
    return values | {"cause": msgspec.json.encode(alert.cause).decode(), "verdict": verdict}
