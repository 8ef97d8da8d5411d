import json
from contextlib import closing
from unittest import mock

import pytest

from sunward_cloud.ingest.dead_letters import DeadLetters
from sunward_cloud.ingest.pipeline import Pipeline
from sunward_cloud.settings import Limits
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import Refusal, StoreUnavailableError
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core import wire
from sunward_core.clock import HOUR, ManualClock
from sunward_core.records import Event, Row
from sunward_core.wire import Ack, Block
from sunward_edge.uplink.outbox import Outbox
from sunward_edge.uplink.sender import Sender
from tests.cloud.backend import NOW, NOW_S, block, delivery, plan, status, telemetry

PLAN = delivery(wire.encode(wire.PlanMessage("p1", plan())), "plan")


class Rig:
    def __init__(self, folder):
        self.series = SqliteSeries(folder / "series.db")
        self.registry = Registry.in_file(folder / "registry.db")
        self.set_aside = DeadLetters(folder / "set-aside.jsonl", 100_000)
        self.clock = ManualClock(NOW)
        self.restart()

    def restart(self):
        limits = Limits(max_devices=1, max_field_names=4)
        self.pipeline = Pipeline(self.series, self.registry, self.set_aside, limits, self.clock)

    def acks(self, *deliveries):
        return [ack for _, ack in self.pipeline.process(deliveries)]

    def reasons(self):
        return [json.loads(line)["reason"] for line in self.set_aside.path.read_text().splitlines()]


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    with closing(rig.series), closing(rig.registry):
        yield rig


def away(store, method):
    return mock.patch.object(store, method, side_effect=StoreUnavailableError("away"))


def test_a_batch_is_one_write_and_each_site_gets_its_own_ack(rig):
    batch = [delivery(telemetry("m1", block(2))), delivery(telemetry("m2"), site="other")]
    with mock.patch.object(rig.series, "write", wraps=rig.series.write) as write:
        assert rig.pipeline.process(batch) == [("home", Ack("m1")), ("other", Ack("m2"))]
    assert write.call_count == 1
    assert (rig.series.count("home"), rig.series.count("other")) == (2, 1)


def test_rows_get_no_ack_while_their_store_is_away_but_plans_do(rig):
    rows = delivery(telemetry("m1", block(2), block(device="bad name")))
    with away(rig.series, "write"):
        assert rig.acks(rows, PLAN) == [Ack("p1")]
    counters = rig.pipeline.counters
    assert (counters.messages_deferred, counters.rows_stored, counters.rows_refused) == (1, 0, 0)
    assert rig.acks(rows) == [Ack("m1", refused=1)]


def test_a_plan_gets_no_ack_while_the_registry_is_away(rig):
    with away(rig.registry, "save_plan"):
        assert rig.acks(PLAN, delivery(telemetry("m1"))) == [Ack("m1")]


def test_a_status_waits_for_the_registry(rig):
    with away(rig.registry, "set_statuses"):
        rig.acks(delivery(status(), "status"))
    rig.acks()
    assert rig.registry.site("home").online


def test_last_seen_follows_data_but_not_an_old_will(rig):
    rig.acks(delivery(status(), "status"))
    rig.clock.advance(HOUR)
    rig.acks(delivery(telemetry("m1")))
    rig.clock.advance(HOUR)
    rig.acks(delivery(status(online=False), "status", retained=True))
    site = rig.registry.site("home")
    assert (site.online, site.last_seen) == (False, NOW + HOUR)


def test_a_row_that_the_store_refuses_is_charged_to_its_own_message(rig):
    batch = [delivery(telemetry("m1", block(), block(device="a"))), delivery(telemetry("m2"))]
    with mock.patch.object(rig.series, "write", return_value=[Refusal(2, NOW_S, "wrong type")]):
        assert rig.acks(*batch) == [Ack("m1"), Ack("m2", refused=1)]
    assert rig.reasons() == [f"row at {NOW_S}: wrong type"]
    assert rig.pipeline.counters.rows_stored == 2


def test_the_device_limit_survives_a_restart(rig):
    assert rig.acks(delivery(telemetry("m1", block(device="a")))) == [Ack("m1")]
    rig.restart()
    assert rig.acks(delivery(telemetry("m2", block(3, device="b")))) == [Ack("m2", refused=3)]
    assert rig.series.devices("home") == ["a"]


def test_a_site_cannot_make_up_field_names_without_end(rig):
    def named(*fields, site="home"):
        rows = Block("samples", "plant", list(fields), [NOW_S], [[1.0] * len(fields)])
        return delivery(telemetry("m", rows), site=site)

    assert rig.acks(named("a", "b", "c"), named("d", "e"), named("d", "e", site="other")) == [
        Ack("m"),
        Ack("m", 1),
        Ack("m"),
    ]
    rig.restart()
    assert rig.acks(named("a", "e"), named("f"), named("b", "e")) == [
        Ack("m"),
        Ack("m", 1),
        Ack("m"),
    ]
    assert "limits.max_field_names is 4" in rig.reasons()[0]


def test_a_message_that_meets_a_bug_holds_up_no_other(rig):
    with mock.patch.object(rig.registry, "save_plan", side_effect=KeyError("bug")):
        assert rig.acks(PLAN, delivery(telemetry("m1"))) == [Ack("m1")]
    assert rig.reasons() == ["internal error: KeyError('bug')"]


def test_ingest_goes_on_when_nothing_can_be_set_aside(rig):
    rig.set_aside.path.mkdir()
    assert rig.acks(delivery(b"junk"), delivery(telemetry("m1"))) == [Ack("m1")]


def send_through_an_outbox(rig, path, *batches):
    with closing(Outbox(path)) as outbox:
        sender = Sender(outbox, wire.MAX_MESSAGE_BYTES, 15)
        for items in batches:
            outbox.put(items, flush=True)
            for ack in rig.acks(*(delivery(body, channel) for channel, body in sender.due(0))):
                sender.acked(ack)
            assert outbox.is_empty()


@pytest.mark.parametrize("ahead_s", [3 * 3600, 365 * 86400])
def test_what_a_clock_that_was_ahead_made_holds_up_nothing(rig, tmp_path, ahead_s):
    wrong, right = (Row("samples", "plant", NOW_S + s, {"pv_w": 1}) for s in (ahead_s, 0))
    send_through_an_outbox(rig, tmp_path / "outbox", [plan(wrong.time_s)], [wrong, right, plan()])
    assert rig.series.latest("home", "samples", "plant", before=NOW + HOUR) == right
    assert rig.registry.plan("home") == plan()


def test_writes_of_one_second_are_all_stored(rig, tmp_path):
    writes = [Event(NOW_S, "write", "Set.", subject=name) for name in ("charger", "limit", "mode")]
    send_through_an_outbox(rig, tmp_path / "outbox", writes[:2], writes[2:])
    assert rig.registry.events("home", NOW, NOW + HOUR) == writes
