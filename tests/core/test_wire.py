import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunward_core import wire
from sunward_core.records import Mode, Row

ROWS = st.builds(
    Row,
    st.sampled_from(["samples", "intervals"]),
    st.sampled_from(["plant", "meter"]),
    st.integers(0, 2**32),
    st.dictionaries(st.sampled_from("abc"), st.floats(allow_nan=False, allow_infinity=False)),
)


@given(st.lists(ROWS, max_size=8))
def test_rows_arrive_unchanged_and_a_missing_reading_stays_missing(rows):
    payload = wire.encode(wire.Telemetry("1", wire.to_blocks(rows)))
    blocks = wire.decode(payload, wire.Telemetry).blocks
    arrived = [row for block in blocks for row in wire.to_rows(block)]

    def by_series(rows):
        return sorted(rows, key=lambda row: (row.stream, row.device))

    assert by_series(arrived) == by_series(rows)


def test_the_stored_codes_of_modes_are_fixed():
    assert [Mode.BATTERY.code, Mode.BYPASS.code, Mode.CHARGE.code] == [0, 1, 2]


def test_unknown_fields_are_tolerated():
    assert wire.decode(b'{"v": 1, "id": "7", "new": [1]}', wire.Ack) == wire.Ack("7")


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "not a valid Ack"),
        (b'{"id": "7"', "not a valid Ack"),
        (b'{"id": 7}', "not a valid Ack"),
        (b'{"id": "\xff"}', "not a valid Ack"),
        (b'{"id": "7", "x": ' + b"[" * 100_000, "not a valid Ack"),
        (b'{"v": 2, "id": "7"}', "version 2"),
        (b" " * (256 * 1024 + 1), "the limit is 262144"),
    ],
    ids=["empty", "cut", "type", "encoding", "deep", "version", "size"],
)
def test_a_bad_payload_is_refused_with_its_cause(payload, cause):
    with pytest.raises(wire.WireError, match=cause):
        wire.decode(payload, wire.Ack)


def test_a_topic_names_its_site_and_channel():
    assert wire.topic("home-1", "ack") == "sunward/v1/home-1/ack"
    assert wire.split_topic("sunward/v1/home-1/ack") == ("home-1", "ack")


@pytest.mark.parametrize(
    "topic", ["", "sunward/v1/a", "sunward/v2/a/ack", "sunward/v1/a/b/ack", "sunward/v1/a\n/ack"]
)
def test_other_topics_are_refused(topic):
    with pytest.raises(wire.WireError, match="not a topic"):
        wire.split_topic(topic)
