from datetime import datetime

from sunward_core.clock import ScaledClock
from tests.support.chain import Home
from tests.support.cli import sunward
from tests.support.edge import refusal
from tests.support.sites import write_site

NOW = datetime.fromisoformat("2026-12-20T12:00+02:00")


def test_a_pause_needs_an_end_within_a_week(tmp_path):
    site_file = write_site(tmp_path / "site.toml")
    assert "pause: give one of" in refusal("pause", "--site", site_file)
    assert "the limit is 7 days" in refusal("pause", "--site", site_file, "--for", "8d")


def test_a_running_agent_gives_the_inverter_its_own_settings_and_takes_it_back(tmp_path):
    clock = ScaledClock.starting_now(NOW, 300)
    control = {"apply": True, "policy": "self-use"}
    with Home(tmp_path, clock, control=control, agent={"poll_s": 30}) as home:

        def pause(*flags):
            return sunward("edge", "pause", *flags, "--site", home.site_file, "--clock", clock).out

        home.agent.start()
        home.wait_until(lambda: home.inverter.settings != home.owner_settings)
        assert "Paused until Thu 24 Dec, 18:00" in pause("--until", "2026-12-24T18:00")
        home.wait_until(lambda: home.inverter.settings == home.owner_settings)
        assert "Cancelled" in pause("--cancel")
        home.wait_until(lambda: home.inverter.settings != home.owner_settings)
