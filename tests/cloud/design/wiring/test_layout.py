import pytest

from sunward_cloud.design.wiring.layout import read_wiring
from sunward_core.errors import InputError
from sunward_core.table import TableOptions


def read(text, encoding="utf-8"):
    return read_wiring(text.encode(encoding), "mine.csv", (2, 2), TableOptions()).trackers


def test_a_grid_as_people_write_it():
    rows = ((((0,), (1,)), ((2,), (3,))),)
    assert (
        read("1,1\n2,2\n")
        == read("My roof\r\n\r\nа1;a1;\r\nA2;A2;\r\n", "utf-16")
        == read("1 1\n2 2")
        == read("1.0,1.0\n2.0,2.0")
        == read("1,2\nA1,A1\nA2,A2")
        == read(",1,2\n1,A1,A1\n2,A2,A2")
        == rows
    )
    assert read("A,B\nA,B") == ((((0,), (2,)),), (((1,), (3,)),))
    assert read("A1-2,A1-1\nA1-1,A1-2") == ((((1, 2), (0, 3)),),)


@pytest.mark.parametrize(
    ("text", "message"),
    [("1,1,1\n2,2,2", "line 1 has 3 modules"), ("1,1", "1 row of"), ("1,1,??\n2,2", "is no label")],
)
def test_a_bad_grid_is_refused(text, message):
    with pytest.raises(InputError, match=f"mine.csv: .*{message}"):
        read(text)
