import json
import os
import re
import subprocess
from contextlib import closing

import pytest

from sunward_cloud.broker.access import Access
from sunward_cloud.store.registry import Registry
from sunward_core.settings import load_site
from tests.support.cli import COMMAND, sunward
from tests.support.servers import HOST
from tests.support.sites import write_site


def test_site_add_prints_a_table_that_completes_the_site_file(tmp_path):
    result = sunward("cloud", "site", "add", "home", "--data-dir", tmp_path / "data")
    path = write_site(tmp_path / "site.toml")
    path.write_text(path.read_text() + result.out)
    mqtt = load_site(path).mqtt
    assert (mqtt.host, mqtt.port, mqtt.username) == (HOST, 1883, "home")
    with closing(Registry.in_file(tmp_path / "data/registry.db")) as registry:
        assert Access(registry).credential("home", mqtt.password.get_secret_value())
    assert (tmp_path / "data").stat().st_mode & 0o077 == 0


def test_the_data_folder_is_found_from_the_settings_file(tmp_path):
    config = tmp_path / "cloud.toml"
    config.write_text('data_dir = "kept"\n[broker]\nembedded = false\nport = 1999\n')
    added = sunward("cloud", "site", "add", "home", "--config", config, "--json")
    assert json.loads(added.out)["mqtt"]["port"] == 1999
    assert "on your broker too" in added.err
    assert "Replaced" in sunward("cloud", "site", "add", "home", "--config", config).err
    listed = sunward("cloud", "site", "list", "--data-dir", tmp_path / "kept")
    assert re.search(r"home\s+-\s+no", listed.out)


@pytest.mark.parametrize("name", ["none", "."])
def test_listing_no_sites_creates_nothing(tmp_path, name):
    result = sunward("cloud", "site", "list", "--data-dir", tmp_path / name)
    assert "site add" in result.out
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[http]\nprot = 80", "http.prot: no such setting. Did you mean port?"),
        ("[broker]\nport = 70000", "broker.port"),
        ('[broker]\npassword = "hush"', "Add embedded = false"),
        ("[broker]\nembedded = false\nport = 0", "port cannot be 0"),
        ('[series]\nurl = "http://127.0.0.1:8086"', 'Add kind = "influxdb"'),
        ('[series]\nkind = "influxdb"\nurl = "127.0.0.1"', "series.url"),
        ('[series]\nkind = "influxdb"\nurl = "http://me:hush@127.0.0.1"', "series.url"),
        ('[series]\nkind = "influxdb"\npassword = "hush"', "go together"),
        ('[series]\nkind = "influxdb"\ntoken = "hush"\npassword = "hush"', "not both"),
        ('[database]\nurl = "mysql://me:hush@host/db"', "postgresql://"),
        ('[database]\nurl = "postgresql://me:${UNSET_HERE}@host/db"', "it needs UNSET_HERE"),
        ("[http]\ntls = true", "Add both to [tls]"),
        ('data_dir = "cloud.toml/data"', "Give --data-dir a folder"),
    ],
)
def test_a_wrong_setting_names_its_key_and_the_cure(tmp_path, text, message):
    config = tmp_path / "cloud.toml"
    config.write_text(text)
    result = sunward("cloud", "site", "add", "home", "--config", config)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert str(config) in result.err
    assert "hush" not in result.err


def test_a_folder_name_that_the_locale_lacks_is_refused(tmp_path):
    config = tmp_path / "cloud.toml"
    config.write_text('data_dir = "дані"', encoding="utf-8")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0"}
    command = [*COMMAND, "cloud", "site", "list", "--config", config]
    result = subprocess.run(command, env=ascii_only, capture_output=True, text=True)
    assert result.returncode == 2
    assert "data_dir: this locale cannot spell" in result.stderr


def test_a_bad_site_id_is_refused(tmp_path):
    result = sunward("cloud", "site", "add", "my home", "--data-dir", tmp_path)
    assert result.code == 2
    assert "cannot be an id" in result.err
