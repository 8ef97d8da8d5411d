import pytest

from sunward_core.settings.panel import Panel
from sunward_edge.panel.guard import Guard
from sunward_edge.panel.messages import RefusalError, Request
from tests.edge.panel.bench import PIN, TOKEN

PHONE = "192.0.2.7"


class Door:
    def __init__(self, **settings):
        self.time_s, self.warnings = 0.0, []
        panel = Panel(**{"pin": PIN, "token": TOKEN} | settings)
        self.guard = Guard(panel, "Shed.example", lambda: self.time_s, self.warnings.append)

    def offer(self, secret, peer="127.0.0.1", **headers):
        headers = {"host": "localhost:8080", "authorization": f"Bearer {secret}", **headers}
        return status(self.guard.check_change, Request("PUT", "/", "", headers, b"", peer))


def status(check, request):
    try:
        check(request)
    except RefusalError as refusal:
        return refusal.reply.status
    return 200


@pytest.mark.parametrize("secret", ["", "481", "04810", "0482", TOKEN[:-1], TOKEN + "0", "ö" * 30])
def test_only_the_whole_pin_or_token_will_do(secret):
    door = Door()
    assert [door.offer(offered) for offered in (secret, PIN, TOKEN)] == [401, 200, 200]


def test_a_secret_that_is_not_set_opens_nothing():
    assert Door(pin=None).offer(PIN) == Door(token=None).offer(TOKEN) == 401
    assert [Door(pin=None, token=None).offer(secret) for secret in ("", "None")] == [403, 403]


def test_after_five_wrong_pins_even_the_right_one_waits_and_the_wait_doubles():
    door = Door()
    assert [door.offer("1111") for _ in range(5)] == [401, 401, 401, 401, 429]
    door.time_s = 29
    assert door.offer(PIN) == 429
    door.time_s = 30
    assert door.offer("1111") == 429
    door.time_s = 89
    assert door.offer(PIN) == 429
    door.time_s = 90
    assert (door.offer(PIN), door.offer("1111")) == (200, 401)
    assert door.warnings == ["5 wrong PINs were tried on the panel, the last from 127.0.0.1."]


def test_the_wait_stops_growing_at_an_hour():
    door, waits_s = Door(), []
    request = Request("PUT", "/", headers={"authorization": "Bearer 1111"})
    for _ in range(14):
        with pytest.raises(RefusalError) as refusal:
            door.guard.check_change(request)
        waits_s.append(int(refusal.value.reply.headers.get("Retry-After", 0)))
        door.time_s += waits_s[-1]
    assert waits_s == [0, 0, 0, 0, 30, 60, 120, 240, 480, 960, 1920, 3600, 3600, 3600]


def test_a_new_address_gets_no_new_tries_and_the_screen_and_token_still_work():
    door = Door()
    assert [door.offer("1111", f"192.0.2.{n}") for n in range(6)][-2:] == [429, 429]
    assert (door.offer(TOKEN, PHONE), door.offer(PIN, PHONE)) == (200, 429)
    assert door.offer(PIN) == door.offer(PIN, "::ffff:127.0.0.1") == door.offer(PIN, "::1") == 200


@pytest.mark.parametrize("origin", ["https://other.example", "http://localhost:8081", "null", ""])
def test_another_sites_tries_are_refused_and_use_up_none_of_the_owners(origin):
    door = Door()
    assert {door.offer(secret, origin=origin) for secret in [PIN] + ["1111"] * 9} == {403}
    assert door.offer(PIN, origin="http://localhost:8080") == 200


@pytest.mark.parametrize(
    ("host", "expected"),
    [
        *((host, 200) for host in ("localhost", "192.0.2.1:8080", "[::1]:8080", "SHED.local.:80")),
        *((host, 200) for host in ("shed", "shed.example", "solar.lan:8080")),
        *((host, 421) for host in ("", "other.example", "shed.other.example", "localhost:80@x")),
        *((host, 421) for host in ("127.0.0.1.other.example", "localhost.other.example:8080")),
    ],
)
def test_it_answers_only_to_addresses_and_its_own_names(host, expected):
    guard = Door(names=["Solar.LAN"]).guard
    assert status(guard.check_host, Request("GET", "/", headers={"host": host})) == expected
