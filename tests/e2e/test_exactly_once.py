"""Whatever fails, each row that reached the outbox is stored, once and unchanged."""

from collections import Counter
from datetime import UTC, datetime

import pytest

from sunward_core.clock import DAY, ScaledClock
from sunward_sim.plant import Conditions
from tests.support.chain import CloudProcess, Home, OutboxWitness, mqtt_table

START = datetime(2031, 3, 12, tzinfo=UTC)
SPEED = 20_000  # a day in about 4 s
ROWS_IN_A_TURN = 24  # a bound: four devices, each with a sample or two and the intervals closed


def world(moment):
    """No two readings alike, so that a row cannot pass for its neighbour."""
    return Conditions(pv_kw=0.0, load_kw=0.3 + moment.timestamp() % 997 / 2000)


class Stream:
    def __init__(self, home, cloud, outbox):
        self.home, self.cloud, self.outbox = home, cloud, outbox

    def flow(self):
        """Until more rows have been stored."""
        before = self.cloud.count()
        self.home.wait_until(lambda: self.cloud.count() > before + 20)

    def pile_up(self):
        """Until rows have been published that nobody has acked."""
        before = self.outbox.last_id()
        self.home.wait_until(lambda: self.outbox.last_id() > before + 200)
        assert not self.outbox.has_released(before + 200)

    def check(self, kills=0):
        last_id = self.outbox.last_id()
        self.home.wait_until(lambda: self.outbox.has_released(last_id))
        assert self.home.agent.end() == 0
        assert self.cloud.end() == 0
        put, stored = self.outbox.rows(), self.cloud.all_rows()
        assert [k for k, times in Counter(map(key, put)).items() if times > 1] == []
        by_key = {key(row): row for row in stored}
        assert len(by_key) == len(stored) == self.cloud.count()
        # The agent's last moments may still wait in the outbox; nothing older does.
        waiting = set(map(key, self.outbox.rows("outbox")))
        assert [r for r in put if key(r) not in waiting and by_key.get(key(r)) != r] == []
        # A row can be sent in the instant between its insert and the commit that a kill prevents.
        assert len(by_key.keys() - set(map(key, put))) <= kills * ROWS_IN_A_TURN
        events, waiting = self.cloud.events(), self.outbox.events("outbox")
        released = [event for event in self.outbox.events() if event not in waiting]
        assert [events.count(event) for event in released] == [1] * len(released)


def key(row):
    return row.stream, row.device, row.time_s


@pytest.fixture
def stream(tmp_path, mosquitto, influxdb):
    clock = ScaledClock.starting_now(START, SPEED)
    tables = {"agent": {"poll_s": 300, "flush_s": 0}, "forecast": {"provider": "none"}}
    with (
        CloudProcess(tmp_path, clock, mosquitto, influxdb) as cloud,
        Home(tmp_path, clock, world, mqtt=mqtt_table(mosquitto.port), **tables) as home,
    ):
        stream = Stream(home, cloud, OutboxWitness(home.data_dir))
        home.agent.start()
        stream.flow()
        yield stream


def test_the_broker_is_down_for_a_day(stream, mosquitto):
    mosquitto.stop()

    def backlog_s():
        times_s = [row.time_s for row in stream.outbox.rows("outbox") if row.stream == "samples"]
        return max(times_s, default=0) - min(times_s, default=0)

    stream.home.run_until(stream.home.clock.now() + DAY)
    stream.home.wait_until(lambda: backlog_s() >= DAY.total_seconds())
    mosquitto.start()
    stream.check()


def test_the_cloud_is_killed_holding_messages_that_the_broker_acked(stream):
    with stream.cloud.frozen():
        stream.pile_up()
        stream.cloud.stop()
    stream.cloud.start()
    stream.flow()
    stream.cloud.stop()  # and once more, as it takes in the backlog
    stream.cloud.start()
    stream.check()


def test_the_agent_is_killed_before_it_hears_the_acks(stream):
    with stream.cloud.frozen():
        stream.pile_up()
        stream.home.agent.stop()
    stream.home.agent.start()
    last_id = stream.outbox.last_id()
    stream.home.wait_until(lambda: stream.outbox.has_released(last_id))
    stream.home.agent.stop()  # and once more, in full flow
    stream.home.agent.start()
    last_id = stream.outbox.last_id()
    stream.home.wait_until(lambda: stream.outbox.last_id() > last_id + 50)
    stream.check(kills=2)
