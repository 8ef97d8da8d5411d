"""Mistakes in [[relay]] tables."""

import pytest

from sunward_core.errors import InputError
from sunward_core.settings import load_site
from sunward_edge.relays import check_relays
from tests.support.sites import write_site

BOILER = {"circuit": "boiler"}
PIN = BOILER | {"gpio": 17}
PLUG = BOILER | {"plug": "tasmota", "topic": "boiler"}
BROKER = {"host": "127.0.0.1"}
DEVICES = [
    {"name": "board", "model": "modbus-relay", "role": "other", "port": "/dev/ttyUSB0"},
    {"name": "meter", "model": "pzem-004t", "role": "grid", "port": "/dev/ttyUSB1"},
]


def check(folder, relays, **tables):
    circuits = [{"name": "boiler", "power_w": 1500}]
    path = write_site(folder / "s.toml", relay=relays, circuit=circuits, device=DEVICES, **tables)
    check_relays(load_site(path))


@pytest.mark.parametrize(
    ("relays", "words"),
    [
        ([{"gpio": 17}], r"relay\[1\]: say what it switches"),
        ([PIN | {"pv": True}], "say what it switches"),
        ([BOILER], "exactly one of"),
        ([PIN | PLUG], "exactly one of"),
        ([BOILER | {"gpio": 40}], r"relay\[1\].gpio: 40 .* \(BCM\)"),
        ([PIN | {"coil": 0}], "coil goes with device, not with gpio"),
        ([PLUG | {"active_low": True}], "active_low goes with gpio"),
        ([BOILER | {"device": "board"}], "device needs coil"),
        ([BOILER | {"plug": "shelly"}], "plug needs topic"),
        ([PLUG | {"topic": "plugs/#"}], "cannot be a topic"),
        ([PLUG | {"topic": "boiler/"}], "cannot be a topic"),
        ([PLUG | {"channel": 0}], "counts its outputs from 1"),
        ([PLUG], r"relay\[1\].broker: missing"),
        ([PLUG | {"broker": {"host": "mqtt://me:secret@nas"}}], "broker.host: this is no host"),
        ([PLUG | {"broker": {"host": "nas:1883"}}], "this is no host"),
        ([PLUG | {"broker": BROKER | {"password": "secret"}}], "needs a username"),
        ([PIN | {"circuit": "Boiler"}], "named 'Boiler'. Use one of: boiler"),
        ([{"pv": True, "gpio": 17}], "can_curtail = false"),
        ([PIN, BOILER | {"device": "meter", "coil": 0}], r"relay\[2\].device: no relay board"),
        ([BOILER | {"device": "bord", "coil": 0}], "no relay board is named 'bord'"),
        ([PIN, PIN | {"active_low": True}], r"relay\[2\]: it is the same output as relay\[1\]"),
        ([PLUG | {"broker": BROKER}, PLUG | {"broker": BROKER, "channel": 1}], "same output"),
    ],
)
def test_a_mistake_is_named(tmp_path, relays, words):
    with pytest.raises(InputError, match=words) as caught:
        check(tmp_path, relays)
    assert "secret" not in str(caught.value)


def test_a_circuit_may_have_several_relays_and_a_plug_may_share_home_assistants_broker(tmp_path):
    coils = [BOILER | {"device": "board", "coil": coil} for coil in (0, 1)]
    relays = [PIN, PLUG, PLUG | {"channel": 2}, *coils]
    check(tmp_path, relays, home_assistant=BROKER)
    with pytest.raises(InputError, match=r"relay\[2\].broker"):
        check(tmp_path, relays)
