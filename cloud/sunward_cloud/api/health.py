"""Whether the service is up."""

from dataclasses import dataclass
from typing import Literal

from fastapi import APIRouter

from sunward_cloud.api.dependencies import BackendDep

router = APIRouter()


@dataclass(frozen=True)
class Health:
    status: Literal["ok"]
    counters: dict[str, int]


@router.get("/healthz")
def health(backend: BackendDep) -> Health:
    """The process answers. The counters are those of ingest since it started."""
    return Health("ok", dict(backend.counters()))
