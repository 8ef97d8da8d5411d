import numpy as np
import pytest

from sunward_core.step_series import StepSeries


def test_a_step_is_the_mean_of_its_parts_and_unknown_if_any_part_is():
    stairs = StepSeries.of_spans([(40, 60, 5), (0, 10, 1), (10, 30, 4)])
    means = stairs.means(np.array([-5, 0, 5, 20, 25, 30, 50, 55]), 10)
    np.testing.assert_equal(means, [np.nan, 1, 2.5, 4, np.nan, np.nan, 5, np.nan])


def test_older_values_are_kept_only_just_before_the_new_ones():
    older = StepSeries([0, 10, 20, 30, 90], [1, 2, 3, 4])
    assert StepSeries([25, 40], [9]).after(older, keep_s=15) == StepSeries(
        [10, 20, 25, 40], [2, 3, 9]
    )


@pytest.mark.parametrize("spans", [[], [(0, 10, 1), (5, 15, 1)], [(10, 10, 1)]])
def test_spans_that_make_no_series_are_refused(spans):
    with pytest.raises(ValueError, match=r"overlap|needs values"):
        StepSeries.of_spans(spans)
