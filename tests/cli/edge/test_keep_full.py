import json
from contextlib import closing
from datetime import datetime, timedelta

import pytest

from sunward_core.clock import ScaledClock, from_unix
from sunward_core.records import Mode
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.persistence.overrides import OverrideFile
from tests.support.chain import Home
from tests.support.cli import sunward
from tests.support.edge import refusal, stopped_at
from tests.support.sites import write_site

NOW = datetime.fromisoformat("2026-12-20T12:00+02:00")


@pytest.fixture
def site_file(tmp_path):
    return write_site(tmp_path / "site.toml", forecast={"provider": "none"})


def keep_full(site_file, *flags, now=NOW):
    result = sunward("edge", "keep-full", "--site", site_file, *stopped_at(now), *flags)
    assert result.code == 0, result
    return result.out


def kept_until(site_file):
    override = OverrideFile(site_file.parent / "sunward-data/home/override.json").read()
    return override and from_unix(override.until_s)


@pytest.mark.parametrize(
    ("flag", "text", "end"),
    [
        ("--until", "18:00", "2026-12-20T18:00+02:00"),
        ("--until", "6:00", "2026-12-21T06:00+02:00"),
        ("--until", "24:00", "2026-12-21T00:00+02:00"),
        ("--until", "2026-12-21T06:00", "2026-12-21T06:00+02:00"),
        ("--until", " 2026-12-21 06:00:00", "2026-12-21T06:00+02:00"),
        ("--until", "2026-12-21T06:00Z", "2026-12-21T08:00+02:00"),
        ("--for", "6h", "2026-12-20T18:00+02:00"),
        ("--for", "1h30m", "2026-12-20T13:30+02:00"),
        ("--for", "1,5 Hours", "2026-12-20T13:30+02:00"),
        ("--for", "7d", "2026-12-27T12:00+02:00"),
    ],
)
def test_the_end_is_read_in_the_sites_time(site_file, flag, text, end):
    end = datetime.fromisoformat(end)
    assert f"Keep full until {end:%a %d %b, %H:%M} (Europe/Kyiv)" in keep_full(
        site_file, flag, text
    )
    assert kept_until(site_file) == end


@pytest.mark.parametrize(
    ("now", "text", "end"),
    [
        ("2026-10-24T20:00+03:00", "18:00", "2026-10-25T18:00+02:00"),
        ("2026-10-25T03:10+03:00", "03:30", "2026-10-25T03:30+03:00"),
        ("2026-10-25T03:40+03:00", "03:30", "2026-10-25T03:30+02:00"),
        ("2026-03-29T01:00+02:00", "03:30", "2026-03-29T04:30+03:00"),
    ],
)
def test_the_end_follows_a_clock_change(site_file, now, text, end):
    keep_full(site_file, "--until", text, now=datetime.fromisoformat(now))
    assert kept_until(site_file) == datetime.fromisoformat(end)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "give one of"),
        (["--for", "1h", "--cancel"], "give one of"),
        (["--until", "2026-12-20T11:59"], "in the past; the site's time is 2026-12-20 12:00"),
        (["--until", "2026-12-27T12:01"], "--until: the limit is 7 days"),
        (["--for", "999999d"], "--for: the limit is 7 days"),
        *((["--for", text], "with its unit") for text in ("", "6", "0h", "-1h", "1 month", "1h30")),
        *(
            (["--until", text], "as in 18:00 or 2026-12-21T06:00")
            for text in (
                "",
                "25:00",
                "6:00 pm",
                "2026-12-21",
                "2026-02-30T06:00",
                "9999-12-31T24:00",
            )
        ),
    ],
)
def test_a_refusal_leaves_the_earlier_command_in_force(site_file, flags, message):
    keep_full(site_file, "--for", "1h")
    assert message in refusal("keep-full", "--site", site_file, *stopped_at(NOW), *flags)
    assert kept_until(site_file) == NOW + timedelta(hours=1)


def test_it_says_what_keeps_it_from_taking_effect(tmp_path, site_file):
    said = keep_full(site_file, "--for", "1h")
    assert "control.apply is false" in said
    assert "No agent is running" in said
    write_site(site_file, control={"apply": True})
    with closing(DataFolder(tmp_path / "sunward-data/home")):
        assert keep_full(site_file, "--for", "1h").count("\n") == 1
    write_site(site_file, battery={"grid_charge_kw": 0})
    assert "only PV fills it" in keep_full(site_file, "--for", "1h")
    write_site(site_file, agent={"data_dir": "site.toml/data"})
    assert "check agent.data_dir" in refusal("keep-full", "--site", site_file, "--for", "1h")


def test_cancel_ends_it_and_creates_nothing_if_there_is_none(tmp_path, site_file):
    assert "Nothing to cancel" in keep_full(site_file, "--cancel")
    assert list(tmp_path.iterdir()) == [site_file]
    keep_full(site_file, "--until", "18:00")
    assert "was to last until Sun 20 Dec, 18:00" in keep_full(site_file, "--cancel")
    assert kept_until(site_file) is None


def test_a_running_agent_obeys_also_after_a_restart_and_until_the_time_is_up(tmp_path):
    clock = ScaledClock.starting_now(NOW, 300)
    control = {"apply": True, "policy": "self-use"}  # which never charges by itself
    with Home(tmp_path, clock, soc_pct=40, control=control, agent={"poll_s": 30}) as home:

        def edge(*arguments):
            return sunward("edge", *arguments, "--site", home.site_file, "--clock", clock).out

        def wait_for(mode):
            home.wait_until(lambda: home.inverter.writes and home.plant.look().mode is mode)

        home.agent.start()
        wait_for(Mode.BATTERY)
        assert edge("keep-full", "--for", "2d").count("\n") == 1
        wait_for(Mode.CHARGE)
        assert home.agent.end() == 0
        assert home.inverter.settings == home.owner_settings
        home.agent.start()
        wait_for(Mode.CHARGE)

        plan = json.loads(edge("plan", "--json"))
        assert plan["summary"].startswith("You asked to keep the battery full until")
        assert "soc" not in [item["kind"] for item in plan["advice"]]

        end = clock.now() + timedelta(minutes=15)
        edge("keep-full", "--for", "15m")
        wait_for(Mode.BATTERY)
        assert home.inverter.writes[-1][0] >= end - timedelta(seconds=1)
