"""The generated files: the dashboards' JSON, and Grafana's provisioning."""

import json
from pathlib import Path
from typing import Any

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from sunward_core.errors import InputError
from sunward_core.files import write_atomically
from sunward_dashboards import crew, health, owner
from sunward_dashboards.influxql import SOURCE_UID

FOLDER_UID, FOLDER_TITLE = "sunward", "Sunward"
_NOTICE = "# Made by `sunward dashboards build`. JSON is YAML too.\n"


def dashboards() -> dict[str, dict[str, Any]]:
    boards = {"owner": owner.build(), "crew": crew.build(), "health": health.build()}
    found: dict[str, dict[str, Any]] = {}
    for name, board in boards.items():
        found[name] = json.loads(JSONEncoder().encode(board.build()))
        for id, panel in enumerate(found[name]["panels"], 1):
            panel["id"] = id
    return found


def data_source(url: str, bucket: str, token: str) -> dict[str, object]:
    options = {"version": "InfluxQL", "dbName": bucket, "httpMode": "POST"}
    return {
        "name": "Sunward",
        "uid": SOURCE_UID,
        "type": "influxdb",
        "access": "proxy",
        "url": url,
        "jsonData": options | {"httpHeaderName1": "Authorization"},
        "secureJsonData": {"httpHeaderValue1": f"Token {token}"},
    }


def outdated(folder: Path) -> list[Path]:
    """Line ends do not count: Git may change them."""
    try:
        return [
            path
            for path, text in _contents(folder).items()
            if not path.exists() or path.read_text("utf-8", "replace") != text
        ]
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Check --out.") from None


def write(folder: Path) -> list[Path]:
    contents = _contents(folder)
    for path, text in contents.items():
        try:
            write_atomically(path, text.encode())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Give --out a folder of yours.") from None
    return list(contents)


def _contents(folder: Path) -> dict[Path, str]:
    source = data_source("http://influxdb:8086", "sunward", "${INFLUX_TOKEN}")
    provider = {
        "name": "sunward",
        "type": "file",
        "folder": FOLDER_TITLE,
        "folderUid": FOLDER_UID,
        "options": {"path": "/var/lib/grafana/dashboards"},
    }
    contents = {folder / f"json/{name}.json": _text(board) for name, board in dashboards().items()}
    for kind, body in (
        ("datasources", {"datasources": [source]}),
        ("dashboards", {"providers": [provider]}),
    ):
        path = folder / f"provisioning/{kind}/sunward.yaml"
        contents[path] = _NOTICE + _text({"apiVersion": 1, **body})
    return contents


def _text(body: object) -> str:
    return json.dumps(body, indent=2, sort_keys=True, ensure_ascii=False) + "\n"
