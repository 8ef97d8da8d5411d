import pytest

from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_cloud.diagnostics.pipeline import unexplained


def finding(kind, lost_kwh):
    return Finding(
        channel="a",
        kind=kind,
        loss_pct=20,
        start_s=0,
        end_s=9,
        summary="",
        check="",
        lost_kwh=lost_kwh,
    )


@pytest.mark.parametrize(
    ("whole", "of_string", "lost_kwh", "includes_faulty_strings", "is_kept"),
    [
        (Kind.LOW_YIELD, Kind.OPEN, 6, True, False),
        (Kind.LOW_YIELD, Kind.OPEN, 6, False, True),
        (Kind.LOW_YIELD, Kind.OPEN, 4, True, True),
        (Kind.LOW_YIELD, Kind.SHADE, 6, True, True),
        (Kind.INVERTER_DOWN, Kind.INVERTER_DOWN, 1, False, False),
        (Kind.INVERTER_DOWN, Kind.OPEN, 10, True, True),
    ],
)
def test_a_plants_finding_is_dropped_only_if_its_strings_explain_it(
    whole, of_string, lost_kwh, includes_faulty_strings, is_kept
):
    kept = unexplained(
        [finding(whole, 10)],
        [finding(of_string, lost_kwh)],
        includes_faulty_strings=includes_faulty_strings,
    )
    assert bool(kept) == is_kept
