"""The API describes its refusals with these, in its OpenAPI document."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Problem:
    detail: str


RESPONSES: dict[int | str, dict[str, Any]] = {
    401: {"model": Problem, "description": "No login, and no valid token"},
    403: {"model": Problem, "description": "Not for this role, or from another site's page"},
    404: {"model": Problem, "description": "No such site among yours"},
    422: {"model": Problem, "description": "A bad parameter, or too many points"},
    503: {"model": Problem, "description": "A store cannot be reached"},
}
