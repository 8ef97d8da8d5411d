"""The store sums long runs of intervals into a few rows with the same totals."""

from collections.abc import Sequence

from sunward_cloud.store.series import SeriesStore
from sunward_core.records import PLANT, Row
from sunward_core.web.views.totals import FOLDED, MONEY_FIELDS, SUMMED_FIELDS


def folded(series: SeriesStore, site: str, edges_s: Sequence[int]) -> list[Row]:
    """For each span between the edges, one row with the sums, and one with any cost that has no
    baseline beside it."""
    spans = series.sums(site, PLANT, edges_s, SUMMED_FIELDS, ("coverage", *MONEY_FIELDS))
    is_whole = all(s.counts.get(name, 0) == s.rows for s in spans for name in MONEY_FIELDS)
    paired = spans
    if not is_whole:
        paired = series.sums(site, PLANT, edges_s, MONEY_FIELDS, ("cost",), together=True)
    rows = []
    for start_s, sums, bill in zip(edges_s, spans, paired, strict=False):
        if not sums.rows:
            continue
        values = {name: total for name, total in sums.totals.items() if name not in MONEY_FIELDS}
        values |= {name: bill.totals[name] for name in MONEY_FIELDS if name in bill.totals}
        # An interval that states no coverage is whole.
        values["coverage"] = values.get("coverage", 0) + sums.rows - sums.counts.get("coverage", 0)
        rows.append(Row("intervals", PLANT, start_s, values | {FOLDED: sums.rows}))
        if sums.counts.get("cost", 0) > bill.counts.get("cost", 0):
            lone = {"cost": sums.totals["cost"] - bill.totals.get("cost", 0), "coverage": 0}
            rows.append(Row("intervals", PLANT, start_s, lone | {FOLDED: 0}))
    return rows
