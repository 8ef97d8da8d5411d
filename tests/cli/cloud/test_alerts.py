import json

from tests.support.channels import SECRET, Smtp, Webhook
from tests.support.cli import sunward


def test_the_trial_message(tmp_path, monkeypatch):
    def trial(*more):
        return sunward("cloud", "alerts", "test", "--config", config, *more)

    config = tmp_path / "cloud.toml"
    monkeypatch.setenv("no_proxy", "*")
    config.write_text("")
    assert trial().code == 2
    with Smtp() as smtp, Webhook() as hook:
        tables = (
            f'[[alerts.channel]]\nname = "{name}"\nurl = "{url}"\n'
            for name, url in (("hook", hook.url), ("mail", smtp.url))
        )
        config.write_text("".join(tables))
        assert trial("hook").code == 0
        assert (hook.titles, smtp.received) == (["Sunward: a trial message"], [])
        hook.status = 404
        code, out, err = trial("--json")
    assert (code, len(smtp.received)) == (1, 1)
    failed, sent = json.loads(out)["channels"]
    assert (failed["sent"], "404" in failed["error"], sent["sent"]) == (False, True, True)
    assert SECRET not in out + err
    assert "Use one of: hook, mail" in trial("crew").err
