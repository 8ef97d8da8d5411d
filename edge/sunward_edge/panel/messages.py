"""Requests and replies are plain values, apart from any socket."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from sunward_core.web.language import language_for


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: str = ""
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)  # names in lower case
    body: bytes = b""
    peer: str = "127.0.0.1"

    @property
    def language(self) -> str:
        return language_for(self.path, self.query, self.headers)


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes | Path = b""  # a file is sent in pieces


class RefusalError(Exception):
    """`detail` is for the user, and says what to do."""

    def __init__(self, status: int, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.reply = json_reply({"detail": str(detail)}, status, headers)


def json_reply(view: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Reply:
    usual = {"Content-Type": "application/json", "Cache-Control": "no-store"}
    return Reply(status, {**usual, **(headers or {})}, msgspec.json.encode(view))
