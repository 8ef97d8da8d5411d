"""Uploading the folder, the data source and the dashboards to a running Grafana."""

import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from urllib.parse import urlsplit

from grafana_api.grafana_api import GrafanaException
from grafana_api.grafana_face import GrafanaFace

from sunward_core.errors import InputError
from sunward_dashboards import files
from sunward_dashboards.influxql import SOURCE_UID

_TIMEOUT_S = 30


def read_token(variable: str, path: Path | None, option: str) -> str:
    """Read a token from the file if there is one, or else from the environment."""
    text = os.environ.get(variable, "")
    if path:
        try:
            content = path.read_bytes()
        except OSError as error:  # its name is not shown, as it may be the token itself
            raise InputError(f"{option}: {error.strerror}. Give a file with the token.") from None
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell saves it
        text = content.decode("utf-16" if is_wide else "utf-8-sig", "replace")
    if not re.fullmatch(r"[!-~]{1,1000}", token := text.strip()):
        raise InputError(
            f"{path or variable} does not hold a token. "
            f"Put the token alone in {variable}, or in a file named by {option}."
        )
    return token


def push(url: str, token: str, influx_url: str, bucket: str, influx_token: str) -> Iterator[str]:
    """Upload, and yield what was uploaded. Doing it again replaces the same things."""
    _check_url(influx_url, "--influx-url")
    grafana = _connect(url, token)
    try:
        if not _exists(grafana, f"/folders/{files.FOLDER_UID}"):
            grafana.folder.create_folder(files.FOLDER_TITLE, files.FOLDER_UID)
        yield f"the folder {files.FOLDER_TITLE}"
        source = files.data_source(influx_url, bucket, influx_token)
        # The library's own calls go by a number, which Grafana 13 no longer takes.
        if _exists(grafana, path := f"/datasources/uid/{SOURCE_UID}"):
            grafana.api.PUT(path, json=source)
        else:
            grafana.datasource.create_datasource(source)
        yield "the data source"
        for board in files.dashboards().values():
            upload = {"dashboard": board, "folderUid": files.FOLDER_UID, "overwrite": True}
            grafana.dashboard.update_dashboard(upload)
            yield board["title"]
    except GrafanaException as error:
        raise InputError(f"Grafana at {url} {_refusal(error, (token, influx_token))}") from None
    except (ValueError, TypeError):  # the library's, on a reply that is not Grafana's JSON
        raise InputError(f"{url} does not answer as Grafana does. Check --url.") from None
    except OSError as error:
        raise InputError(
            f"Cannot reach Grafana at {url} ({type(error).__name__}). "
            "Check that it runs, and that --url is its final address."
        ) from None


def _connect(url: str, token: str) -> GrafanaFace:
    _check_url(url, "--url")
    parts = urlsplit(url)
    prefix = f"{parts.path.rstrip('/')}/".lstrip("/")
    grafana = GrafanaFace(token, parts.netloc, None, prefix, parts.scheme, timeout=_TIMEOUT_S)
    grafana.api.s.max_redirects = 0  # one would drop an upload, or take InfluxDB's token elsewhere
    return grafana


def _check_url(url: str, option: str) -> None:
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[^\s?#@]*)?", url):
        raise InputError(f"{option}: write it as http://host:port, with no name or password.")


def _exists(grafana: GrafanaFace, path: str) -> bool:
    try:
        grafana.api.GET(path)
    except GrafanaException as error:
        if error.status_code == 404:
            return False
        raise
    return True


def _refusal(error: GrafanaException, secrets: Collection[str]) -> str:
    reason = str(error.response.get("message", "")) if isinstance(error.response, dict) else ""
    for secret in secrets:
        reason = reason.replace(secret, "***")
    hint = "Check --url, and Grafana's log."
    if "provisioned" in reason or "read-only" in reason:
        hint = "This Grafana loads Sunward's files by itself, and needs no upload."
    elif error.status_code in (401, 403):
        hint = "Give the token of a service account with the role Admin."
    return f"answered {error.status_code} {reason[:200]!r}. {hint}"
