import io
import json

from tests.support.channels import SECRET, Webhook
from tests.support.cli import sunward


def test_a_recipient_from_start_to_end(tmp_path, monkeypatch):
    def cloud(*arguments):
        result = sunward("cloud", *arguments, "--data-dir", tmp_path)
        assert SECRET not in result.out + result.err
        return result

    monkeypatch.setenv("no_proxy", "*")
    cloud("user", "add", "house", "--role", "owner")
    options = "--label", "phone", "--language", "uk", "--quiet", "22:00-07:00", "--json"
    with Webhook() as hook:
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{hook.url}\n"))
        assert "no user" in cloud("recipient", "add", "nobody", *options).err
        added = json.loads(cloud("recipient", "add", "House", *options).out)
        assert (added["user"], added["service"], added["quiet_to"]) == ("house", "json", "07:00")
        assert added["id"] in cloud("recipient", "list").out
        assert cloud("recipient", "test", added["id"]).code == 0
        assert hook.titles == ["Sunward: пробне повідомлення"]
        hook.status = 404
        assert cloud("recipient", "test", added["id"]).code == 1
    assert [cloud("recipient", "remove", added["id"]).code for _ in range(2)] == [0, 2]
    assert json.loads(cloud("recipient", "list", "house", "--json").out) == {"recipients": []}
