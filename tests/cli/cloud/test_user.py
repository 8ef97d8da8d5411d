import io
import json

import pytest

from tests.support.cli import sunward


@pytest.fixture
def user(tmp_path):
    sunward("cloud", "site", "add", "home", "--data-dir", tmp_path)
    return lambda *arguments: sunward("cloud", "user", *arguments, "--data-dir", tmp_path)


def test_an_account_from_start_to_end(user, monkeypatch):
    assert "shown only now" in user("add", "Admin", "--role", "admin").out
    monkeypatch.setattr("sys.stdin", io.StringIO("typed by hand\n"))
    assert "typed" not in user("add", "east", "--role", "crew", "--password-stdin").out
    assert user("set", "east", "--site", "home").out == "east is crew, and sees home.\n"
    assert user("token", "east", "--label", "script").out.startswith("sunward_")
    admin, east = json.loads(user("list", "--json").out)["users"]
    assert (admin["name"], admin["sites"], east["sites"]) == ("admin", None, ["home"])
    assert user("token", "east", "--revoke", east["tokens"][0]["id"]).code == 0
    assert len(json.loads(user("password", "east", "--json").out)["password"]) == 32
    assert "script" not in user("list").out
    user("remove", "east")
    assert "east" not in user("list").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("add", "a b", "--role", "admin"), "cannot be a name"),
        (("add", "a", "--role", "owner", "--site", "hmoe"), "no site 'hmoe'"),
        (("add", "a", "--role", "admin", "--site", "home"), "every site"),
        (("add", "a", "--role", "admin", "--password-stdin"), "10 letters"),
        (("token", "nobody"), "no user"),
    ],
)
def test_a_refusal_leaves_no_account(user, monkeypatch, arguments, message):
    monkeypatch.setattr("sys.stdin", io.StringIO("short\n"))
    code, _, err = user(*arguments)
    assert (code, message in err) == (2, True)
    assert json.loads(user("list", "--json").out) == {"users": []}
