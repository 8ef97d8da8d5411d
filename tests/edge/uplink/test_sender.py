import random
from contextlib import closing

import pytest

from sunward_core import wire
from sunward_core.records import Event, Plan, Row
from sunward_edge.uplink.outbox import Outbox
from sunward_edge.uplink.sender import Sender

KINDS = {"telemetry": wire.Telemetry, "events": wire.Events, "plan": wire.PlanMessage}
TIMEOUT_S = 15


@pytest.fixture
def outbox(tmp_path):
    with closing(Outbox(tmp_path / "outbox.sqlite")) as outbox:
        yield outbox


@pytest.fixture
def sender(outbox):
    return Sender(outbox, wire.MAX_MESSAGE_BYTES, TIMEOUT_S)


def rows(times_s):
    return [Row("samples", "plant", time_s, {"pv_w": 1.5}) for time_s in times_s]


def due(sender, now_s=0, max_bytes=wire.MAX_MESSAGE_BYTES):
    return [wire.decode(body, KINDS[channel], max_bytes) for channel, body in sender.due(now_s)]


def times(*messages):
    return [time_s for message in messages for block in message.blocks for time_s in block.times_s]


def test_each_kind_has_its_channel_and_leaves_only_on_its_own_ack(outbox, sender):
    event, plan = Event(1, "fault", "A fault."), Plan(1, "scenario", "", [], 0, 900, [], [], [], [])
    outbox.put([*rows([1, 2]), event, plan])
    telemetry, planned, events = due(sender)
    assert (times(telemetry), planned.plan, events.events) == ([1, 2], plan, [event])
    for key in (planned.id, events.id, "unknown"):
        sender.acked(wire.Ack(key))
    assert outbox.waiting_rows() == 2
    sender.acked(wire.Ack(telemetry.id))
    assert outbox.is_empty()


def test_a_message_is_sent_again_after_the_timeout_and_a_late_ack_counts_once(outbox, sender):
    outbox.put(rows([1, 2]))
    (first,) = due(sender)
    assert due(sender, TIMEOUT_S - 1) == []
    (second,) = due(sender, TIMEOUT_S)
    assert times(second) == [1, 2]
    sender.acked(wire.Ack(first.id))
    assert outbox.is_empty()
    sender.acked(wire.Ack(second.id))
    assert sender.rows_delivered == 2


def test_a_new_connection_sends_again_at_once(outbox, sender):
    outbox.put(rows([1]))
    due(sender)
    sender.reconnected()
    assert times(*due(sender)) == [1]


def test_an_ack_that_comes_after_a_new_connection_still_releases_its_rows(outbox, sender):
    outbox.put(rows([1, 2]))
    (before,) = due(sender)
    sender.reconnected()
    (again,) = due(sender)
    sender.reconnected()
    sender.acked(wire.Ack(before.id))
    assert (outbox.is_empty(), sender.rows_delivered) == (True, 2)
    sender.acked(wire.Ack(again.id))
    assert sender.rows_delivered == 2


def test_an_ack_for_the_process_before_releases_nothing(outbox, sender):
    outbox.put(rows([1]))
    (old,) = due(Sender(outbox, wire.MAX_MESSAGE_BYTES, TIMEOUT_S))
    outbox.put(rows([2]))
    due(sender)
    sender.acked(wire.Ack(old.id))
    assert outbox.waiting_rows() == 2


def test_live_rows_overtake_a_backlog_that_is_sent_a_part_at_a_time(outbox, sender):
    outbox.put(rows(range(6000)))
    messages = due(sender)
    assert 5999 in times(messages[0])
    assert 0 not in times(*messages)
    assert sender.has_backlog
    outbox.put(rows([6000]))
    sender.acked(wire.Ack(messages[0].id))
    assert 6000 in times(*due(sender))


def test_messages_keep_to_the_size_limit(outbox):
    outbox.put(rows(range(400)))
    assert sorted(times(*due(Sender(outbox, 1000, TIMEOUT_S), max_bytes=1000))) == list(range(400))


def test_every_row_arrives_over_a_link_that_loses_messages_and_acks(outbox):
    sender, dice, stored = Sender(outbox, 1000, TIMEOUT_S), random.Random(1), set()
    for turn in range(100):
        outbox.put(rows(range(turn * 100, turn * 100 + 100)) if turn < 20 else [])
        for message in due(sender, turn * 10):
            if dice.random() < 0.6:
                stored.update(times(message))
                if dice.random() < 0.6:
                    sender.acked(wire.Ack(message.id))
    assert stored == set(range(2000))
    assert (outbox.is_empty(), sender.rows_delivered) == (True, 2000)
