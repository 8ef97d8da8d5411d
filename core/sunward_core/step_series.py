"""Series that hold each value until the next edge, such as prices and mean powers."""

from collections.abc import Iterable
from typing import Self

import msgspec
import numpy as np

from sunward_core.arrays import Floats, Ints


class StepSeries(msgspec.Struct, frozen=True):
    """`values[i]` holds from `edges_s[i]` to `edges_s[i + 1]`; None is a hole."""

    edges_s: list[int]
    values: list[float | None]

    def __post_init__(self) -> None:
        if not self.values or len(self.edges_s) != len(self.values) + 1:
            raise ValueError("a step series needs values, and one more edge than values")

    @classmethod
    def of_spans(cls, spans: Iterable[tuple[int, int, float | None]]) -> Self:
        """Join (start, end, value) spans in any order. Raise ValueError on overlaps or no spans."""
        edges_s: list[int] = []
        values: list[float | None] = []
        for start_s, end_s, value in sorted(spans, key=lambda span: span[0]):
            if end_s <= start_s or (edges_s and start_s < edges_s[-1]):
                raise ValueError("spans overlap")
            if not edges_s or start_s > edges_s[-1]:
                values += [None] * bool(edges_s)
                edges_s.append(start_s)
            edges_s.append(end_s)
            values.append(value)
        return cls(edges_s, values)

    def after(self, older: Self | None, keep_s: int) -> Self:
        """Put the last `keep_s` seconds of `older` before the start of this series."""
        if older is None:
            return self
        first_s = self.edges_s[0]
        kept = [
            (start_s, min(end_s, first_s), value)
            for start_s, end_s, value in older._spans()
            if first_s - keep_s <= start_s < first_s
        ]
        return self.of_spans([*kept, *self._spans()])

    def means(self, starts_s: Ints, step_s: int) -> Floats:
        values = np.array(self.values, dtype=np.float64)
        return step_means(np.array(self.edges_s), values, starts_s, step_s)

    def _spans(self) -> Iterable[tuple[int, int, float | None]]:
        return zip(self.edges_s, self.edges_s[1:], self.values, strict=False)


def step_means(edges_s: Ints, values: Floats, starts_s: Ints, step_s: int) -> Floats:
    """Give each step's mean, where `values[i]` lasts from `edges_s[i]` to `edges_s[i + 1]`.

    A step is NaN if any of it is NaN or lies outside the edges.
    """
    ends_s = starts_s + step_s
    padded = np.concatenate([[np.nan], values, [np.nan]])
    first = edges_s.searchsorted(starts_s, "right")
    last = edges_s.searchsorted(ends_s, "left")
    means: Floats = padded[first]
    # Only steps over which the value changes are integrated, so that equal prices stay equal.
    changes = np.append(0, np.cumsum(padded[1:] != padded[:-1]))
    mixed = changes[first] != changes[last]
    if mixed.any():
        area = np.append(0, np.cumsum(np.nan_to_num(values) * np.diff(edges_s)))
        inside = np.interp(ends_s, edges_s, area) - np.interp(starts_s, edges_s, area)
        holes = np.append(0, np.cumsum(np.isnan(padded)))
        means[mixed] = np.where(holes[last + 1] > holes[first], np.nan, inside / step_s)[mixed]
    return means
