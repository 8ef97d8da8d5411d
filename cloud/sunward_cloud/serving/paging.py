"""Lists come a page at a time, with the next page's address in a Link header."""

from collections.abc import Sequence
from typing import Annotated, TypeVar

from fastapi import Depends, Query, Request, Response

from sunward_cloud.serving.parameters import MAX_LISTED, Offset

T = TypeVar("T")


class Page:
    def __init__(
        self,
        request: Request,
        response: Response,
        limit: Annotated[int, Query(ge=1, le=MAX_LISTED)] = 100,
        offset: Offset = 0,
    ) -> None:
        self._url, self._response = request.url, response
        self._limit, self.offset = limit, offset
        self.wanted = limit + 1  # the last only shows that there are more

    def of(self, items: Sequence[T]) -> list[T]:
        """`items` begin at `offset`."""
        if len(items) > self._limit:
            following = self._url.include_query_params(offset=self.offset + self._limit)
            self._response.headers["Link"] = f'<{following.path}?{following.query}>; rel="next"'
        return list(items[: self._limit])


PageDep = Annotated[Page, Depends()]
