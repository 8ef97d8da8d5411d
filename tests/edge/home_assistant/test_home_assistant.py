"""Against a real Mosquitto, with a listener that applies Home Assistant's documented rules."""

import json
import re
import socket
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta

import jinja2
import msgspec
import pytest

from sunward_core.clock import ManualClock
from sunward_core.command import Command
from sunward_core.i18n import speaking
from sunward_core.records import Advice, Mode
from sunward_edge.agent import Agent
from sunward_edge.control.override import Override
from sunward_edge.home_assistant import open_home_assistant
from sunward_edge.home_assistant.discovery import configs
from sunward_edge.home_assistant.state import state_of
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.snapshot import Snapshot
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.plant import Conditions
from tests.support.browser import KYIV, plan
from tests.support.chain import BATTERY
from tests.support.home import NOON, HomeBroker, StandIn, running
from tests.support.servers import wait_until
from tests.support.sites import make_site

STATE, STATUS = (f"sunward/home-assistant/home/{leaf}" for leaf in ("state", "status"))
UNAVAILABLE = "unavailable"
TEMPLATES = jinja2.Environment(undefined=jinja2.StrictUndefined)


class Listener:
    def __init__(self, peer):
        self.peer, self.last, self.log = peer, {}, []
        peer.client.on_message = self._note
        assert peer.subscribe("#")

    def _note(self, _client, _data, message):
        self.last[message.topic] = message.payload.decode()
        self.log.append(message.topic)

    def entities(self):
        """What each would show, by name."""
        last = dict(self.last)

        def value(topic, template):
            if topic not in last or template is None:
                return last.get(topic)
            return TEMPLATES.from_string(template).render(value_json=json.loads(last[topic]))

        shown = {}
        for config in (json.loads(last[topic]) for topic in last if topic.endswith("/config")):
            assert config["availability_mode"] == "all"
            signs = {value(a["topic"], a.get("value_template")) for a in config["availability"]}
            state = value(config["state_topic"], config["value_template"])
            shown[config["name"]] = state if signs == {"online"} else UNAVAILABLE
        return shown

    def shows(self, name, state):
        wait_until(lambda: self.entities().get(name) == state)


@pytest.fixture
def broker(tmp_path):
    with HomeBroker(tmp_path / "broker") as server:
        yield server


@contextmanager
def listening(broker):
    with broker.peer() as peer:
        yield Listener(peer)


@contextmanager
def published(broker, agent=None):
    """Yields once the service is online."""
    agent = agent or StandIn(make_site(home_assistant=broker.table))
    with listening(broker) as listener, running(open_home_assistant(agent)) as service:
        wait_until(lambda: listener.last.get(STATUS) == "online")
        yield agent, service, listener


class Plant:
    """A real agent, stepped by hand."""

    def __init__(self, folder, broker):
        site = make_site(
            battery=BATTERY,
            device=device_tables("/inverter", "/meters", 2),
            forecast={"provider": "none"},
            agent={"trust_clock": True},
            home_assistant=broker.table,
        )
        self.conditions = Conditions(0.2, 0.6)
        clock = ManualClock(NOON, speed=100)
        rig = Rig(LivePlant(site, clock, lambda _: self.conditions))
        self.links = {"/inverter": MemoryLink(rig.inverter), "/meters": MemoryLink(rig.meters)}
        self.agent = Agent(site, folder, clock, lambda port, _: self.links[port])

    def run(self, minutes):
        for _ in range(minutes * 2):
            self.agent.clock.advance(timedelta(seconds=30))
            self.agent.step()


@pytest.fixture
def plant(broker, tmp_path):
    with closing(DataFolder(tmp_path / "agent")) as folder:
        plant = Plant(folder, broker)
        with closing(plant.agent):
            yield plant


def after(plant, listener, minutes):
    plant.run(minutes)
    expected = state_of(plant.agent.snapshot, KYIV)
    wait_until(lambda: json.loads(listener.last.get(STATE, "0")) == expected)
    return listener.entities()


def test_a_plant_is_shown_on_the_grid_in_an_outage_and_with_its_cables_cut(broker, plant):
    with published(broker, plant.agent) as (agent, _, listener):
        shown = after(plant, listener, 30)
        assert [name for name in shown if shown[name] == UNAVAILABLE] == ["Backup time left"]
        assert (shown["PV power"], shown["Load power"]) == ("200.0", "600.0")
        assert (shown["Grid"], shown["Mode"], shown["Price"]) == ("ON", "battery", "4.32")
        assert shown["Plan"] == agent.snapshot.plan.summary
        assert float(shown["Battery power"]) > 400
        assert float(shown["Load energy"]) == pytest.approx(0.3, abs=0.02)

        plant.conditions = Conditions(0.0, 0.6, grid_present=False)
        shown = after(plant, listener, 10)
        assert shown["Grid"] == "OFF"
        assert 1 < float(shown["Backup time left"]) < 48
        load_kwh = float(shown["Load energy"])

        for link in plant.links.values():
            link.receive = lambda timeout_s: b""
        shown = after(plant, listener, 40)
        known = {name for name in shown if shown[name] != UNAVAILABLE}
        assert known - {"Price"} == {
            *("PV energy", "Load energy", "Grid import", "Grid export"),
            *("Battery charge", "Battery discharge"),
        }
        assert load_kwh <= float(shown["Load energy"]) < load_kwh + 0.03


def test_zero_is_a_reading_and_a_counter_that_has_not_begun_is_none(broker):
    with published(broker) as (agent, _, listener):
        agent.turn(flows={"pv_w": 0.0, "grid_present": 0.0, "mode": 0.0})
        listener.shows("PV power", "0.0")
        known = {k: v for k, v in listener.entities().items() if v != UNAVAILABLE}
    assert known == {"PV power": "0.0", "Grid": "OFF", "Mode": "battery"}


@pytest.mark.parametrize("end", ["stop", "death"])
def test_everything_is_unavailable_once_the_agent_is_gone(broker, end):
    with published(broker) as (agent, service, listener):
        agent.turn(flows={"pv_w": 5})
        listener.shows("PV power", "5.0")
        if end == "stop":
            service.stop()
        else:
            service._client._reconnect_on_failure = False
            service._client.socket().shutdown(socket.SHUT_RDWR)
        listener.shows("PV power", UNAVAILABLE)
        with listening(broker) as latecomer:
            wait_until(lambda: latecomer.last.get(STATUS) == "offline")


def test_discovery_is_sent_again_when_home_assistant_starts_but_no_old_reading_is(broker):
    with published(broker) as (agent, _, listener):
        agent.turn(flows={"pv_w": 5})
        listener.shows("PV power", "5.0")
        listener.peer.publish("homeassistant/status", "offline")
        listener.peer.publish("homeassistant/status", "online")
        wait_until(lambda: listener.log.count(STATUS) == 2)
        counts = {listener.log.count(topic) for topic in configs(agent.site, "homeassistant")}
        assert (counts, listener.log.count(STATE)) == ({2}, 1)
        with listening(broker) as latecomer:
            latecomer.peer.publish("last", "")
            wait_until(lambda: "last" in latecomer.last)
            assert latecomer.entities()["PV power"] == UNAVAILABLE


def test_a_broker_that_was_away_is_a_problem_and_then_gets_everything_again(broker):
    with published(broker) as (agent, service, _):
        broker.stop()
        assert str(broker.port) in wait_until(lambda: service.problem)
        broker.start()
        with listening(broker) as listener:
            wait_until(lambda: listener.last.get(STATUS) == "online")
            agent.turn(flows={"pv_w": 5})
            listener.shows("PV power", "5.0")
        assert service.problem is None


def test_a_wrong_password_is_named_and_not_logged(broker, caplog):
    agent = StandIn(make_site(home_assistant=broker.table | {"password": "mistyped"}))
    with running(open_home_assistant(agent)) as service:
        assert "username and password" in wait_until(lambda: service.problem)
    assert "mistyped" not in caplog.text


def test_a_hung_broker_does_not_hold_up_the_stop(broker):
    with published(broker) as (_, service, listener):
        with broker.frozen():
            service.stop()
        wait_until(lambda: listener.last[STATUS] == "offline")


def test_without_the_table_there_is_no_service():
    assert open_home_assistant(StandIn(make_site())) is None


def test_the_configs_keep_home_assistants_rules():
    found = configs(make_site(), "ha")
    units = {"power": "W", "energy": "kWh", "battery": "%", "duration": "h"}
    assert len({config["unique_id"] for config in found.values()}) == len(found)
    for topic, config in found.items():
        assert re.fullmatch(r"ha/(binary_)?sensor/[\w-]+/[\w-]+/config", topic, re.ASCII)
        assert config["expire_after"] == 60
        assert not any("command" in key for key in config)
        kind = config.get("device_class")
        if "/sensor/" in topic and kind in units:
            assert config["unit_of_measurement"] == units[kind]
            assert (config["state_class"] == "total_increasing") == (kind == "energy")
        elif "price" not in topic:
            assert not {"unit_of_measurement", "state_class"} & config.keys()
    assert found["ha/sensor/sunward_home/price/config"]["unit_of_measurement"] == "UAH/kWh"


def test_names_stay_text():
    name = "Дача {{ 7 * 7 }} \"#/+'"
    plain = configs(make_site(), "ha")
    odd = configs(make_site(site={"name": name}, tariff={"currency": "{{ 1 }}"}), "ha")
    assert plain.keys() == odd.keys()
    for topic, config in odd.items():
        assert config["device"]["name"] == name
        changed = {key for key in config if config[key] != plain[topic][key]}
        assert changed <= {"device", "unit_of_measurement"}


def test_a_long_summary_is_cut_to_what_a_state_may_hold(plant):
    plant.run(1)
    snapshot = plant.agent.snapshot
    plan = msgspec.structs.replace(snapshot.plan, summary="ї" * 300, summary_code="")
    assert state_of(replace(snapshot, plan=plan), KYIV)["plan"] == "ї" * 254 + "…"


def test_a_site_with_no_panels_has_no_entity_for_them():
    def names(site):
        return {config["name"] for config in configs(site, "homeassistant").values()}

    assert names(make_site()) - names(make_site(array=None)) == {"PV power", "PV energy"}


def test_no_hours_are_given_with_no_charge_and_no_mode_is_planned_in_a_pause():
    alarm = Advice("outage", "The grid is down.", "alarm", {"hours_left": 3.0})
    flows, command = {"grid_present": 0.0, "soc_pct": 50.0}, Command(Mode.BATTERY)
    usual = Snapshot(NOON, flows=flows, command=command, plan=plan(NOON, advice=[alarm]))
    assert (state_of(usual, KYIV)["hours_left"], state_of(usual, KYIV)["planned_mode"]) == (
        3,
        "battery",
    )
    assert state_of(replace(usual, flows={"grid_present": 0.0}), KYIV)["hours_left"] is None
    assert state_of(replace(usual, override=Override(None, 2**31)), KYIV)["planned_mode"] is None


def test_names_and_the_plan_are_in_the_language_that_is_set(broker):
    agent = StandIn(make_site(home_assistant=broker.table | {"language": "uk"}))
    with published(broker, agent) as (_, _, listener):
        made = plan(NOON, summary_code="no_charging_no_pv")

        def is_shown():
            agent.snapshot = Snapshot(NOON, plan=made)
            return listener.entities().get("План", UNAVAILABLE) != UNAVAILABLE

        wait_until(is_shown)
        entities = listener.entities()
    assert not re.search("[A-Za-z]", " ".join([*entities, entities["План"]]))


def test_a_translated_entity_keeps_the_ids_of_the_english_one():
    site = make_site(site={"name": "Home"})
    english = configs(site, "ha")
    with speaking("uk"):
        ukrainian = configs(site, "ha")
    assert ukrainian.keys() == english.keys()
    for topic, config in ukrainian.items():
        platform, name = topic.split("/")[1], english[topic]["name"]
        assert config["unique_id"] == english[topic]["unique_id"]
        assert config["default_entity_id"] == f"{platform}.Home {name}"


def test_an_unknown_language_is_refused():
    with pytest.raises(ValueError, match="no language 'ua'"):
        make_site(home_assistant={"host": "127.0.0.1", "language": "ua"})
