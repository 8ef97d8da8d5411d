from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from sunward_cloud.ingest.checks import Delivery, check_message
from sunward_cloud.settings import Limits
from sunward_core import wire
from sunward_core.clock import day_bounds, from_unix, local_date
from sunward_core.i18n import Message, sentences, tr, tr_count
from sunward_core.records import Advice, Event, Mode, Outage, PlanSpan, Verdict
from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from sunward_edge.forecast.forecaster import Forecaster
from tests.cloud.backend import INFO, NOW_S, block, delivery, plan, status, telemetry
from tests.support.sites import make_site


def check(payload, channel="telemetry", **limits):
    return check_message(delivery(payload, channel), NOW_S, Limits(**limits))


def test_a_sound_message_passes_unchanged_and_unknown_keys_are_ignored():
    sent = block(3, fields=["pv_w", "load_w"])
    sent.values[1][0] = None
    verdict = check(telemetry("m1", sent, block(0)).replace(b'"id"', b'"new":[1],"id"'))
    assert (verdict.site, verdict.id, verdict.blocks, verdict.refused) == ("home", "m1", [sent], 0)


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (block(2, device="a b"), "Latin letters"),
        (block(2, device="a\n"), "Latin letters"),
        (block(2, fields=["PV"]), "cannot name a field"),
        (block(2, fields=["a=1,b"]), "cannot name a field"),
        (block(2, fields=["time"]), "cannot name a field"),
        (block(2, fields=["site"]), "cannot name a field"),
        (block(2, fields=["a", "a"]), "named twice"),
        (block(2, fields=[f"f{i}" for i in range(513)]), "limits.max_fields is 512"),
        (replace(block(2), values=[[1.0]]), "2 times for 1 rows"),
    ],
)
def test_a_bad_block_is_refused_and_its_neighbour_kept(bad, reason):
    widest = block(fields=[f"f{i}" for i in range(512)])
    verdict = check(telemetry("m1", bad, widest))
    assert (verdict.id, verdict.blocks, verdict.refused) == ("m1", [widest], 2)
    assert reason in verdict.reason


@pytest.mark.parametrize(
    ("time_s", "values", "reason"),
    [
        (60, [1.0], "max_age_days"),
        (NOW_S * 1000, [1.0], "max_ahead_s"),
        (NOW_S + 86401, [1.0], "max_ahead_s"),
        (10**30, [1.0], "max_ahead_s"),
        (NOW_S + 5, [], "0 values for 1 fields"),
        (NOW_S + 5, [1.0, 2.0], "2 values for 1 fields"),
        (NOW_S + 5, [-1.7e308], "beyond ±1e+15"),
    ],
)
def test_a_bad_row_is_refused_alone(time_s, values, reason):
    sent = block(2)
    sent.times_s.insert(1, time_s)
    sent.values.insert(1, values)
    verdict = check(telemetry("m1", sent))
    assert (verdict.blocks, verdict.refused) == ([block(2)], 1)
    assert reason in verdict.reason


def test_values_at_the_limit_pass():
    sent = replace(block(2), values=[[1e15], [-1e15]])
    assert check(telemetry("m1", sent)).blocks == [sent]


@pytest.mark.parametrize(
    ("payload", "id", "refused"),
    [
        (telemetry("m1", block(3)).replace(b"2.0", b'"high"'), "m1", 3),
        (telemetry("m1", block(3)).replace(b"2.0", b"1e999"), "m1", 3),
        (telemetry("m1", block(3)).replace(b"2.0", b"NaN"), "m1", 1),
        (telemetry("m1", block(3)).replace(b'"v":1', b'"v":2'), "m1", 3),
        (telemetry("m1", block(3)).replace(b"samples", b"minutes"), "m1", 3),
        (telemetry("m1", block(3))[:40], "m1", 1),
        (b'{"id":"m1","x":' + b"[" * 100_000, "m1", 1),
        (telemetry("m" * 200), None, 1),
        (telemetry(""), None, 1),
        (b'{"id":"\xff"}', None, 1),
        (b"[]", None, 1),
        (b"", None, 1),
    ],
    ids=range(12),
)
def test_a_malformed_message_is_refused_whole_under_its_id_if_it_has_one(payload, id, refused):
    verdict = check(payload)
    assert (verdict.id, verdict.blocks, verdict.refused) == (id, [], refused)


def test_the_size_limit_is_exact():
    payload = telemetry("m1", block(200))
    assert check(payload, max_message_bytes=len(payload)).refused == 0
    verdict = check(payload, max_message_bytes=len(payload) - 1)
    assert (verdict.id, verdict.blocks, verdict.refused) == ("m1", [], 200)
    assert "limits.max_message_bytes" in verdict.reason


@pytest.mark.parametrize("topic", ["sunward/v1/a b/telemetry", "sunward/v1/home/ack", "x"])
def test_a_message_on_a_wrong_topic_gets_no_ack(topic):
    verdict = check_message(Delivery(topic, telemetry("m1"), 100), NOW_S, Limits())
    assert (verdict.id, verdict.blocks, verdict.refused) == (None, [], 1)


def test_bad_events_are_refused_one_by_one():
    good = Event(NOW_S, "outage", "The grid is off.")
    changes = [{"time_s": 0}, {"kind": ""}, {"subject": "a\0"}, {"values": {"a": 1e300}}]
    events = [good, *(replace(good, **change) for change in changes)]
    verdict = check(wire.encode(wire.Events("e1", events)), "events")
    assert (verdict.id, verdict.events, verdict.refused) == ("e1", [good], 4)


@pytest.mark.parametrize(
    "change",
    [
        {"made_s": NOW_S * 2},  # would outrank every later plan
        {"price": []},
        {"price": [1e300]},
        {"step_s": 0},
        {"start_s": 0},
        {"spans": [PlanSpan(NOW_S, NOW_S - 1, Mode.BYPASS, "")]},
        {"spans": [PlanSpan(NOW_S, 10**18, Mode.BYPASS, "")]},
        {"cuts": [Outage(NOW_S, NOW_S - 1)]},
        {"advice": [Advice("outage", "", "alarm", {"hours_left": 1e308})]},
        {"summary_code": "x" * 129},
        {"summary_params": {"why": "x" * 4097}},
        {"summary_params": {f"p{i}": 1.0 for i in range(33)}},
        {"spans": [PlanSpan(NOW_S, NOW_S, Mode.BYPASS, "", reason_params={"at_s": 1e300})]},
        {"cuts": [], "verdicts": [Verdict(NOW_S, True, "", "lasts")]},
        {"cuts": [Outage(NOW_S, NOW_S)], "verdicts": [Verdict(NOW_S, True, "", "", {"w": -1e300})]},
    ],
)
def test_a_plan_that_cannot_be_drawn_is_refused(change):
    verdict = check(wire.encode(wire.PlanMessage("p1", replace(plan(), **change))), "plan")
    assert (verdict.id, verdict.plan, verdict.refused) == ("p1", None, 1)


def test_the_longest_plan_of_an_agent_passes_whole():
    """From midnight to 48 hours past the next, in an outage, with a cut that lasts for months."""
    site = make_site(outages={"schedule": [{"from": "16:00", "to": "20:00"}]})
    now = day_bounds(local_date(from_unix(NOW_S), site.zone), site.zone)[0] - timedelta(minutes=1)
    forecaster = Forecaster(site)
    forecaster.outages = [Outage(NOW_S - 90 * 86400, NOW_S + 90 * 86400, certain=False)]
    controller, seen = Controller(forecaster, "optimal"), Observation(now, 60, grid_present=False)
    controller.decide(seen)
    sent = controller.plan(seen)
    assert (len(sent.price), sent.spans[0].grid_off) == (3 * 96 - 1, True)
    assert {cut.certain for cut in sent.cuts} == {True, False}
    assert "hours_left" in sent.advice[0].values
    verdict = check(wire.encode(wire.PlanMessage("p1", sent)), "plan")
    assert (verdict.plan, verdict.refused) == (sent, 0)


@pytest.mark.parametrize(
    "change",
    [
        {"timezone": "Mars/Olympus"},
        {"timezone": "Europe"},
        {"timezone": ""},
        {"latitude": 91},
        {"battery_kwh": -1},
        {"poll_s": 0},
    ],
)
def test_a_site_that_cannot_be_shown_is_refused(change):
    verdict = check(status(info=replace(INFO, **change)), "status")
    assert (verdict.id, verdict.status, verdict.refused) == (None, None, 1)


@given(st.integers(0, 150), st.integers(0, 5), st.binary(max_size=5))
def test_a_damaged_message_yields_only_whole_rows(at, length, noise):
    payload = telemetry("m1", block(3, fields=["a", "b"]))
    verdict = check(payload[:at] + noise + payload[at + length :])
    assert verdict.refused or verdict.id
    for kept in verdict.blocks:
        assert len(wire.to_rows(kept)) == len(kept.times_s)


def messages_kept(message):
    event = Event(NOW_S, "fault", "In English.", message=message)
    [event] = check(wire.encode(wire.Events("m1", [event])), "events").events
    sent = replace(plan(), advice=[Advice("device", "In English.", message=message)])
    [advice] = check(wire.encode(wire.PlanMessage("m2", sent)), "plan").plan.advice
    assert event.text == advice.text == "In English."
    return [event.message, advice.message]


def nested(template, depth):
    message = {"code": "x"}
    for _ in range(depth):
        message = {"code": template, "params": {"a": message}}
    return Message(**message)


def test_the_message_of_an_event_or_an_advice_is_kept_even_if_its_code_is_unknown():
    since = tr("Of a newer agent: {kw:+,.1f} kW at {at:time}.", kw=1.5, at=from_unix(NOW_S))
    text = sentences([since, tr_count("{count} relay.", "{count} relays.", 2)])
    assert messages_kept(text.message) == [text.message] * 2


@pytest.mark.parametrize(
    "message",
    [
        Message("{a}", {"a": "x" * 9000}),
        Message("{a:>99999}", {"a": "x"}),
        Message("{a:{b}}", {"a": "x", "b": 99999}),
        Message("{missing}"),
        Message("{a:time}", {"a": "noon"}),
        Message("{a}", {"a": {"no": "code"}}),
        Message("one", {}, "no count"),
        nested("{a}", 11),
        nested("{a}" * 9, 6),
    ],
)
def test_a_bad_message_is_dropped_and_its_english_kept(message):
    assert messages_kept(message) == [None, None]
